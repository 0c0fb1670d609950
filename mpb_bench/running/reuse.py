"""Deciding which stored rows still stand, and saying why the others do not."""

import sqlite3
from collections import Counter
from dataclasses import dataclass, field

from ..store.rows import FAILURES, Limits
from ..store.schema import State
from ..workers.tasks import Task

Slot = tuple[str, str, str, int]
"""Set, instance, solver and seed. Each has at most one current row."""

_REASONS = (
    "the network changed",
    "the solver's code changed",
    "the solver's defaults changed",
    "the time limit changed",
    "the memory limit changed",
    "the number of threads changed",
    "the largest N changed",
)


def slot_of(task: Task) -> Slot:
    instance = task.network.instance
    return instance.set_name, instance.name, task.package.spec, task.seed


@dataclass
class Plan:
    tasks: list[Task]
    skipped: set[Task]
    study: str = ""
    """For a shard, the hash of the whole study."""
    to_do: list[Task] = field(default_factory=list)
    reused: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    changes: list[tuple[int, int]] = field(default_factory=list)
    """(state, row id) for the rows that leave or come back."""
    outdated: set[str] = field(default_factory=set)
    """Solvers that have other rows, not asked for now, from other code."""

    def __str__(self) -> str:
        why = ", ".join(f"{count:,} {reason}" for reason, count in self.reasons.most_common())
        return f"{self.reused:,} rows reused, {len(self.to_do):,} to run" + (
            f" ({why})" if why else ""
        )


def make_plan(
    database: sqlite3.Connection,
    tasks: list[Task],
    skipped: set[Task],
    limits: Limits,
    retry_failed: bool,
    fresh: bool,
) -> Plan:
    plan = Plan(tasks, skipped)
    wanted = {slot_of(task): task for task in tasks}
    codes = {task.package.spec: task.package.code for task in tasks}
    reusable: set[Task] = set()
    why_not: dict[Task, str] = {}
    # The current row is met first, and then the superseded ones from the newest.
    for row in database.execute(
        "SELECT id, state, status, set_name, instance, solver, seed, digest, code, options, "
        "time_limit, memory_limit, threads, status = 'skipped' "
        f"FROM runs WHERE state != {State.DISCARDED} ORDER BY state, id DESC"
    ):
        slot = row[3:7]
        stored = row[7:]
        row_id, state, status = row[:3]
        task = wanted.get(slot)
        if task is None:
            if state == State.CURRENT and codes.get(slot[2], stored[1]) != stored[1]:
                plan.outdated.add(slot[2])
            continue
        package = task.package
        asked = task.network.instance.digest, package.code, package.options
        seconds = limits.on(task.network.instance).seconds
        present = *asked, seconds, limits.memory, limits.threads, task in skipped
        if fresh or (stored == present and retry_failed and status in FAILURES):
            new_state = State.DISCARDED
            reason = "as --fresh asks" if fresh else "that had failed"
        elif stored == present and task not in reusable:
            new_state = State.CURRENT
            reason = ""
            reusable.add(task)
        else:
            differences = (r for r, a, b in zip(_REASONS, stored, present, strict=True) if a != b)
            new_state = State.SUPERSEDED
            reason = f"because {next(differences, 'a newer row exists')}"
        why_not.setdefault(task, reason)
        if new_state != state:
            plan.changes.append((new_state, row_id))
    plan.reused = len(reusable)
    plan.to_do = [task for task in tasks if task not in reusable]
    plan.reasons.update(why_not.get(task, "new") for task in plan.to_do)
    return plan
