"""`mpb-bench certify`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import mpb_bench as mpb

from ..errors import InputError
from . import options

if TYPE_CHECKING:
    import pandas as pd


@options.with_reading_options
def certify(
    instances: Annotated[list[str] | None, Argument(help="Sets, files or folders.")] = None,
    check: Annotated[
        bool,
        Option("--check", help="Only verify the stored trees; by default, of every built-in set."),
    ] = False,
    proofs: Annotated[
        bool, Option("--proofs", help="Make certificates, and put them through the checker.")
    ] = False,
    keep: Annotated[
        Path | None, Option("--keep", metavar="DIR", help="Keep the certificates in this folder.")
    ] = None,
    records: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Verify these records, and keep the better ones."),
    ] = None,
    finder: options.Finder = None,
    spec: Annotated[
        str | None,
        Option("--solver", "-s", metavar="SPEC", help="By default the strongest, mostly exact."),
    ] = None,
    trust: options.Trust = None,
    plugins: options.Plugins = None,
    problem: options.Problem = None,
    time_limit: options.TimeLimit = "60",
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    again: Annotated[
        bool, Option("--again", help="Also try those that this time did not prove before.")
    ] = False,
    **reading: Any,
) -> None:
    """Improve and prove the references of stored networks."""
    from ..plugins.discovery import load_plugins
    from ..running.import_records import adopt_records
    from ..running.reference_files import check_references
    from .terminal import print_table

    proofs = proofs or keep is not None
    load_plugins(plugins or [])
    if records is not None:
        if not instances or check or proofs:
            raise InputError("--from takes the sets to improve, and no --check, --proofs or --keep")
        print_table("Records", adopt_records(instances, records, problem, **reading))
        return
    if check and not proofs:
        rows = check_references(instances or mpb.list_sets(), problem, **reading)
    elif not instances:
        raise InputError("name the sets, files or folders to certify")
    else:
        rows = mpb.certify(
            instances,
            spec,
            time_limit,
            jobs,
            memory_limit=memory_limit,
            seed=seed,
            again=again or check,
            proofs=proofs,
            keep=keep,
            finder=finder,
            problem=problem,
            trust=trust,
            **reading,
        )
    _show(rows)


def _show(rows: "pd.DataFrame") -> None:
    """Print each set's counts and every fault. A fault makes the command fail."""
    from .terminal import print_table

    rows["open"] = (1 - rows["lower_bound"] / rows["power"]).where(~rows["proven"])
    table = rows.groupby("set", sort=False).agg(
        networks=("instance", "count"),
        trees=("power", "count"),
        proven=("proven", "sum"),
        checked=("checked", "sum"),
        open=("open", "max"),
    )
    table["widest optimality gap"] = table.pop("open").map("{:.2%}".format, na_action="ignore")
    print_table("Verified references", table.reset_index())
    for fault in filter(None, rows["fault"]):
        print(f"fault: {fault}", file=sys.stderr)
    if rows["fault"].any():
        raise Exit(1)
