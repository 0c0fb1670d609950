"""The expanding sweep of `less`: a node raises its power, and adopts all that is in range.

A sweep saves what the former parents no longer pay, less the raise, and each move makes the best.
A move changes little of the tree, so most sweeps save no more than they did before it. For each
node and each band of ranges we keep a bound on what a sweep can save. A move loosens the bounds
that it may affect, and only the bands whose bound could beat the best sweep are priced again.
"""

from typing import Any, NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Family,
    Floats,
    Ints,
    Links,
    family_of,
    in_subtree,
    inline,
    kernel,
    link_cost,
    step,
)

# As shares of the tree's power: the least saving that counts, and what rounding may add to one.
_REAL_GAIN = 1e-12
_ROUNDING = 1e-13
_FIRST_BAND = 4
_BAND_GROWTH = 1.5


class Bounds(NamedTuple):
    """What is known from earlier moves. It holds for as long as the tree's power only falls."""

    nearest: Ints  # row i lists all nodes by their cost from i
    band_end: Ints  # a band holds the sweeps whose farthest node stands before this place in a row
    reach: Floats  # [node, band]: the cost of that band's widest sweep
    saving: Floats  # [node, band]: none of those sweeps saves more
    parent: Ints  # the tree for which this holds
    power: Floats
    by_link: Ints  # all nodes, by the falling cost of the link from their parents


class _Tree(NamedTuple):
    """A tree, in the form in which its sweeps are priced."""

    parent: Ints
    family: Family  # with each node's farthest child first
    link: Floats  # the cost of the link to each of `family.children`
    power: Floats
    total: float
    adopted_by: Ints
    robbed_by: Ints  # the node whose sweep last took a child of this one
    farthest_left: Ints  # after that sweep, the place of its farthest child that is left


def nearest_first(instance: mpb.Instance) -> Ints:
    """Give a table whose row i lists all nodes by their cost from i."""
    mpb.require_memory(8 * instance.n**2, f"sorting the links of {instance.n:,} nodes")
    return np.argsort(instance.matrix, axis=1, kind="stable")


def no_bounds(links: Links, nearest: Ints) -> Bounds:
    n = links.n
    ends = [min(_FIRST_BAND, n)]
    while ends[-1] < n:
        ends.append(min(int(_BAND_GROWTH * ends[-1]), n))
    band_end = np.array(ends)
    return Bounds(
        nearest=nearest,
        band_end=band_end,
        reach=np.ascontiguousarray(np.take_along_axis(links.table, nearest[:, band_end - 1], 1)),
        saving=np.full((n, len(ends)), np.inf),
        parent=np.full(n, -1),
        power=np.zeros(n),
        by_link=np.arange(n),
    )


@kernel
def expand_best(links: Links, bounds: Bounds, parent: Ints) -> bool:
    """Make the sweep that saves most, in place, and say whether there was one."""
    tree = _tree_of(links, parent, bounds.by_link)
    _loosen(links, bounds, tree)
    best_node = -1
    best_power = 0.0
    best_saving = tree.total * _REAL_GAIN
    for node in range(links.n):
        bands = len(bounds.band_end)
        while bands and bounds.saving[node, bands - 1] + tree.total * _ROUNDING <= best_saving:
            bands -= 1
        saving, power = _best_sweep_of(links, bounds, tree, node, bands)
        if saving > best_saving:
            best_node = node
            best_power = power
            best_saving = saving
    if best_node < 0:
        return False
    for child in range(links.n):
        is_in_range = link_cost(links, best_node, child) <= best_power
        if is_in_range and not in_subtree(tree.family, best_node, child):
            parent[child] = best_node
    return True


@kernel
def _tree_of(links: Links, parent: Ints, by_link: Ints) -> _Tree:
    n = links.n
    cost = np.zeros(n)
    for node in range(n):
        if node != links.source:
            cost[node] = link_cost(links, parent[node], node)
    # Insertion sort, since the last move's order is nearly right.
    for end in range(n):
        node = by_link[end]
        place = end
        while place and cost[by_link[place - 1]] < cost[node]:
            by_link[place] = by_link[place - 1]
            place -= 1
        by_link[place] = node

    family = family_of(parent, links.source)
    free_place = family.first_child.copy()
    link = np.zeros(n)
    power = np.zeros(n)
    for node in by_link:
        if node != links.source:
            sender = parent[node]
            family.children[free_place[sender]] = node
            link[free_place[sender]] = cost[node]
            free_place[sender] += 1
            power[sender] = max(power[sender], cost[node])
    return _Tree(
        parent, family, link, power, power.sum(), np.full(n, -1), np.full(n, -1), free_place
    )


