"""Cutting long compiled work into pieces, so that a time limit is kept."""

import time
from collections.abc import Callable, Iterator

Remaining = Callable[[], float]

_FIRST_BATCH = 16
_BATCH_SECONDS = 0.02


class OutOfTime(Exception):
    """The work under way is dropped. What was finished before it stands."""


def require_time(remaining: Remaining) -> None:
    if not remaining():
        raise OutOfTime


def batches(count: int, remaining: Remaining) -> Iterator[tuple[int, int]]:
    """Give ranges of 0 to `count` that each take a moment. No result may depend on their ends."""
    first = 0
    size = _FIRST_BATCH
    while first < count:
        require_time(remaining)
        began = time.perf_counter()
        yield first, min(count, first + size)
        first += size
        if time.perf_counter() - began < _BATCH_SECONDS / 4:
            size *= 4
