"""1-shrink and r-shrink."""

from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import Ints, links_of

from .common.clock import Countdown
from .common.shrinking import shrunk

_NODES_BETWEEN_REPORTS = 200
_REPORTS_A_PASS = 20


@mpb.improver(
    "1-shrink", warm_up=True, category="local search", credit=mpb.Credit(cites=("das2003shrink",))
)
def one_shrink(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    moves: Annotated[int | None, mpb.Range(0)] = None,
) -> Ints:
    """Give a parent's farthest child to a foster parent, while that saves power.

    After `digraph`, parents are visited from the deepest level up. A child moves if the
    incremental cost at its cheapest foster parent is less than the decremental cost at its
    parent, and the visit then starts again. `moves` stops it early. On points, the first visit
    takes about O(N log N), and a move as long as the branch that it moves.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section V and Fig. 5.
    """
    return _improve(instance, parent, context, 1, moves)


@mpb.improver(
    "r-shrink",
    warm_up=True,
    category="local search",
    credit=mpb.Credit(cites=("das2003shrink",), own_reading=True),
)
def r_shrink(
    instance: mpb.Instance, parent: Ints, context: mpb.Context, r: Annotated[int, mpb.Range(1)] = 2
) -> Ints:
    """1-shrink, then release up to r children at a time.

    Once 1-shrink is stuck, a parent releases its 2, 3, ... r farthest children. They are
    reattached, cheapest first, to other nodes that are connected to the source. If the total
    drops, the search goes back to 1-shrink. The paper defines the shrinking but not the repair,
    so this is the project's own reading.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section V.
    """
    return _improve(instance, parent, context, min(r, instance.n), None)


def _improve(
    instance: mpb.Instance, parent: Ints, context: mpb.Context, r: int, most_moves: int | None
) -> Ints:
    moves = 0
    reported = 0
    remaining = Countdown(context)
    if not remaining():
        context.record(iterations=moves)
        return parent
    for tree, moves in shrunk(links_of(instance), parent, r, most_moves):
        parent = tree
        if not remaining():
            break
        # A report costs O(N).
        if moves >= reported + _NODES_BETWEEN_REPORTS + instance.n // _REPORTS_A_PASS:
            context.report(parent)
            reported = moves
    context.record(iterations=moves)
    return parent
