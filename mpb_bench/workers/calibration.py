"""The machine's speed, from a small compiled search that never changes.

Stored times are in units of this workload. A change to it, or to `_STEPS_A_SECOND`, is a change of
format: it needs a new `WORKLOAD` number, and new standings.
"""

import time
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints

WORKLOAD = 2
_STEPS_A_SECOND = 1.4e7  # on the standings' machine
_NODES = 1024
_NEIGHBOURS = 12
_STEPS_A_SAMPLE = 250_000
_FIRST_SAMPLES = 3
_POOLED_SAMPLES = 8
_SECONDS_BETWEEN_SAMPLES = 1.0
# A run with less than this share of the CPU time that it could have had was waiting on purpose.
_BUSY_SHARE = 0.5
# Reading the clocks takes CPU time too, but less than this.
_CLOCK_SECONDS = 0.005


class Speed(NamedTuple):
    """Steps of the workload in a second, as multiples of the standings' machine's."""

    by_wall: float
    by_cpu: float

    def calibrated(self, runtime: float, cpu_time: float | None) -> float:
        """Give the seconds that a run would have taken on one core of the standings' machine.

        A busy run counts by its CPU time, which neither a neighbour nor further cores distort.
        """
        cpu_time = cpu_time or 0.0
        if cpu_time * self.by_cpu < _BUSY_SHARE * runtime * self.by_wall:
            return runtime * self.by_wall
        if cpu_time < runtime + _CLOCK_SECONDS:
            cpu_time = min(cpu_time, runtime)
        return cpu_time * self.by_cpu


class Speedometer:
    """Samples the workload between runs, and pools the latest samples."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=_POOLED_SAMPLES)
        self._next_sample = 0.0
        self._speed = Speed(1.0, 1.0)

    def speed(self) -> Speed:
        """Give the present speed, after a sample if one is due."""
        if time.monotonic() >= self._next_sample:
            for _ in range(1 if self._samples else _FIRST_SAMPLES):
                self._samples.append(_sample())
            self._next_sample = time.monotonic() + _SECONDS_BETWEEN_SAMPLES
            wall, cpu = np.median(self._samples, axis=0).tolist()
            work = _STEPS_A_SAMPLE / _STEPS_A_SECOND
            self._speed = Speed(by_wall=work / wall, by_cpu=work / cpu)
        return self._speed


def _sample() -> tuple[float, float]:
    """Give the seconds that the workload takes, by the wall clock and in CPU time."""
    from .workload import rehang_at_random

    neighbours, costs = _network()
    parent = np.arange(_NODES) - 1
    # The first call loads the compiled code.
    rehang_at_random(neighbours, costs, parent, np.zeros(_NODES), 0)
    began = time.perf_counter()
    cpu_began = time.thread_time()
    rehang_at_random(neighbours, costs, parent, np.zeros(_NODES), _STEPS_A_SAMPLE)
    seconds = time.perf_counter() - began
    return seconds, min(seconds, time.thread_time() - cpu_began) or seconds


@cache
def _network() -> tuple[Ints, Floats]:
    """Give each node some neighbours and their costs, by arithmetic that no library can change."""
    nodes = np.arange(_NODES)[:, None]
    ranks = np.arange(1, _NEIGHBOURS + 1)
    scrambled = (nodes * 7919 + ranks * 104_729) ** 2 % 1009
    neighbours = (nodes + scrambled % 61 - 30) % _NODES
    return neighbours, ranks + scrambled / 1009
