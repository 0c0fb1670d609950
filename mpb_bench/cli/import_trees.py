"""`mpb-bench import`"""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import counted
from . import options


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