@kernel
def _loosen(links: Links, bounds: Bounds, tree: _Tree) -> None:
    """Make the bounds hold for this tree."""
    exposed = _newly_exposed(links, bounds, tree)
    senders: Any = np.flatnonzero(exposed)
    for node in range(links.n):
        has_changed = tree.power[node] != bounds.power[node]
        bounds.power[node] = tree.power[node]
        bounds.parent[node] = tree.parent[node]
        if has_changed:
            bounds.saving[node] = np.inf
        if bounds.saving[node, 0] == np.inf:
            continue
        for sender in senders:
            needed = _range_to_expose(links, tree, node, sender, exposed[sender])
            band = len(bounds.band_end) - 1
            while band >= 0 and bounds.reach[node, band] >= needed:
                bounds.saving[node, band] += exposed[sender]
                band -= 1


@kernel
def _newly_exposed(links: Links, bounds: Bounds, tree: _Tree) -> Floats:
    """Give for each node how much more of its power a sweep may now save than before.

    A sweep gains that only if it adopts all the node's children with links of at least so much.
    """
    exposed = np.zeros(links.n)
    for node in range(links.n):
        if tree.power[node] > bounds.power[node]:
            exposed[node] = tree.power[node]
        former = bounds.parent[node]
        if former < 0 or former == tree.parent[node]:
            continue
        # This child no longer holds its former parent's power up.
        exposed[former] = max(exposed[former], link_cost(links, former, node))
        # It may now adopt those that have ceased to be its ancestors.
        while not in_subtree(tree.family, node, former):
            sender = tree.parent[former]
            exposed[sender] = max(exposed[sender], link_cost(links, sender, former))
            former = bounds.parent[former]
    for node in range(links.n):
        exposed[node] = min(exposed[node], tree.power[node])
    return exposed


@inline
def _range_to_expose(links: Links, tree: _Tree, node: int, sender: int, level: float) -> float:
    """Give the power at which the node reaches the sender's children from this level up."""
    needed = 0.0
    for place in range(tree.family.first_child[sender], tree.family.first_child[sender + 1]):
        if tree.link[place] < level:
            break
        needed = max(needed, link_cost(links, node, tree.family.children[place]))
        if needed > tree.total:
            return np.inf
    return needed


@step
def _best_sweep_of(
    links: Links, bounds: Bounds, tree: _Tree, node: int, bands: int
) -> tuple[float, float]:
    """Price so many bands. Give the most that raising this node saves, and at which power."""
    present = tree.power[node]
    best_power = present
    best_saving = 0.0
    saved = 0.0
    start = 0
    for band in range(bands):
        most = -np.inf
        for child in bounds.nearest[node, start : bounds.band_end[band]]:
            raised = max(present, link_cost(links, node, child))
            if raised > tree.total:
                break
            if tree.parent[child] != node and not in_subtree(tree.family, node, child):
                saved += _adopt(tree, node, child)
            saving = saved - (raised - present)
            most = max(most, saving)
            if saving > best_saving:
                best_power = raised
                best_saving = saving
        bounds.saving[node, band] = most
        start = bounds.band_end[band]
    return best_saving, best_power


@inline
def _adopt(tree: _Tree, node: int, child: int) -> float:
    """Give what the child's parent saves, if the node's sweep takes this child too."""
    former = tree.parent[child]
    end = tree.family.first_child[former + 1]
    if tree.robbed_by[former] != node:
        tree.robbed_by[former] = node
        tree.farthest_left[former] = tree.family.first_child[former]
    tree.adopted_by[child] = node
    place = tree.farthest_left[former]
    before = tree.link[place]
    while place < end and tree.adopted_by[tree.family.children[place]] == node:
        place += 1
    tree.farthest_left[former] = place
    return float(before - (tree.link[place] if place < end else 0.0))
