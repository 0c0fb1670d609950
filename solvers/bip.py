"""Broadcast Incremental Power."""

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, any_tree, grow, links_of

from .common.deadline import countdown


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

    Under `hops`, a node at the limit takes no children, which is our addition. That needs the
    matrix. If it leaves some node out, the tree with the fewest hops is given.

    References
    ----------
    Wieselthier, Nguyen and Ephremides, "On the construction of energy-efficient broadcast and
    multicast trees in wireless networks", INFOCOM 2000.
    """
    if "hops" in instance.problem:
        return _within_hops(instance, instance.problem["hops"]["limit"])
    return grow(links_of(instance), incremental=True, remaining=countdown(context))


def _within_hops(instance: mpb.Instance, limit: int) -> Ints:
    """Each outside node keeps its cheapest `offer` from a tree node below the limit."""
    costs = instance.matrix
    parent = np.full(instance.n, -1)
    depth = np.zeros(instance.n, int)
    power = np.zeros(instance.n)
    is_outside = np.arange(instance.n) != instance.source
    offer = np.where(is_outside, costs[instance.source], np.inf)
    offered_by = np.full(instance.n, instance.source)
    while is_outside.any():
        child = int(offer.argmin())
        if offer[child] == np.inf:
            return any_tree(links_of(instance))
        sender = offered_by[child]
        parent[child] = sender
        depth[child] = depth[sender] + 1
        power[sender] = max(power[sender], costs[sender, child])
        is_outside[child] = False
        offer[child] = np.inf
        for node in [sender, child] if depth[child] < limit else [sender]:
            extra = costs[node] - power[node]
            is_better = is_outside & (extra < offer)
            offer[is_better] = extra[is_better]
            offered_by[is_better] = node
    return parent
