"""`mpb-bench export`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options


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
    from ..formats.writing.sets import export_networks
    from ..formats.writing.simulators import COOJA_NOTE
    from ..plugins.discovery import load_plugins
    from ..running.request import gather_networks

    load_plugins(plugins or [])
    networks = [net for _, net in gather_networks(instances, reading, [problem] if problem else [])]
    export_networks(networks, to, kind, data)
    print(f"{to}: {len(networks):,} networks")

    if kind == "csc":
        print(COOJA_NOTE)
