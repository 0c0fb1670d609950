"""The frozen search by which `calibration` measures a machine. It must never change."""

from ..kernels.compiling import step
from ..problem.arrays import Floats, Ints

_MULTIPLIER = 48_271
_MODULUS = 2**31 - 1
_MOST_HOPS = 12


@step
def rehang_at_random(
    neighbours: Ints, costs: Floats, parent: Ints, power: Floats, steps: int
) -> None:
    """Do what a local search does: draw, scan a list, climb a tree, and branch unpredictably."""
    n, count = neighbours.shape
    state = 1
    for _ in range(steps):
        state = state * _MULTIPLIER % _MODULUS
        child = state % n
        foster = -1
        least = 1e9
        for rank in range(count):
            other = neighbours[child, rank]
            extra = costs[child, rank] - power[other]
            if (state >> rank) & 1 and extra < least:
                above = other
                for _ in range(_MOST_HOPS):
                    if above < 0 or above == child:
                        break
                    above = parent[above]
                if above != child:
                    foster = other
                    least = extra
        if foster >= 0:
            power[child] *= 0.5
            power[foster] += max(least, 0.0)
            parent[child] = foster
