"""What a reader should know before believing a folder's figures.

A *session* is one command that added rows, with its machine and versions. The *workload* is the
fixed search that measures a machine's speed.
"""

import sqlite3

import pandas as pd

from ...errors import some
from ...plugins.syntax import stage_names
from ...store.shards import lacking_shards
from ...store.troubles import warnings_about
from ...workers.calibration import WORKLOAD

_MANY_SETTINGS = 4


def warnings_for(database: sqlite3.Connection) -> list[str]:
    kinds = part_of_a_study, _tuned_on_the_test, _mixed_machines, _earlier_workload
    return [warning for kind in kinds for warning in kind(database)]


def part_of_a_study(database: sqlite3.Connection) -> list[str]:
    lacking = [sentence.partition(";")[0] for sentence in lacking_shards(database)]
    return [f"these rows are only part of the study: {some(lacking, 5)}"] if lacking else []


def warnings_for_readers(rows: pd.DataFrame) -> list[str]:
    """Give those that `run` has already said, and that a report's reader has not heard."""
    sentences = list(warnings_about(rows))
    if rows["false_bound"].any():
        sentences.append(
            "a solver gave a false lower bound, so none of its bounds counts as a proof"
        )
    return sentences


def _tuned_on_the_test(database: sqlite3.Connection) -> list[str]:
    """Name the methods with many settings. Hidden and superseded rows were seen, and so count."""
    query = "SELECT DISTINCT set_name, solver, options FROM runs WHERE status != 'skipped'"
    tried = pd.read_sql(query, database)
    tried = tried[~tried["set_name"].str.match("tuning(/|$)")]
    tried["method"] = ["+".join(stage_names(solver)) for solver in tried["solver"]]
    most = tried.groupby(["method", "set_name"])["options"].nunique().groupby("method").max()
    return [
        f"{count} settings of {method} were tried on the networks it is judged on, so the best "
        "of them looks better than it is; tune on `tuning` or on fresh networks, and report "
        "one here"
        for method, count in most[most >= _MANY_SETTINGS].items()
    ]


def _earlier_workload(database: sqlite3.Connection) -> list[str]:
    query = (
        "SELECT 1 FROM sessions WHERE json_extract(details, '$.workload') < ? "
        "AND id IN (SELECT session FROM runs WHERE state = 0 AND calibrated_runtime NOT NULL)"
    )
    if not database.execute(query, [WORKLOAD]).fetchone():
        return []
    return ["some times were calibrated by the first workload, which can be off by a factor of 2"]


def _mixed_machines(database: sqlite3.Connection) -> list[str]:
    query = (
        "SELECT DISTINCT json_extract(details, '$.cpu') FROM sessions "
        "WHERE id IN (SELECT session FROM runs WHERE state = 0 AND timed_here)"
    )
    kinds = sorted(kind for (kind,) in database.execute(query) if kind)
    if len(kinds) < 2:
        return []
    return [f"the runtimes are from several kinds of machine: {some(kinds)}"]
