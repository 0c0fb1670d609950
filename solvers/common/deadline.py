"""The time limit of a solver that means to finish. Its row says so if the limit cuts it short."""

import math
from collections.abc import Callable
from functools import partial

import mpb_bench as mpb
from mpb_bench.kernels import grow, has_time_for_the_matrix, links_of

# Finishing a tree may take longer than growing one, on a machine that is busy.
_RESERVE = 2.0


def note_cut_short(context: mpb.Context) -> None:
    context.record(cut_short=True)


def seconds_left(context: mpb.Context) -> float:
    """Give `context.remaining()`. A solver that is told 0 counts as cut short."""
    seconds = context.remaining()
    if not seconds:
        note_cut_short(context)
    return seconds


def countdown(context: mpb.Context) -> Callable[[], float]:
    """Give `seconds_left` as a function, for the kernels that take one."""
    return partial(seconds_left, context)


def matrix_is_in_time(instance: mpb.Instance, context: mpb.Context) -> bool:
    """Say whether there is time to build the matrix. A solver that has none counts as cut short."""
    is_in_time = has_time_for_the_matrix(instance, context.remaining)
    if not is_in_time:
        note_cut_short(context)
    return is_in_time


def countdown_before_bip(instance: mpb.Instance, context: mpb.Context) -> Callable[[], float]:
    """Give a countdown that ends early enough to finish a tree as BIP would.

    BIP is timed only once half of the limit is gone, so a solver that is quick pays nothing.
    """
    reserve = math.nan

    def remaining() -> float:
        nonlocal reserve
        if context.remaining() > context.elapsed():
            return context.remaining()
        if math.isnan(reserve):
            began = context.elapsed()
            grow(links_of(instance), incremental=True, remaining=context.remaining)
            reserve = _RESERVE * (context.elapsed() - began)
        seconds = max(0.0, context.remaining() - reserve)
        if not seconds:
            note_cut_short(context)
        return seconds

    return remaining
