"""Broadcast Incremental Power."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from .common.clock import Countdown


@mpb.solver(
    "bip",
    warm_up=True,
    category="construction",
    credit=mpb.Credit(cites=("wieselthier2000",)),
    problems=["hops"],
)
def bip(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Broadcast Incremental Power: always add the node that needs the least extra power.

    Starting from the source, attach the outside node j to the tree node i with the least
    `P[i, j] - power[i]`, and raise i to match. About O(N log N) on points, and O(N^2) on a
    matrix. On a multicast its tree is pruned, which makes it MIP.

    Under `hops`, a node at the limit takes no children, which is our addition. That takes
    O(N^2). If it leaves some node out, the tree with the fewest hops is given.

    References
    ----------
    Wieselthier, Nguyen and Ephremides, "On the construction of energy-efficient broadcast and
    multicast trees in wireless networks", INFOCOM 2000.
    """
    return grow(links_of(instance), True, Countdown(context), hops=instance.problem.hop_limit)
