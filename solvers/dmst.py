"""The minimum spanning tree, directed away from the source."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from .common.clock import Countdown


@mpb.solver(
    "dmst", warm_up=True, category="construction", credit=mpb.Credit(cites=("das2003shrink",))
)
def dmst(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Prim's algorithm from the source, on the link costs.

    It ignores that one transmission reaches many nodes. About O(N log N) on points.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section VI.
    """
    return grow(links_of(instance), incremental=False, remaining=Countdown(context))
