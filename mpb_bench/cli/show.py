"""`mpb-bench show`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..errors import InputError, unknown_name
from . import options

if TYPE_CHECKING:
    from ..problem.instance import Instance
    from ..problem.solution import Solution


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
    from ..catalog.problems import with_problem
    from ..catalog.references import best_known, one_network
    from ..plugins.discovery import load_plugins

    options.check_plot_path(plot)
    load_plugins(plugins or [])
    network = one_network(name)
    network = with_problem(network, problem) if problem else network
    own = _tree_in(results or Path("results"), network, spec) if results or spec else None
    print(network.name, *(f"  {key}: {text}" for key, text in _facts(network).items()), sep="\n")
    if own is not None:
        print(own)
    if plot is not None:
        from ..analysis.plots.difference import plot_difference
        from ..analysis.plots.style import save_figure
        from ..analysis.plots.trees import plot_tree

        if own is not None and network.reference is not None:
            save_figure(plot_difference(own, best_known(network)), plot)
        else:
            save_figure(plot_tree(own or best_known(network)), plot)


def _facts(network: "Instance") -> dict[str, str | float]:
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


def _tree_in(folder: Path, network: "Instance", spec: str | None) -> "Solution":
    """Give the solver's best tree, or without a spec the folder's."""
    from dataclasses import replace

    from ..store.results import load_results, load_solution

    rows = load_results(folder)
    rows = rows[rows["digest"].eq(network.digest) & rows["power"].notna()]
    if rows.empty:
        raise InputError(f"{folder} has no tree of {network.name}")
    if spec is not None:
        if spec not in set(rows["solver"]):
            raise unknown_name(f"solver with a tree of {network.name}:", spec, rows["solver"])
        rows = rows[rows["solver"] == spec]
    found = load_solution(folder, rows.loc[rows["power"].idxmin()])
    # The gap is to today's record, which may have fallen since the run.
    return replace(found, instance=replace(found.instance, reference=network.reference))
