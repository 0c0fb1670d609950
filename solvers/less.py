"""Largest expanding sweep search."""

import mpb_bench as mpb
from mpb_bench.kernels import (
    Ints,
    links_of,
)

from .common.clock import Countdown, matrix_is_in_time
from .common.expanding import expand_best, nearest_first, no_bounds


@mpb.improver(
    "less",
    warm_up=True,
    category="local search",
    credit=mpb.Credit(cites=("kang2004",), own_reading=True),
)
def less(instance: mpb.Instance, parent: Ints, context: mpb.Context) -> Ints:
    """Largest expanding sweep search: raise the node whose adoptions save the most.

    Each node is tried at its present level and at each higher one, adopting every node in range
    that is not its ancestor. The change that saves most is made, until none saves anything.
    It sorts the matrix once. A move is O(N^2) at worst, and mostly far less.

    This is the project's reading of the method.

    References
    ----------
    Kang and Poovendran's largest expanding sweep search (LESS).
    """
    if not matrix_is_in_time(instance, context):
        return parent
    links = links_of(instance, tabulate=True)
    bounds = no_bounds(links, nearest_first(instance))
    moves = 0
    remaining = Countdown(context)
    while remaining() and expand_best(links, bounds, parent):
        moves += 1
        context.report(parent)
    context.record(iterations=moves)
    return parent
