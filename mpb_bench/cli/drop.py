"""`mpb-bench drop`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError


def drop(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    specs: Annotated[list[str], Option("--solver", "-s", metavar="SPEC", help="A solver.")],
    undo: Annotated[bool, Option("--undo", help="Show its rows again.")] = False,
) -> None:
    """Hide a solver's rows. Nothing is deleted."""
    from ..store.hiding import hide

    counts = hide(folder, [(spec, _options_of(spec)) for spec in specs], undo)
    change = "shown again" if undo else "hidden; --undo shows them"
    for name, count in counts.items():
        print(f"{name}: {count:,} rows {change}")


def _options_of(spec: str) -> str:
    """Give the hash of the spec's options, or nothing if its solver is not installed."""
    from ..plugins.spec import parse_spec
    from ..workers.packing import pack

    with suppress(InputError):
        return pack(parse_spec(spec)).options
    return ""
