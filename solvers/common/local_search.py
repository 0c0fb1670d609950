"""The expanding sweep of `less`, and its turns with r-shrink."""

from collections.abc import Callable

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Floats,
    Ints,
    Links,
    family_of,
    fill_powers,
    in_subtree,
    kernel,
    link_cost,
)

from .shrinking import fully_shrunk

POLISH = "the local searches less and r-shrink"
"""What `polished` adds to a published search, in words."""
_REAL_GAIN = 1e-12


def nearest_first(instance: mpb.Instance) -> Ints:
    """Give a table whose row i lists all nodes by their cost from i."""
    mpb.require_memory(8 * instance.n**2, f"sorting the links of {instance.n:,} nodes")
    return np.argsort(instance.matrix, axis=1, kind="stable")


def polished(links: Links, nearest: Ints, parent: Ints, remaining: Callable[[], float]) -> Ints:
    """Run `less` and `r-shrink:r=3` in turn, until both are stuck: the searches' local search."""
    moves = 1
    while moves and remaining():
        while remaining() and expand_best(links, nearest, parent):
            pass
        parent, moves = fully_shrunk(links, parent, 3)
    return parent


@kernel
def expand_best(links: Links, nearest: Ints, parent: Ints) -> bool:
    """Make the best expanding sweep in place, and say whether there was one."""
    family = family_of(parent, links.source)
    power = np.empty(links.n)
    fill_powers(links, parent, power)
    first = family.first_child
    children = family.children
    link = _sort_children_farthest_first(links, first, children)
    total = power.sum()
    adopted_by = np.full(links.n, -1)
    farthest_left = np.empty(links.n, np.int64)
    best_node = -1
    best_power = 0.0
    best_saving = total * _REAL_GAIN
    for node in range(links.n):
        for other in range(links.n):
            farthest_left[other] = first[other]
        saved = 0.0
        for child in nearest[node]:
            raised = max(power[node], link_cost(links, node, child))
            if raised > total:
                break
            former = parent[child]
            if former == node or in_subtree(family, node, child):
                continue
            adopted_by[child] = node
            place = farthest_left[former]
            before = link[place]
            while place < first[former + 1] and adopted_by[children[place]] == node:
                place += 1
            saved += before - (link[place] if place < first[former + 1] else 0.0)
            farthest_left[former] = place
            if saved - (raised - power[node]) > best_saving:
                best_node = node
                best_power = raised
                best_saving = saved - (raised - power[node])
    if best_node < 0:
        return False
    for child in range(links.n):
        in_range = link_cost(links, best_node, child) <= best_power
        if in_range and not in_subtree(family, best_node, child):
            parent[child] = best_node
    return True


@kernel
def _sort_children_farthest_first(links: Links, first: Ints, children: Ints) -> Floats:
    """Give the cost of the link at each place in `children`."""
    link = np.zeros(links.n)
    for node in range(links.n):
        for end in range(first[node], first[node + 1]):
            child = children[end]
            place = end
            cost = link_cost(links, node, child)
            while place > first[node] and link[place - 1] < cost:
                children[place] = children[place - 1]
                link[place] = link[place - 1]
                place -= 1
            children[place] = child
            link[place] = cost
    return link
