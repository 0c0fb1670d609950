"""Arithmetic on short vectors, in whatever order is fastest."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from mpb_bench.kernels import Floats, inline

_BLOCK = 16


@inline
def padded(length: int) -> int:
    """Round up to whole blocks, since compiled code takes as long again for what is left over."""
    return (length + _BLOCK - 1) & -_BLOCK


def aligned_zeros(rows: int, columns: int) -> Floats:
    """Give zeros, with padded rows that begin where lines of the cache do."""
    width = padded(columns)
    room = np.zeros(rows * width + _BLOCK)
    start = -room.ctypes.data // room.itemsize % _BLOCK
    return room[start : start + rows * width].reshape(rows, width)


def _fused(typing_context: Any, total: Any, one: Any, other: Any) -> Any:
    """Give `total + one * other`. The compiler may fuse the two, and add several terms at once."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        flags = "reassoc", "nsz", "contract"
        return builder.fadd(values[0], builder.fmul(*values[1:], flags=flags), flags=flags)

    return types.float64(types.float64, types.float64, types.float64), generate


_plus_product = intrinsic(_fused)


@inline
def dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(one)):
        total = _plus_product(total, one[place], other[place])
    return total


@inline
def subtract(values: Floats, other: Floats, factor: float) -> float:
    """Subtract in place. Returns the result's squared length."""
    squared = 0.0
    for place in range(len(values)):
        value = _plus_product(values[place], -factor, other[place])
        values[place] = value
        squared = _plus_product(squared, value, value)
    return squared
