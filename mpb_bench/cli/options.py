"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A plugin file to load.")
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Workers; one a core by default.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="The time limit of each run.")]
MemoryLimit = Annotated[str | None, Option(metavar="2G", help="The memory limit of each run.")]
Seed = Annotated[int, Option(help="The random seed.")]

Source = Annotated[str | None, Option(metavar="ID", help="The source's label, or else its index.")]
Alpha = Annotated[float | None, Option(metavar="A", help="Power is distance ** A; 2 by default.")]
MaxPower = Annotated[float | None, Option(metavar="P", help="The greatest power of any node.")]
Columns = Annotated[
    str | None,
    Option(metavar="id,lat,lon", help="Each column's role, with _ to skip one; or x=NAME,y=NAME."),
]
Layout = Annotated[str | None, Option(metavar="nodes|links|matrix", help="What a table holds.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="A table's decimal mark.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]

_READING = ("source", "alpha", "max_power", "columns", "layout", "decimal", "encoding", "sheet")


def reading(*values: object) -> dict[str, Any]:
    """The keywords for `read_instance` that were given, from the eight options above in order."""
    return {name: value for name, value in zip(_READING, values, strict=True) if value is not None}
