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

    for name, count in hide(folder, [(spec, _options_of(spec)) for spec in specs], undo).items():
        print(f"{name}: {count:,} rows {'shown again' if undo else 'hidden; --undo shows them'}")


def _options_of(spec: str) -> str:
    """Give its options, or none for a solver that is not installed, which is then known by its text
    alone.
    """
    from ..plugins.spec import parse_spec
    from ..workers.packing import pack

    with suppress(InputError):
        return pack(parse_spec(spec)).options
    return ""
