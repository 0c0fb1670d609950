"""Growing a tree from the source by the best offer: what BIP and Prim's algorithm share.

An offer is the link's cost, less the sender's present power if it is incremental. The outside node
with the least offer is attached. Ties go to the lowest outside node, and then to the lowest sender.
"""

import math
from collections.abc import Callable

import numpy as np

from .compiling import Floats, Ints, step
from .flooding import any_tree
from .links import Links, link_cost
from .spatial_prim import UNBEATABLE, grown_in_space

_FEW_NODES = 400
_PAIRS_AT_A_TIME = 5_000_000


def grow(
    links: Links,
    incremental: bool,
    remaining: Callable[[], float] = lambda: math.inf,
    begun: Ints | None = None,
) -> Ints:
    """Give BIP's tree if `incremental`, and otherwise Prim's. About O(N log N) on points.

    Nodes out of reach have the parent -1. If time is up first, the result is `any_tree`.
    `begun` is a part of a tree to go on from, in which the other nodes have negative parents.
    """
    if len(links.model) and links.n > _FEW_NODES:
        return grown_in_space(links, incremental, remaining, begun)
    parent = np.full(links.n, -1)
    outside = np.arange(links.n)
    power = np.zeros(links.n)
    offer = np.full(links.n, math.inf)
    if begun is not None:
        parent[begun >= 0] = begun[begun >= 0]
        offer[begun >= 0] = UNBEATABLE
    state = np.array([links.source, -1, links.n - 1])
    batch = 1 + _PAIRS_AT_A_TIME // links.n
    while _attach(links, incremental, parent, power, offer, outside, state, batch):
        if not remaining():
            return any_tree(links)
    return parent


@step
def _attach(
    links: Links,
    incremental: bool,
    parent: Ints,
    power: Floats,
    best_offer: Floats,
    outside: Ints,
    state: Ints,
    most: int,
) -> bool:
    """Attach so many nodes, in O(N) each, and say whether there are more.

    Each outside node keeps its best offer, and only the two ends of the last link can better it.
    """
    place = state[0]
    raised = state[1]
    left = state[2]
    for _ in range(most):
        newcomer = outside[place]
        for later in range(place, left):
            outside[later] = outside[later + 1]
        place = 0
        least = math.inf
        for index in range(left):
            node = outside[index]
            offer = link_cost(links, newcomer, node)
            sender = newcomer
            if raised >= 0:
                extra = link_cost(links, raised, node) - power[raised]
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
        raised = -1
        left -= 1
        if incremental and needed > power[sender]:
            power[sender] = needed
            raised = sender
    state[0] = place
    state[1] = raised
    state[2] = left
    return True
