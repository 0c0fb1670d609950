"""Dealing a study's runs out to the shards of a job array."""

import hashlib
import heapq
from collections.abc import Sequence

from ..store.shards import Shard
from ..workers.tasks import Task


def share_of(tasks: Sequence[Task], skipped: set[Task], shard: Shard) -> list[Task]:
    """Give one shard's tasks. Every machine deals alike, whatever the order of its files.

    Nothing is known of a solver's speed. So each solver's runs are spread by themselves: the
    largest network goes first, to the shard that has the fewest nodes of that solver so far.
    """
    by_solver: dict[tuple[str, bool], list[Task]] = {}
    for task in sorted(tasks, key=_dealing_order):
        by_solver.setdefault((task.package.spec, task in skipped), []).append(task)
    runs = dict.fromkeys(range(1, shard.total + 1), 0)
    own = set()
    for group in by_solver.values():
        loads = sorted((0, count, number) for number, count in runs.items())
        for task in group:
            nodes, _, number = loads[0]
            runs[number] += 1
            heapq.heapreplace(loads, (nodes + task.network.instance.n, runs[number], number))
            if number == shard.number:
                own.add(task)
    return [task for task in tasks if task in own]


def study_hash(tasks: Sequence[Task]) -> str:
    """Give a hash that is the same for all the shards of one study."""
    return hashlib.sha256(repr(sorted(map(_dealing_order, tasks))).encode()).hexdigest()[:16]


def _dealing_order(task: Task) -> tuple[str, int, str, str, str, int]:
    network = task.network.instance
    return task.package.spec, -network.n, network.digest, network.set_name, network.name, task.seed
