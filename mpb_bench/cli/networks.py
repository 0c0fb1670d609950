"""The commands that make, write and show networks: `generate`, `export` and `show`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mpb_bench as mpb

from ..errors import InputError, unknown_name
from . import options


def generate(
    family: Annotated[
        str,
        Argument(
            help="uniform, clustered, grid, corridor, streets, floors or 3d; or like the stored "
            "set challenge, multicast, fixed-cost, cc2420, shadowed or ranged."
        ),
    ],
    sizes: Annotated[
        list[int] | None,
        Option("--nodes", "--n", "-n", metavar="N", help="A size; 25 and 50 by default."),
    ] = None,
    count: Annotated[int, Option(help="Networks of each size.")] = 20,
    seed: options.Seed = 0,
    alpha: Annotated[float | None, Option(metavar="A", help="Power is distance ** A.")] = None,
    destinations: Annotated[
        str | None, Option(metavar="K[,K...]", help="How many to draw; several take turns.")
    ] = None,
    fixed_cost: Annotated[float | None, Option(metavar="C", help="For each transmitter.")] = None,
    radio: Annotated[str | None, Option(metavar="NAME", help="Such as cc2420.")] = None,
    shadowing: Annotated[
        float | None, Option(metavar="DB", help="The deviation of log-normal shadowing.")
    ] = None,
    side: Annotated[float | None, Option(help="The square's side; 5 without a radio.")] = None,
    max_power: Annotated[
        str | None,
        Option(
            metavar="P|LOW:HIGH", help="One maximum power, or a range to draw each node's from."
        ),
    ] = None,
    node_data: Annotated[
        list[str] | None,
        Option(metavar="NAME=DRAW", help="A column to draw, such as 'battery=uniform(1,5)'."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="PATH", help="A folder, my-FAMILY by default, or a .jsonl file."
        ),
    ] = None,
) -> None:
    """Make a seeded, stored set of random networks."""
    out = out or Path(f"my-{family}")
    files = {n: out if out.suffix == ".jsonl" else out / f"n{n}.jsonl" for n in sizes or [25, 50]}
    for file in filter(Path.exists, files.values()):
        raise InputError(f"{file} exists, and may hold references; choose another --out")
    given = {
        "alpha": alpha,
        "max_power": _caps(max_power),
        "destinations": _counts(destinations),
        "fixed_cost": fixed_cost,
        "shadowing": shadowing,
        "side": side,
        "radio": radio,
        "node_data": dict(text.partition("=")[::2] for text in node_data) if node_data else None,
    }
    settings: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    # All are drawn before any is saved, so that bad input leaves no file.
    sets: dict[Path, list[mpb.Instance]] = {file: [] for file in files.values()}
    for n, file in files.items():
        sets[file] += mpb.generate(family, n, count, seed, name=out.stem, **settings)
    for file, networks in sets.items():
        mpb.save_set(networks, file, family=family, seed=seed, **settings)
        print(f"{file}: {len(networks)} networks")


def _caps(text: str | None) -> float | tuple[float, float] | None:
    if text is None:
        return None
    try:
        low, colon, high = text.partition(":")
        return (float(low), float(high)) if colon else float(low)
    except ValueError:
        raise InputError(f"--max-power is a number, or a range such as 1:3, not {text!r}") from None


def _counts(text: str | None) -> list[int] | None:
    try:
        return None if text is None else list(map(int, text.split(",")))
    except ValueError:
        raise InputError(f"--destinations is a count, or such as 5,10, not {text!r}") from None


@options.with_reading_options
def export(
    instances: Annotated[list[str], Argument(help="Sets, files or folders.")],
    to: Annotated[Path, Option("--to", metavar="DIR", help="The folder to write into.")],
    kind: Annotated[
        str,
        Option("--format", metavar="csv|mat|txt|csc|tcl|jsonl|mps|lp", help="The files' format."),
    ] = "csv",
    data: Annotated[
        bool, Option("--data/--no-data", help="Keep the networks' columns, or else leave them out.")
    ] = True,
    plugins: options.Plugins = None,
    problem: options.Problem = None,
    **reading: Any,
) -> None:
    """Write networks as files, one each, for programs in other languages."""
    from ..formats.writing.networks import export_networks
    from ..formats.writing.simulators import COOJA_NOTE
    from ..plugins.discovery import load_plugins
    from ..running.request import gather_networks

    load_plugins(plugins or [])
    networks = [net for _, net in gather_networks(instances, reading, [problem] if problem else [])]
    export_networks(networks, to, kind, data)
    print(f"{to}: {len(networks):,} networks")

    if kind == "csc":
        print(COOJA_NOTE)


def show(
    name: Annotated[str, Argument(help="A stored network, such as small-n150, or a file.")],
    results: Annotated[
        Path | None, Option(metavar="DIR", help="The result folder; results by default.")
    ] = None,
    spec: Annotated[
        str | None,
        Option("--solver", "-s", metavar="SPEC", help="Compare this solver's best tree there."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the best known tree, or the difference.")
    ] = None,
    plugins: options.Plugins = None,
    problem: options.Problem = None,
) -> None:
    """Show one network, with its best known tree and its bound."""
    from ..catalog.references import one_network
    from ..plugins.discovery import load_plugins

    options.check_plot_path(plot)
    load_plugins(plugins or [])
    network = one_network(name)
    network = mpb.with_problem(network, problem) if problem else network
    own = _tree_in(results or Path("results"), network, spec) if results or spec else None
    print(network.name, *(f"  {key}: {text}" for key, text in _facts(network).items()), sep="\n")
    if own is not None:
        print(own)
    if plot is not None:
        from ..analysis.plots.style import save_figure

        if own is not None and network.reference is not None:
            save_figure(mpb.plot_difference(own, mpb.best_known(network)), plot)
        else:
            save_figure(mpb.plot_tree(own or mpb.best_known(network)), plot)


def _facts(network: "mpb.Instance") -> dict[str, str | float]:
    facts = {"set": network.set_name, **network._facts(), **network.attributes}
    facts.pop("optimum", None)
    facts.pop("best known", None)
    if (known := network.reference) is None:
        return facts | {"best known": "none is stored"}
    facts["optimum" if known.proven else "best known"] = f"{known.power:.10g}"
    facts["found by"] = ", ".join(filter(None, [known.found_by, known.finder, known.found_on]))
    if known.lower_bound and not known.proven:
        gap = 1 - known.lower_bound / known.power
        facts["lower bound"] = f"{known.lower_bound:.10g}, an optimality gap of {gap:.2%}"
    if known.lower_bound:
        facts["bound checked"] = "yes" if known.checked else "no"
    return facts


def _tree_in(folder: Path, network: "mpb.Instance", spec: str | None) -> "mpb.Solution":
    """Give the solver's best tree, or without a spec the folder's."""
    from dataclasses import replace

    rows = mpb.load_results(folder)
    rows = rows[rows["digest"].eq(network.digest) & rows["power"].notna()]
    if rows.empty:
        raise InputError(f"{folder} has no tree of {network.name}")
    if spec is not None:
        if spec not in set(rows["solver"]):
            raise unknown_name(f"solver with a tree of {network.name}:", spec, rows["solver"])
        rows = rows[rows["solver"] == spec]
    found = mpb.load_solution(folder, rows.loc[rows["power"].idxmin()])
    # The gap is to today's record, which may have fallen since the run.
    return replace(found, instance=replace(found.instance, reference=network.reference))
