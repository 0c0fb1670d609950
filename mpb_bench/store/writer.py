"""Writing to the result store. Each function is one transaction: a crash leaves all or none."""

import json
import shlex
import sqlite3
import sys
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from ..formats.set_file import record_of
from ..problem.instance import Instance
from .rows import Limits, Outcome, Run
from .schema import CURRENT
from .shapes import shape_columns


def add_session(database: sqlite3.Connection, details: dict[str, object]) -> int:
    started = datetime.now(UTC).isoformat(timespec="seconds")
    command = shlex.join(sys.argv).encode(errors="backslashreplace").decode()
    with database:
        values = started, command, json.dumps(details)
        return (
            database.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?)", values).lastrowid or 0
        )


def add_networks(database: sqlite3.Connection, instances: Iterable[Instance]) -> None:
    """They are kept whole, so that any row can be drawn and checked again."""
    query = "SELECT digest, best_power, lower_bound FROM networks"
    stored = {digest: known for digest, *known in database.execute(query)}
    with database:
        for instance in instances:
            reference = instance.reference
            known = [reference.power, reference.lower_bound] if reference else [None, None]
            if instance.digest not in stored or (reference and stored[instance.digest] != known):
                stored[instance.digest] = known
                record = json.dumps(record_of(instance))
                database.execute(
                    "INSERT OR REPLACE INTO networks VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (instance.digest, instance.n, *known, record, instance.layout, instance.kind),
                )


def set_states(database: sqlite3.Connection, changes: Iterable[tuple[int, int]]) -> None:
    """(state, row id) pairs. Rows leave before others come back into their place."""
    with database:
        ordered = sorted(changes, key=lambda change: change[0] == CURRENT)
        database.executemany("UPDATE runs SET state = ? WHERE id = ?", ordered)


def add_runs(
    database: sqlite3.Connection,
    session: int,
    limits: Limits,
    finished: Sequence[tuple[Run, Outcome]],
) -> None:
    """A batch may be offered twice if Ctrl-C lands just after its commit."""
    if not finished:
        return
    rows = [
        (
            CURRENT,
            session,
            run.instance.set_name,
            run.instance.name,
            run.solver,
            run.seed,
            run.instance.digest,
            run.options,
            run.code,
            limits.seconds,
            limits.memory,
            limits.threads,
            outcome.status,
            tree and tree.power,
            outcome.lower_bound,
            outcome.runtime,
            outcome.cpu_time,
            outcome.host,
            outcome.finished,
            outcome.message,
            outcome.traceback,
            outcome.output,
            json.dumps(outcome.stats) if outcome.stats else None,
            tree and tree.parent.astype("<i4").tobytes(),
            np.array(outcome.trace, "<f8").tobytes(),
            None if tree is None or tree.chosen is None else tree.chosen.astype("<f8").tobytes(),
            outcome.read_reference,
            outcome.bound_checked,
            outcome.timed_here,
            *shape,
        )
        for (run, outcome), shape in zip(finished, _shapes(finished), strict=True)
        for tree in [outcome.tree]
    ]
    with database:
        places = ", ?" * len(rows[0])
        database.executemany(f"INSERT INTO runs VALUES (NULL{places}) ON CONFLICT DO NOTHING", rows)
        settings = {(run.options, run.settings) for run, _ in finished}
        database.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", settings)


def _shapes(finished: Sequence[tuple[Run, Outcome]]) -> list[tuple[float | None, ...]]:
    found: list[tuple[float | None, ...]] = [(None, None, None)] * len(finished)
    trees = {place: outcome.tree for place, (_, outcome) in enumerate(finished) if outcome.tree}
    by_network: dict[Instance, list[int]] = {}
    for place in trees:
        by_network.setdefault(finished[place][0].instance, []).append(place)
    for instance, places in by_network.items():
        own = [(trees[place].parent, trees[place].chosen) for place in places]
        for place, shape in zip(places, shape_columns(instance, own), strict=True):
            found[place] = shape
    return found
