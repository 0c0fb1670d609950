"""The machine's speed, from a small fixed workload that needs no compiling.

Stored times are in units of this workload. A change to it, or to `_ROUNDS_A_SECOND`, is a change
of format: it needs a new `WORKLOAD` number, and new standings.
"""

import time
from typing import NamedTuple

import numpy as np

WORKLOAD = 1
_ROUNDS_A_SECOND = 2600.0  # on the standings' machine
_SECONDS = 0.15
_NODES = 1024


class Speed(NamedTuple):
    """Rounds of the workload in a second, as multiples of the standings' machine's."""

    by_wall: float
    by_cpu: float

    def calibrated(self, runtime: float, cpu_time: float | None) -> float:
        """Give the seconds that a run would have taken on the standings' machine.

        A short run can slip between the turns of a busy neighbour, so its CPU time counts too.
        """
        return max(runtime * self.by_wall, min(cpu_time or 0.0, runtime) * self.by_cpu)


def measure_speed() -> Speed:
    """Repeat the workload for a fixed time. Other load on the core lowers `by_wall` alone."""
    costs = np.sin(np.arange(8 * _NODES, dtype=float) ** 2)
    parent = [(node * 5 + 1) % _NODES for node in range(_NODES)]
    listed = costs[:_NODES].tolist()
    rounds = 0
    began = time.perf_counter()
    cpu_began = time.thread_time()
    while (seconds := time.perf_counter() - began) < _SECONDS or not rounds:
        _one_round(costs, parent, listed)
        rounds += 1
    cpu_seconds = min(seconds, time.thread_time() - cpu_began) or seconds
    work = rounds / _ROUNDS_A_SECOND
    return Speed(by_wall=work / seconds, by_cpu=work / cpu_seconds)


def _one_round(costs: np.ndarray, parent: list[int], listed: list[float]) -> None:
    """Run compiled code that branches, as a search does, and then interpreted code."""
    # The stable sort has no version for vector units, which would flatter some processors.
    np.argsort(costs[: 4 * _NODES], kind="stable")
    power = [0.0] * _NODES
    for child, sender in enumerate(parent):
        power[sender] = max(power[sender], listed[child])
