"""Broadcast Incremental Power."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from .common.deadline import countdown
from .common.within_hops import grown_within_hops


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
    if (limit := instance.problem.hop_limit) is not None:
        return grown_within_hops(links_of(instance), limit, countdown(context))
    return grow(links_of(instance), incremental=True, remaining=countdown(context))
