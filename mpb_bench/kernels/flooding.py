"""From node powers to the tree that they make."""

import numpy as np

from ..problem.reachability import ANY_POWER
from .compiling import Floats, Ints, step
from .links import Links, link_cost
from .queue import Queue, dequeue, empty_queue, enqueue
from .spatial import Allowances, Index, allow, index_of, near

UNREACHED = -2
"""The parent of a node that a flood does not get to."""


def flood(links: Links, power: Floats, index: Index | None = None) -> Ints:
    """Give each node's parent, or `UNREACHED`, if transmitters adopt in turn, nearest first."""
    index = index or index_of(links)
    parent = np.full(links.n, UNREACHED)
    order = np.empty(links.n, np.int64)
    found = np.empty(links.n, np.int64)
    outside = Allowances(np.zeros(links.n), np.zeros(len(index.corners)))
    heard = empty_queue(links.n)
    _flood(links, index, outside, heard, np.array(power, float), parent, order, found)
    return parent


@step
def _flood(
    links: Links,
    index: Index,
    outside: Allowances,
    heard: Queue,
    power: Floats,
    parent: Ints,
    order: Ints,
    found: Ints,
) -> None:
    """Go breadth first. `allow(..., -inf)` takes a reached node out of later searches by `near`."""
    parent[links.source] = -1
    order[0] = links.source
    allow(index, outside, links.source, -np.inf)
    reached = 1
    turn = 0
    while turn < reached < links.n:
        sender = order[turn]
        turn += 1
        count = near(links, index, outside, sender, power[sender], inward=False, found=found)
        for place in range(count):
            cost = link_cost(links, sender, found[place])
            if cost <= power[sender] and cost < np.inf:
                enqueue(heard, found[place], cost)
        while heard.heap[0]["item"]:
            child = dequeue(heard)
            parent[child] = sender
            order[reached] = child
            reached += 1
            allow(index, outside, child, -np.inf)


def any_tree(links: Links, index: Index | None = None) -> Ints:
    """Give the tree with the fewest hops. It is poor, but comes at once, for when time is up.

    The nodes that the source cannot reach have the parent -1.
    """
    if len(links.model) and np.isinf(links.table[:, 3]).all():
        return np.where(np.arange(links.n) == links.source, -1, links.source)
    return np.maximum(flood(links, np.full(links.n, ANY_POWER), index), -1)
