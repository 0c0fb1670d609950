"""The expanding sweep of `less`, and its turns with r-shrink."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Family,
    Floats,
    Ints,
    Links,
    family_of,
    fill_powers,
    in_subtree,
    kernel,
    link_cost,
    step,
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


class _Sweeps(NamedTuple):
    """A tree, in the form in which its expanding sweeps are priced."""

    parent: Ints
    family: Family  # with each node's farthest child first
    link: Floats  # the cost of the link to each of `family.children`
    power: Floats
    total: float
    adopted_by: Ints
    farthest_left: Ints  # for each parent, the place of its farthest child that is not adopted


@kernel
def expand_best(links: Links, nearest: Ints, parent: Ints) -> bool:
    """Make the best expanding sweep in place, and say whether there was one."""
    sweeps = _sweeps_of(links, parent)
    best_node = -1
    best_power = 0.0
    best_saving = sweeps.total * _REAL_GAIN
    for node in range(links.n):
        saving, power = _best_sweep_of(links, nearest, sweeps, node)
        if saving > best_saving:
            best_node = node
            best_power = power
            best_saving = saving
    if best_node >= 0:
        _expand(links, sweeps, best_node, best_power)
    return best_node >= 0


@kernel
def _sweeps_of(links: Links, parent: Ints) -> _Sweeps:
    family = family_of(parent, links.source)
    power = np.empty(links.n)
    fill_powers(links, parent, power)
    return _Sweeps(
        parent=parent,
        family=family,
        link=_sort_children_farthest_first(links, family.first_child, family.children),
        power=power,
        total=power.sum(),
        adopted_by=np.full(links.n, -1),
        farthest_left=np.empty(links.n, np.int64),
    )


@step
def _best_sweep_of(links: Links, nearest: Ints, sweeps: _Sweeps, node: int) -> tuple[float, float]:
    """Give the most that raising this node saves, and the power at which it does."""
    first = sweeps.family.first_child
    children = sweeps.family.children
    for other in range(links.n):
        sweeps.farthest_left[other] = first[other]
    present = sweeps.power[node]
    best_power = present
    best_saving = 0.0
    saved = 0.0
    for child in nearest[node]:
        raised = max(present, link_cost(links, node, child))
        if raised > sweeps.total:
            break
        former = sweeps.parent[child]
        if former == node or in_subtree(sweeps.family, node, child):
            continue
        sweeps.adopted_by[child] = node
        place = sweeps.farthest_left[former]
        before = sweeps.link[place]
        while place < first[former + 1] and sweeps.adopted_by[children[place]] == node:
            place += 1
        saved += before - (sweeps.link[place] if place < first[former + 1] else 0.0)
        sweeps.farthest_left[former] = place
        if saved - (raised - present) > best_saving:
            best_power = raised
            best_saving = saved - (raised - present)
    return best_saving, best_power


@step
def _expand(links: Links, sweeps: _Sweeps, node: int, power: float) -> None:
    """Let the node adopt all in that range but its ancestors."""
    for child in range(links.n):
        if link_cost(links, node, child) <= power and not in_subtree(sweeps.family, node, child):
            sweeps.parent[child] = node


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
