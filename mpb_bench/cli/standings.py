"""`mpb-bench standings`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options


def standings(
    sets: Annotated[list[str] | None, Argument(help="Built-in sets; paper by default.")] = None,
    rebuild: Annotated[
        bool, Option("--rebuild", help="Run the field again and store it; by default on every set.")
    ] = False,
    out: options.Out = Path("results/standings"),
    jobs: options.Jobs = None,
) -> None:
    """Show the built-in heuristics' stored results, or rebuild them."""
    from ..analysis.report.record_table import record_table
    from ..analysis.report.summaries import leaderboard
    from ..catalog.sets import load_set, sets_named
    from ..store.stored_rivals import load_standings
    from .terminal import print_table

    if rebuild:
        from ..running.rebuilding import rebuild_standings

        print(*rebuild_standings(sets or [], out, jobs), sep="\n")
        return
    names = sets_named(sets or ["paper"])
    tiers = [name for name in names if name.startswith("challenge/")]
    for name in tiers:
        for table in leaderboard(load_standings(name)), record_table(load_set(name)):
            print_table(f"{table.title} of {name}", table.shown, table.note)
    if others := [name for name in names if name not in tiers]:
        table = leaderboard(load_standings(others))
        print_table(table.title, table.shown, table.note)
