"""The conversion that kernels use for an entry of an unsigned array."""

from typing import Any

import numpy as np

from mpb_bench.kernels import inline


@inline
def int64(value: Any) -> int:
    """numba's `int` keeps a number unsigned, and its sum with a signed one may be a float."""
    return int(np.int64(value))
