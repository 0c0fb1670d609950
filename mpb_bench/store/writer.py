"""Writing to the result store. Each function is one transaction: a crash leaves all or none.

A network's *digest* is the hash that identifies it. A *session* is one command that added rows,
with its machine and versions. A run's *trace* has the time and the power of each better tree that
it found.
"""

import json
import shlex
import sqlite3
import sys
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..formats.network_record import record_of
from ..problem.instance import Instance
from .columns import KEPT
from .rows import Limits, Outcome, Run, Shape, shapes_of
from .schema import RowState


class FinishedRun(NamedTuple):
    """All that is known of a finished run. Each column's `source` is a path from here."""

    session: int
    run: Run
    limits: Limits
    outcome: Outcome
    shape: Shape


_values_of = attrgetter(*(column.source for column in KEPT))
_FIELDS = [*(column.sql_name for column in KEPT), "state", "options"]
_FIELDS += ["stats", "parent", "chosen", "trace"]
_INSERT = (
    f"INSERT INTO runs ({', '.join(_FIELDS)}) VALUES ({', '.join('?' * len(_FIELDS))}) "
    "ON CONFLICT DO NOTHING"
)


def add_session(database: sqlite3.Connection, details: dict[str, object]) -> int:
    started = datetime.now(UTC).isoformat(timespec="seconds")
    command = shlex.join(sys.argv).encode(errors="backslashreplace").decode()
    with database:
        values = started, command, json.dumps(details)
        cursor = database.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?)", values)
    return cursor.lastrowid or 0


def amend_session(database: sqlite3.Connection, session: int, **details: object) -> None:
    """Add what was not known when the session began."""
    with database:
        change = "UPDATE sessions SET details = json_patch(details, ?) WHERE id = ?"
        database.execute(change, (json.dumps(details), session))


def add_networks(database: sqlite3.Connection, instances: Iterable[Instance]) -> None:
    """Keep each network whole, so that any row can be drawn and checked again."""
    query = "SELECT digest, best_power, lower_bound FROM networks"
    stored = {digest: known for digest, *known in database.execute(query)}
    with database:
        for instance in instances:
            reference = instance.reference
            known = [reference.power, reference.lower_bound] if reference else [None, None]
            if instance.digest not in stored or (reference and stored[instance.digest] != known):
                stored[instance.digest] = known
                _put_network(database, instance)


def keep_network(database: sqlite3.Connection, instance: Instance) -> None:
    with database:
        _put_network(database, instance)


def _put_network(database: sqlite3.Connection, instance: Instance) -> None:
    reference = instance.reference
    known = (reference.power, reference.lower_bound) if reference else (None, None)
    record = json.dumps(record_of(instance))
    facts = instance.layout, instance.kind, json.dumps(instance.conditions)
    is_checked = bool(reference and reference.checked)
    database.execute(
        "INSERT OR REPLACE INTO networks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (instance.digest, instance.n, *known, record, *facts, is_checked),
    )


def set_states(database: sqlite3.Connection, changes: Iterable[tuple[int, int]]) -> None:
    """Apply pairs of a state and a row id. Rows leave before others come back in their place."""
    with database:
        ordered = sorted(changes, key=lambda change: change[0] == RowState.CURRENT)
        database.executemany("UPDATE runs SET state = ? WHERE id = ?", ordered)


def trust(database: sqlite3.Connection, solvers: Iterable[tuple[str, str]]) -> None:
    """Let the bounds of these pairs of a spec and its code count as proofs."""
    with database:
        database.executemany(
            "UPDATE runs SET bound_claimed = 0 WHERE (solver, code) = (?, ?)", solvers
        )


def add_runs(
    database: sqlite3.Connection,
    session: int,
    limits: Limits,
    finished: Sequence[tuple[Run, Outcome]],
) -> None:
    """Store the runs. A batch that is offered twice, as after Ctrl-C, is stored once."""
    if not finished:
        return
    rows = []
    shapes = iter(shapes_of([outcome.tree for _, outcome in finished if outcome.tree]))
    for run, outcome in finished:
        shape = next(shapes) if outcome.tree else Shape()
        entry = FinishedRun(session, run, limits.on(run.instance), outcome, shape)
        rows.append((*_values_of(entry), int(RowState.CURRENT), run.options, *_encoded(outcome)))
    with database:
        database.executemany(_INSERT, rows)
        settings = {(run.options, run.settings) for run, _ in finished}
        database.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", settings)


def _encoded(outcome: Outcome) -> tuple[str | None, bytes | None, bytes | None, bytes]:
    """Give the recorded numbers, the parents, the chosen powers and the trace."""
    stats = json.dumps(outcome.stats) if outcome.stats else None
    trace = np.array(outcome.trace, "<f8").tobytes()
    tree = outcome.tree
    if tree is None:
        return stats, None, None, trace
    chosen = None if tree.chosen is None else tree.chosen.astype("<f8").tobytes()
    return stats, tree.parent.astype("<i4").tobytes(), chosen, trace
