"""The rows of a result folder that beat the trees stored with their networks.

A network's *digest* is the hash that identifies it.
"""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd

from ..catalog.sets import load_set
from ..catalog.standings_file import sets_with_standings
from ..errors import InputError, counted, some
from ..formats.record_file import Record
from ..problem.reference import RECORD_MARGIN
from ..problem.tree import verify
from .results import load_results, load_solution


def record_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Give the best such row of each network. Of equals, the earliest stands.

    A row must also beat the record that is installed now, which may have fallen since it ran.
    """
    broken = rows[rows["record"]].sort_values(["power", "finished"], kind="stable")
    installed = broken["digest"].map(_installed_records(set(broken["digest"]))).astype(float)
    broken = broken.assign(installed=installed)
    broken = broken[~(broken["power"] >= installed * (1 - RECORD_MARGIN))]
    return broken.drop_duplicates("digest").sort_values(["set", "n", "instance"])


def _installed_records(digests: set[str]) -> dict[str, float]:
    names = sets_with_standings(digests) if digests else []
    networks = (network for name in names for network in load_set(name))
    return {network.digest: network.reference.power for network in networks if network.reference}


def records_news(rows: pd.DataFrame, folder: Path) -> list[str]:
    """Give the sentences that announce the records, or none."""
    broken = record_rows(rows)
    if broken.empty:
        return []
    holders = some(broken["solver"].unique(), 3)
    return [
        f"{counted(len(broken), 'new record').capitalize()}: {holders} beat the stored tree of "
        f"{some(broken['instance'], 3)}. To write the trees: "
        f"mpb-bench records {shlex.quote(str(folder))} --out records.jsonl"
    ]


def records_of(folder: Path, finder: str | None) -> list[tuple[Record, float]]:
    """Give each record of the folder, verified again, with the power that it beats."""
    finder = checked_finder(finder)
    found = []
    for row in record_rows(load_results(folder, superseded=True)).itertuples():
        solution = load_solution(folder, row)
        assert solution.instance.reference is not None
        record = Record(
            set=row.set,
            instance=row.instance,
            network=row.digest,
            # Powers that a solver chose may be above what its tree needs.
            power=verify(solution.instance, solution.parent),
            solver=row.solver,
            seed=int(row.seed),
            seconds=round(row.runtime, 3) if pd.notna(row.runtime) else 0.0,
            finder=finder,
            date=row.finished.date().isoformat(),
            parent=solution.parent.tolist(),
        )
        found.append((record, float(np.fmin(solution.instance.reference.power, row.installed))))
    return found


def checked_finder(finder: str | None) -> str:
    """Nobody is named unasked, since a file of records is meant to be published."""
    if finder is None:
        return "anonymous"
    if not (name := " ".join(finder.split())) or not name.isprintable():
        raise InputError(f"the finder is a name, not {finder!r}")
    return name
