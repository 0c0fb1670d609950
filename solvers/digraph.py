"""The tree that a set of node powers makes when the source floods the network."""

import numpy as np

import mpb_bench as mpb

from .compiling import Floats, Ints, kernel
from .links import Links, link_cost, links_of, powers_of

UNREACHED = -2


@mpb.improver("digraph", warm_up=True)
def digraph(instance: mpb.Instance, parent: Ints, context: mpb.Context) -> Ints:
    """Keep the powers, and give each node to the first transmitter that reaches it.

    The flood is breadth first, and a transmitter adopts its nearest nodes first. Power never
    rises. O(N^2) time and O(N) memory.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section IV.
    """
    links = links_of(instance)
    return flood(links, powers_of(links, parent))


@kernel
def flood(links: Links, power: Floats) -> Ints:
    """Each node's parent in the flood, or `UNREACHED`."""
    parent = np.full(links.n, UNREACHED)
    parent[links.source] = -1
    queue = np.full(links.n, links.source)
    heard_at = np.zeros(links.n)
    outside = np.arange(links.n)
    reached, turn, left = 1, 0, links.n
    while turn < reached < links.n:
        sender = queue[turn]
        turn += 1
        first_child, still_left = reached, 0
        for index in range(left):
            node = outside[index]
            cost = link_cost(links, sender, node)
            if cost > power[sender]:
                outside[still_left] = node
                still_left += 1
            elif node != links.source:
                parent[node] = sender
                place = reached
                while place > first_child and heard_at[place - 1] > cost:
                    queue[place], heard_at[place] = queue[place - 1], heard_at[place - 1]
                    place -= 1
                queue[place], heard_at[place] = node, cost
                reached += 1
        left = still_left
    return parent
