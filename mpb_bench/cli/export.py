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
        str, Option("--format", metavar="csv|mat|txt|csc|tcl", help="The files' format.")
    ] = "csv",
    **reading: Any,
) -> None:
    """Write networks as files, one each, for programs in other languages."""
    from ..formats.writing.sets import export_networks
    from ..formats.writing.simulators import COOJA_NOTE
    from ..running.request import gather_networks

    networks = [network for _, network in gather_networks(instances, reading)]
    export_networks(networks, to, kind)
    print(f"{to}: {len(networks):,} networks")

    if kind == "csc":
        print(COOJA_NOTE)
