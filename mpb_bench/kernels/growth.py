"""Growing a tree from the source by the best offer: what BIP and Prim's algorithm share.

An offer is the link's cost, less the sender's present power if it is incremental. The outside node
with the least offer is attached. Ties go to the lowest outside node, and then to the lowest sender.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints
from .compiling import step
from .flooding import any_tree
from .links import Links, link_cost
from .spatial_prim import UNBEATABLE, grown_in_space

_FEW_NODES = 400
_PAIRS_AT_A_TIME = 5_000_000


class _Growing(NamedTuple):
    """A tree that is being grown."""

    parent: Ints  # for an outside node, the sender of its best offer
    offer: Floats
    power: Floats
    factor: Floats
    hops_left: Ints  # the links that may follow each node of the tree
    outside: Ints  # in rising order
    last: Ints  # the newcomer's place in `outside`, the raised sender or -1, and how many are left


def grow(
    links: Links,
    incremental: bool,
    remaining: Callable[[], float] = lambda: math.inf,
    begun: Ints | None = None,
    *,
    hops: int | None = None,
    factor: Floats | None = None,
) -> Ints:
    """Give BIP's tree if `incremental`, and otherwise Prim's. About O(N log N) on points.

    Nodes out of reach have the parent -1. If time is up first, the result is `any_tree`.
    `begun` is a part of a tree to go on from, in which the other nodes have negative parents.

    A node that is `hops` links from the source takes no children. If that leaves a node out, the
    result is `any_tree` too. Each sender's offers are multiplied by its `factor`. Both take O(N^2).
    """
    n = links.n
    if len(links.model) and n > _FEW_NODES and hops is None and factor is None:
        return grown_in_space(links, incremental, remaining, begun)
    tree = _Growing(
        parent=np.full(n, -1),
        offer=np.full(n, math.inf),
        power=np.zeros(n),
        factor=np.ones(n) if factor is None else np.array(factor, float),
        hops_left=np.full(n, hops or n),
        outside=np.arange(n),
        last=np.array([links.source, -1, n - 1]),
    )
    if begun is not None:
        tree.parent[begun >= 0] = begun[begun >= 0]
        tree.offer[begun >= 0] = UNBEATABLE
    while _attach(links, incremental, tree, 1 + _PAIRS_AT_A_TIME // n):
        if not remaining():
            return any_tree(links)
    is_cut_off = hops is not None and np.count_nonzero(tree.parent < 0) > 1
    return any_tree(links) if is_cut_off else tree.parent


@step
def _attach(links: Links, incremental: bool, tree: _Growing, most: int) -> bool:
    """Attach so many nodes, in O(N) each, and say whether there are more.

    Each outside node keeps its best offer, and only the two ends of the last link can better it.
    """
    parent, best_offer, power, factor, hops_left, outside, last = tree
    place, raised, left = last
    for _ in range(most):
        newcomer = outside[place]
        for later in range(place, left):
            outside[later] = outside[later + 1]
        place = 0
        least = math.inf
        for index in range(left):
            node = outside[index]
            offer = math.inf
            if hops_left[newcomer]:
                offer = factor[newcomer] * link_cost(links, newcomer, node)
            sender = newcomer
            if raised >= 0:
                extra = factor[raised] * (link_cost(links, raised, node) - power[raised])
                if extra < offer or (extra == offer and raised < sender):
                    offer = extra
                    sender = raised
            if offer < best_offer[node] or (offer == best_offer[node] and sender < parent[node]):
                best_offer[node] = offer
                parent[node] = sender
            if best_offer[node] < least:
                place = index
                least = best_offer[node]
        if least == math.inf:
            return False
        sender = parent[outside[place]]
        needed = link_cost(links, sender, outside[place])
        hops_left[outside[place]] = hops_left[sender] - 1
        raised = -1
        left -= 1
        if incremental and needed > power[sender]:
            power[sender] = needed
            raised = sender
    last[0] = place
    last[1] = raised
    last[2] = left
    return True
