"""The commands that change result folders: `merge`, `drop` and `import`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import InputError, counted
from . import options

_MOST_SHOWN = 30


def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Result folders.")],
    out: Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder to add them to.")],
) -> None:
    """Join result folders from several machines or array jobs."""
    from ..store.merging import merge as merge_folders

    merged = merge_folders(folders, out)
    for conflict in merged.conflicts[:_MOST_SHOWN]:
        print(f"conflict: {conflict}", file=sys.stderr)
    if len(merged.conflicts) > _MOST_SHOWN:
        print(f"and {len(merged.conflicts) - _MOST_SHOWN:,} more like these", file=sys.stderr)
    for sentence in merged.lacking:
        print(f"warning: {sentence}", file=sys.stderr)
    print(f"{out}: {merged.added:,} rows added, and {merged.repeated:,} for runs that it had")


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
    from ..workers.package import pack

    with suppress(InputError):
        return pack(parse_spec(spec)).options
    return ""


@options.with_reading_options
def import_trees(
    file: Annotated[Path, Argument(help="CSV: a network's name, and then each node's parent.")],
    instances: Annotated[
        list[str], Option("--instances", "-i", metavar="INSTANCES", help="A set, file or folder.")
    ],
    solver: Annotated[str, Option("--solver", "-s", metavar="NAME", help="Their solver's name.")],
    out: options.Out = Path("results"),
    with_runtime: Annotated[
        bool, Option("--with-runtime", help="Each line ends with its runtime in seconds.")
    ] = False,
    plugins: options.Plugins = None,
    problem: options.Problem = None,
    **reading: Any,
) -> None:
    """Verify and store trees that were computed elsewhere."""
    from ..plugins.discovery import load_plugins
    from ..running import importing

    load_plugins(plugins or [])

    valid, missing, faults = importing.import_trees(
        file, instances, solver, out, with_runtime, reading, problem
    )
    for fault in faults:
        print(f"invalid: {fault}", file=sys.stderr)
    if missing:
        print(f"warning: {missing:,} networks have no line, and count as not run", file=sys.stderr)
    trees = counted(valid, "tree")
    print(f"{out}: {trees} of {solver} verified, and {len(faults):,} stored as invalid")
    if faults:
        raise Exit(1)
