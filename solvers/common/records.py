"""What the searches' kernels share: records for their state, random numbers, and indices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Floats, inline

Records = NDArray[Any]


@inline
def int64(value: Any) -> int:
    """numba's `int` keeps a number unsigned, and its sum with a signed one may be a float."""
    return int(np.int64(value))


def record_type(**types: Any) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(types.items()), align=True)))


@inline
def uniform(state: Any) -> float:
    """Draw a number above 0 and below 1, by Marsaglia's xorshift on the counter `random`."""
    counters = state.counters[0]
    bits = counters.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    counters.random = bits
    return float(int64(bits >> np.uint64(12)) + 0.5) / 2.0**52


@inline
def random_below(state: Any, count: int) -> int:
    return int(count * uniform(state))


@inline
def count_within(costs: Floats, start: int, length: int, most: float) -> int:
    """Count the costs up to `most` in a sorted part of the array, by bisection."""
    low = 0
    high = length
    while low < high:
        middle = (low + high) // 2
        if costs[start + middle] <= most:
            low = middle + 1
        else:
            high = middle
    return low
