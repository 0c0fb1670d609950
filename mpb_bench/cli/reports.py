"""The commands that read results: `report`, `standings` and `records`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mpb_bench as mpb

from ..errors import InputError, counted, some
from . import options


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")] = Path("results"),
    standings: options.Standings = True,
    solvers: Annotated[
        list[str] | None,
        Option("--solver", "--solvers", "-s", metavar="SPEC", help="Show only these, and BIP."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        Option("--label", "--labels", metavar="SPEC=NAME", help="Show a solver under this name."),
    ] = None,
) -> None:
    """Write DIR/report.html, with tables and figures beside it."""
    names = _by_spec(labels or [], folder, standings)
    print(mpb.write_report(folder, standings, solvers or None, names))


def _by_spec(labels: list[str], folder: Path, standings: bool) -> dict[str, str]:
    """Split each SPEC=NAME. Both may hold "=", so the longest spec that fits decides."""
    from ..store.stored_rivals import with_standings

    if not labels:
        return {}
    rows = mpb.load_results(folder)
    specs = {"bip", *(with_standings(rows) if standings else rows)["solver"]}
    names = {}
    for text in labels:
        fitting = [spec for spec in specs if text.startswith(f"{spec}=")]
        if not fitting:
            raise InputError(
                f"--label takes SPEC=NAME, and {text!r} begins with none of {some(sorted(specs))}"
            )
        spec = max(fitting, key=len)
        names[spec] = text.removeprefix(f"{spec}=")
    return names


def standings(
    sets: Annotated[list[str] | None, Argument(help="Built-in sets; paper by default.")] = None,
    rebuild: Annotated[
        bool, Option("--rebuild", help="Run the field again and store it; by default on every set.")
    ] = False,
    out: options.Out = Path("results/standings"),
    jobs: options.Jobs = None,
) -> None:
    """Show the built-in heuristics' stored results, or rebuild them."""
    from ..analysis.report.summaries import leaderboard
    from ..analysis.report.tables import record_table
    from ..catalog.sets import sets_named
    from .terminal import print_table

    if rebuild:
        from ..running.rebuilding import rebuild_standings

        print(*rebuild_standings(sets or [], out, jobs), sep="\n")
        return
    names = sets_named(sets or ["paper"])
    tiers = [name for name in names if name.startswith("challenge/")]
    for name in tiers:
        for table in leaderboard(mpb.load_standings(name)), record_table(mpb.load_set(name)):
            print_table(f"{table.title} of {name}", table.shown, table.note)
    if others := [name for name in names if name not in tiers]:
        table = leaderboard(mpb.load_standings(others))
        print_table(table.title, table.shown, table.note)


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
        finder = found[0][0].finder
        print(f"{out}: {counted(len(found), 'record')}, found by {finder}", file=sys.stderr)
