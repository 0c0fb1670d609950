"""Array types, and arrays that nobody can write to."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Scalar = TypeVar("Scalar", bound=np.generic)


def frozen(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Give a read-only copy. It lies in a bytes object, so `setflags` cannot unlock it."""
    copy: NDArray[Any] = np.frombuffer(array.tobytes(), dtype=array.dtype)
    return copy.reshape(array.shape)


def frozen_in_place(array: Floats) -> Floats:
    """Do as `frozen` without a copy, for a contiguous array that nobody else holds."""
    return np.frombuffer(array.data.toreadonly()).reshape(array.shape)


class Spare(np.ndarray[Any, Any]):
    """A view that says that nobody else needs the array, so it may be changed and kept."""
