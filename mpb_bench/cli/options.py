"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import InputError

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")

Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A plugin file to load.")
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Workers; one a core by default.")
]
TimeLimit = Annotated[
    str | None, Option(metavar="TIME", help="Of each run: seconds, or such as 2m or 2ms/node.")
]
MemoryLimit = Annotated[str | None, Option(metavar="2G", help="The memory limit of each run.")]
Out = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The result folder.")]
Standings = Annotated[
    bool, Option("--standings/--no-standings", help="Compare with the stored heuristics.")
]
Finder = Annotated[
    str | None, Option(metavar="NAME", help="Who is named for a record; anonymous by default.")
]
Problem = Annotated[
    str | None, Option(metavar="RULES", help="Rules for every network, such as hops:limit=3.")
]
Trust = Annotated[
    list[str] | None,
    Option(metavar="SOLVER", help="Believe the bounds of this solver of your own."),
]
Seed = Annotated[int, Option(help="The random seed.")]


READING_OPTIONS = {
    "source": (str, "ID", "The source's label, or else its index."),
    "alpha": (float, "A", "Power is distance ** A; 2 by default."),
    "max_power": (float, "P", "The greatest power of any node."),
    "destinations": (str, "ID,ID", "Multicast to these nodes, by label or else by index."),
    "fixed_cost": (float, "C", "What each transmitter pays once."),
    "levels": (str, "REACH:COST,...", "Power levels: the most need that each meets, and its cost."),
    "radio": (str, "NAME", "cc2420, nrf52840 or sx1276-sf7 to -sf12; power is then current."),
    "environment": (str, "NAME", "free-space, outdoor, urban or indoor: the radio's path loss."),
    "margin": (float, "DB", "What the radio keeps in hand on every link."),
    "measure": (
        str,
        "NAME",
        "What links hold: power, distance, adjacency, dbm, dbw, db, loss, gain or linear-gain.",
    ),
    "skip": (int, "N", "Rows to pass over at the top of a table."),
    "names": (str, "loose|exact", "Whether Mill and mill are one node in a list of links."),
    "unplaced": (str, "drop|keep", "What to do with nodes that have no believable place."),
    "columns": (str, "id,lat,lon", "Each column's role, with _ to skip one; or x=NAME,y=NAME."),
    "layout": (str, "nodes|links|matrix", "What a table holds."),
    "decimal": (str, ".|,", "A table's decimal mark."),
    "encoding": (str, "NAME", "The text encoding, such as cp1252."),
    "sheet": (str, "NAME", "A workbook's sheet, a MATLAB variable or a testbed's site."),
}


def check_plot_path(plot: Path | None) -> None:
    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"cannot draw to {plot}: use one of {', '.join(_PLOT_SUFFIXES)}")


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read_instance`. Those that are set arrive in `**reading`."""

    @functools.wraps(command)
    def called(**given: Any) -> None:
        unset = {name for name in READING_OPTIONS if given.get(name) is None}
        command(**{name: value for name, value in given.items() if name not in unset})

    *parameters, _ = inspect.signature(command).parameters.values()
    for name, (kind, metavar, text) in READING_OPTIONS.items():
        hint = Annotated[kind | None, Option(metavar=metavar, help=text)]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        )
    called.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    called.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return called
