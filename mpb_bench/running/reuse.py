"""Deciding which stored rows still stand, and saying why the others do not.

A network's *digest* is the hash that identifies it. A *session* is one command that added rows,
with its machine and versions.
"""

import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ..identity.opened_files import ABSENT, WRITTEN, content_hash
from ..store.rows import FAILURES, Limits
from ..store.schema import RowState
from ..workers.tasks import Task

Slot = tuple[str, str, str, int]
"""Set, instance, solver and seed. Each has at most one current row."""


class _Terms(NamedTuple):
    """A stored row is reused only if all of these are as they were."""

    digest: str
    code: str
    options: str
    time_limit: float | None
    memory_limit: int | None
    threads: int
    is_skipped: bool


_REASONS = {
    "digest": "the network changed",
    "code": "the solver's code or libraries changed",
    "options": "the solver's defaults changed",
    "time_limit": "the time limit changed",
    "memory_limit": "the memory limit changed",
    "threads": "the number of threads changed",
    "is_skipped": "the largest N changed",
}
# The current row of a slot comes first, and then the superseded ones from the newest.
_STORED_ROWS = (
    "SELECT id, state, status, session, set_name, instance, solver, seed, digest, code, options, "
    "time_limit, memory_limit, threads, status = 'skipped' "
    f"FROM runs WHERE state != {RowState.DISCARDED} ORDER BY state, id DESC"
)


def slot_of(task: Task) -> Slot:
    instance = task.network.instance
    return instance.set_name, instance.name, task.package.spec, task.seed


@dataclass
class Plan:
    """Which of the tasks have a stored row that stands, and which must run."""

    tasks: list[Task]
    skipped: set[Task]
    study: str = ""
    """For a shard, the hash of the whole study."""
    to_do: list[Task] = field(default_factory=list)
    reused: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    changes: list[tuple[int, int]] = field(default_factory=list)
    """(state, row id) for the rows that leave or come back."""

    def __str__(self) -> str:
        why = ", ".join(f"{count:,} {reason}" for reason, count in self.reasons.most_common())
        counts = f"{self.reused:,} rows reused, {len(self.to_do):,} to run"
        return f"{counts} ({why})" if why else counts


def make_plan(
    database: sqlite3.Connection,
    tasks: list[Task],
    skipped: set[Task],
    limits: Limits,
    retry_failed: bool,
    fresh: bool,
    with_other_data: set[tuple[str, str]],
) -> Plan:
    """`with_other_data` names the networks whose columns have changed, but not their digests."""
    plan = Plan(tasks, skipped)
    wanted = {slot_of(task): task for task in tasks}
    packages = {task.package.spec: task.package for task in tasks}
    digests = {slot[:2]: task.network.instance.digest for slot, task in wanted.items()}
    reusable: set[Task] = set()
    why_not: dict[Task, str] = {}
    changed_files = _changed_files(database, {task.package.options_and_code for task in tasks})
    rows = database.execute(_STORED_ROWS)
    for row_id, state, status, session, set_name, name, solver, seed, *terms in rows:
        stored = _Terms(*terms)
        task = wanted.get((set_name, name, solver, seed))
        if task is None:
            # Rows that are not asked for must not be mixed with those of an edited network or file.
            has_other_files = solver in packages and (
                (session, packages[solver].options_and_code) in changed_files
            )
            is_edited = digests.get((set_name, name), stored.digest) != stored.digest
            if state == RowState.CURRENT and (is_edited or has_other_files):
                plan.changes.append((RowState.SUPERSEDED, row_id))
            continue
        present = _terms_of(task, limits, is_skipped=task in skipped)
        if fresh or (stored == present and retry_failed and status in FAILURES):
            new_state = RowState.DISCARDED
            reason = "as --fresh asks" if fresh else "that had failed"
        elif stored == present and task.package.reads_data and (set_name, name) in with_other_data:
            new_state = RowState.DISCARDED
            reason = "because the network's columns changed"
        elif stored == present and (
            file := changed_files.get((session, task.package.options_and_code))
        ):
            new_state = RowState.SUPERSEDED
            reason = f"because the solver's file {file} changed"
        elif stored == present and task not in reusable:
            new_state = RowState.CURRENT
            reason = ""
            reusable.add(task)
        else:
            new_state = RowState.SUPERSEDED
            reason = f"because {_what_changed(stored, present)}"
        why_not.setdefault(task, reason)
        if new_state != state:
            plan.changes.append((new_state, row_id))
    plan.reused = len(reusable)
    plan.to_do = [task for task in tasks if task not in reusable]
    plan.reasons.update(why_not.get(task, "new") for task in plan.to_do)
    return plan


def _changed_files(database: sqlite3.Connection, solvers: set[str]) -> dict[tuple[int, str], str]:
    """Name, by session and solver, a file that the solver opened then and that differs now."""
    present_hash = cache(content_hash)
    changed = {}
    for session, text in database.execute("SELECT id, details FROM sessions"):
        details = json.loads(text)
        opened = details.get("opened", {})
        for solver in solvers & opened.keys():
            for path, then in opened[solver].items():
                if then == WRITTEN or present_hash(path) == then:
                    continue
                # A cluster's own disks cannot be seen from here.
                if "dask_workers" not in details or present_hash(path) != ABSENT:
                    changed[session, solver] = path
    return changed


def _terms_of(task: Task, limits: Limits, is_skipped: bool) -> _Terms:
    instance = task.network.instance
    return _Terms(
        digest=instance.digest,
        code=task.code,
        options=task.package.options,
        time_limit=limits.on(instance).seconds,
        memory_limit=limits.memory,
        threads=limits.threads,
        is_skipped=is_skipped,
    )


def _what_changed(stored: _Terms, present: _Terms) -> str:
    for term, reason in _REASONS.items():
        if getattr(stored, term) != getattr(present, term):
            return reason
    return "a newer row exists"
