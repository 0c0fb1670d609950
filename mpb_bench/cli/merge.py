"""`mpb-bench merge`"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
