"""`mpb-bench records`"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, counted
from . import options


def records(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")] = Path("results"),
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help="Add their trees to this file.")
    ] = None,
    finder: options.Finder = None,
) -> None:
    """List the trees of a result folder that beat the stored ones."""
    import pandas as pd

    from ..formats.record_file import add_records, is_record_file
    from ..store.new_records import records_of
    from .terminal import print_table

    if out is not None and out.exists() and (out.is_dir() or not is_record_file(out)):
        raise InputError(f"{out} exists, and is no file of records; choose another --out")
    found = records_of(folder, finder)
    if not found:
        print(f"No tree in {folder} beats the one stored with its network.")
        return
    table = pd.DataFrame(
        {
            "set": record.set,
            "network": record.instance,
            "solver": record.solver,
            "seed": record.seed,
            "power": f"{record.power:.9g}",
            "stored": f"{stored:.9g}",
            "change": f"{record.power / stored - 1:+.4%}",
        }
        for record, stored in found
    )
    print_table("Records", table)
    if out is not None:
        add_records(out, [record for record, _ in found])
        print(
            f"{out}: {counted(len(found), 'record')}, found by {found[0][0].finder}",
            file=sys.stderr,
        )
