"""The time that is left. A solver makes one `Countdown`, and hands it to all that it calls."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cache

import mpb_bench as mpb
from mpb_bench.kernels import grow, has_time_for_the_matrix, links_of

Remaining = Callable[[], float]
"""Gives the seconds that are left, and never less than 0."""

_FIRST_BATCH = 16
_BATCH_SECONDS = 0.02
# Finishing a tree may take longer than growing one, on a machine that is busy.
_RESERVE = 2.0


class OutOfTime(Exception):
    """The work under way is dropped. What was finished before it stands."""


class Countdown:
    """Calling it gives the rest of the time limit or of `seconds`, less a `reserve`.

    A solver that `means_to_finish` counts as cut short once it is told 0.
    """

    def __init__(
        self,
        context: mpb.Context,
        seconds: float = math.inf,
        reserve: Remaining = lambda: 0.0,
        means_to_finish: bool = True,
    ) -> None:
        self.seconds = seconds
        self._context = context
        self._started = context.elapsed()
        self._reserve = reserve
        self._means_to_finish = means_to_finish

    def __call__(self) -> float:
        reserve = self._reserve()
        left = min(self._context.remaining(), self.seconds - self.used()) - reserve
        if left <= 0 and self._means_to_finish:
            note_cut_short(self._context)
        return max(0.0, left)

    def used(self) -> float:
        return self._context.elapsed() - self._started


def note_cut_short(context: mpb.Context) -> None:
    context.record(cut_short=True)


def matrix_is_in_time(instance: mpb.Instance, context: mpb.Context) -> bool:
    """Say whether there is time to build the matrix. A solver that has none counts as cut short."""
    is_in_time = has_time_for_the_matrix(instance, context.remaining)
    if not is_in_time:
        note_cut_short(context)
    return is_in_time


def countdown_before_bip(instance: mpb.Instance, context: mpb.Context) -> Countdown:
    """Give a countdown that ends early enough to finish a tree as BIP would.

    BIP is timed only once half of the limit is gone, so a solver that is quick pays nothing.
    """

    @cache
    def seconds_for_bip() -> float:
        began = context.elapsed()
        grow(links_of(instance), incremental=True, remaining=context.remaining)
        return context.elapsed() - began

    def reserve() -> float:
        return _RESERVE * seconds_for_bip() if context.remaining() <= context.elapsed() else 0.0

    return Countdown(context, reserve=reserve)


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
