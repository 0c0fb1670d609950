"""`mpb-bench generate`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import InputError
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
    from ..catalog.generators import generate as generate_networks
    from ..catalog.sets import save_set

    out = out or Path(f"my-{family}")
    files: dict[Path, list[int]] = {}
    for n in dict.fromkeys(sizes or [25, 50]):
        files.setdefault(out if out.suffix == ".jsonl" else out / f"n{n}.jsonl", []).append(n)
    for file in filter(Path.exists, files):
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
    sets: dict[Path, list[Any]] = {file: [] for file in files}
    for file, own_sizes in files.items():
        for n in own_sizes:
            sets[file] += generate_networks(family, n, count, seed, name=out.stem, **settings)
    for file, networks in sets.items():
        save_set(networks, file, family=family, seed=seed, **settings)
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
