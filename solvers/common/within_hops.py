"""BIP under a hop limit: a node at the limit takes no children."""

import math
from collections.abc import Callable

import numpy as np

from mpb_bench.kernels import Floats, Ints, Links, any_tree, link_cost, step

_PAIRS_AT_A_TIME = 5_000_000


def grown_within_hops(
    links: Links, limit: int, remaining: Callable[[], float], factor: Floats | None = None
) -> Ints:
    """Give the tree, in O(N^2) and with no matrix. Each sender's extra power is times its `factor`.

    If some node is left out, or time is up, it is the tree with the fewest hops.
    """
    n = links.n
    parent = np.full(n, -1)
    depth = np.where(np.arange(n) == links.source, 0, -1)
    offer = np.full(n, math.inf)
    power = np.zeros(n)
    factor = np.ones(n) if factor is None else factor
    newcomer = links.source
    while newcomer >= 0 and remaining():
        most = 1 + _PAIRS_AT_A_TIME // n
        newcomer = _attach(links, limit, factor, parent, depth, offer, power, newcomer, most)
    return parent if (depth >= 0).all() else any_tree(links)


@step
def _attach(
    links: Links,
    limit: int,
    factor: Floats,
    parent: Ints,
    depth: Ints,
    offer: Floats,
    power: Floats,
    newcomer: int,
    most: int,
) -> int:
    """Attach so many nodes, and give the last, or -1. Each outside node keeps its best offer."""
    for _ in range(most):
        for sender in parent[newcomer], newcomer:
            if sender < 0 or depth[sender] >= limit:
                continue
            for node in range(links.n):
                if depth[node] < 0:
                    extra = factor[sender] * (link_cost(links, sender, node) - power[sender])
                    if extra < offer[node]:
                        offer[node] = extra
                        parent[node] = sender
        newcomer = -1
        least = math.inf
        for node in range(links.n):
            if depth[node] < 0 and offer[node] < least:
                newcomer = node
                least = offer[node]
        if newcomer < 0:
            break
        sender = parent[newcomer]
        depth[newcomer] = depth[sender] + 1
        power[sender] = max(power[sender], link_cost(links, sender, newcomer))
    return newcomer
