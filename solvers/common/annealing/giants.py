"""Transmissions that reach far beyond a neighbour list.

In the plane with alpha = 2, one wide disc costs less for each node than a good tree of short hops.
No local move can grow such a disc. So giants are planned as a whole, and held fixed while the
search works on the nodes that they leave out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, Neighbours

_SAMPLED_RECEIVERS = 1500
_SENDERS_A_CLIMB = 24
_HOPS_A_NODE = 12
_MOST_TRIES = 40
MOST_CHILDREN = 64
"""A node with more is a giant."""
_RIM_NEIGHBOURS = 16
# The ranges of the random factors on a whole plan's worths, and on each node's.
_BOLDNESS = (0.95, 1.1)
_NOISE = (0.5, 1.5)
# Above this size, a random sample is too thin to place a disc well, and a climb from neighbour to
# neighbour too slow. So the planner zooms in.
_ZOOM_ABOVE = 12_000
# Each zoom tries senders among this share of the disc's nodes, the nearest to its own sender.
_ZOOMS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_MOST_TRIES_WITH_ZOOMS = 200
_MOST_MISSES = 8
# As a multiple of the disc's nodes.
_SURROUNDINGS = 2
# While zooming, routes are found again once the uncovered nodes have fallen to this share.
_ROUTE_AGAIN = 0.8


class _Disc(NamedTuple):
    gain: float
    sender: int
    power: float


def held_by_giants(parent: Ints, most_children: int) -> Flags:
    """Give the source, each giant with its ancestors, and its children."""
    children = np.bincount(parent[parent >= 0], minlength=len(parent))
    held = parent < 0
    for node in np.flatnonzero(children > most_children):
        while not held[node]:
            held[node] = True
            node = parent[node]
    return np.asarray(held | (children[parent] > most_children))


def rim_of(parent: Ints, near: Neighbours) -> Ints:
    """Give the source, and the free nodes that lie next to a held one."""
    held = held_by_giants(parent, near.costs.shape[1])
    beside_held = held[near.receivers[:, :_RIM_NEIGHBOURS]].any(axis=1)
    return np.flatnonzero((beside_held & ~held) | (parent < 0))


class Planner:
    """Draws variants of one tree, in which giants replace the parts that cost more than they do."""

    def __init__(self, instance: mpb.Instance, near: Neighbours, tree: Ints, power: Floats) -> None:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        self.instance = instance
        self.near = near
        self.tree = tree
        children = np.flatnonzero(tree >= 0)
        senders = tree[children]
        self.share = np.zeros(instance.n)  # of its parent's power
        self.share[children] = power[senders] / np.bincount(senders)[senders]

        # The tree's own links join clusters that no neighbour list does.
        hops = near.receivers[:, :_HOPS_A_NODE]
        is_unlisted = (hops[senders] != children[:, None]).all(axis=1)
        tails = np.append(np.arange(instance.n).repeat(hops.shape[1]), senders[is_unlisted])
        heads = np.append(hops, children[is_unlisted])
        ends = tails.astype(np.int32), heads.astype(np.int32)
        self.hops = csr_array((instance.costs(tails, heads), ends), shape=(instance.n,) * 2)

        self._order = np.arange(instance.n)
        self._zooms = instance.n > _ZOOM_ABOVE and instance.positions is not None
        if self._zooms:
            # Every k-th node in this order is an even sample, and each stands for its neighbours.
            self._order = KDTree(instance.positions, balanced_tree=False).indices
            self.share = np.where(self.share > 0, self.share[hops].mean(axis=1), 0.0)

    def plan(self, rng: np.random.Generator, has_time: Callable[[], bool]) -> Ints:
        parent = self.tree.copy()
        # The noise makes plans differ, in how bold they are and in where they aim.
        worth = self.share * rng.uniform(*_BOLDNESS) * rng.uniform(*_NOISE, len(parent))
        covered = np.arange(len(parent)) == self.instance.source
        waiting_when_routed = math.inf
        misses = 0
        for _ in range(_MOST_TRIES_WITH_ZOOMS if self._zooms else _MOST_TRIES):
            waiting = self._order[~covered[self._order]]
            if len(waiting) <= MOST_CHILDREN or not has_time():
                break
            if not self._zooms or len(waiting) < _ROUTE_AGAIN * waiting_when_routed:
                waiting_when_routed = len(waiting)
                route_cost, previous = self._routes_from(covered)
            disc = self._best_disc(waiting, worth, route_cost, rng)
            if disc.gain > 0:
                misses = 0
                self._add(disc, parent, covered, previous)
            else:
                misses += 1
                if not self._zooms or misses == _MOST_MISSES:
                    break
        return parent

    def _routes_from(self, covered: Flags) -> tuple[Floats, Ints]:
        """Give the cost of a route of short hops to each node, and the node before it."""
        from scipy.sparse.csgraph import dijkstra

        cost, previous, _origin = dijkstra(
            self.hops, indices=np.flatnonzero(covered), min_only=True, return_predecessors=True
        )
        return cost, previous

    def _add(self, disc: _Disc, parent: Ints, covered: Flags, previous: Ints) -> None:
        waiting = np.flatnonzero(~covered)
        reached = waiting[self.instance.costs(disc.sender, waiting) <= disc.power]
        parent[reached] = disc.sender
        node = disc.sender
        while not covered[node]:
            parent[node] = previous[node]
            covered[node] = True
            node = previous[node]
        covered[reached] = True

    def _best_disc(
        self, waiting: Ints, worth: Floats, route_cost: Floats, rng: np.random.Generator
    ) -> _Disc:
        """Climb from the best of some random senders, judging each on a sample of receivers."""
        sample = rng.permutation(waiting)[:_SAMPLED_RECEIVERS]
        weight = len(waiting) / len(sample)
        best = _Disc(-np.inf, 0, 0.0)
        senders = sample[:_SENDERS_A_CLIMB]
        while True:
            disc = self._best_of(senders, sample, weight, worth, route_cost)
            if disc.gain <= best.gain:
                return best
            if self._zooms:
                return self._zoomed(disc, waiting, worth, route_cost, rng)
            best = disc
            senders = rng.permutation(self.near.receivers[best.sender])[:_SENDERS_A_CLIMB]

    def _zoomed(
        self,
        disc: _Disc,
        waiting: Ints,
        worth: Floats,
        route_cost: Floats,
        rng: np.random.Generator,
    ) -> _Disc:
        """Try senders ever nearer to the disc's, judging them on a sample of its surroundings."""
        for breadth in _ZOOMS:
            costs = self.instance.costs(disc.sender, waiting)
            size = int(np.count_nonzero(costs <= disc.power))
            around = waiting[costs <= _least_of(costs, _SURROUNDINGS * size)]
            nearby = waiting[costs <= _least_of(costs, max(breadth * size, _SENDERS_A_CLIMB))]
            stride = math.ceil(len(around) / _SAMPLED_RECEIVERS)
            sample = around[rng.integers(stride) :: stride]
            senders = np.append(disc.sender, rng.choice(nearby, _SENDERS_A_CLIMB))
            disc = self._best_of(senders, sample, len(around) / len(sample), worth, route_cost)
        return disc

    def _best_of(
        self, senders: Ints, sample: Ints, weight: float, worth: Floats, route_cost: Floats
    ) -> _Disc:
        """Give the disc that gains most, where each sampled receiver stands for `weight` nodes."""
        costs = self.instance.costs(senders[:, None], sample)
        order = costs.argsort(axis=1)
        power = np.take_along_axis(costs, order, axis=1)
        gain = weight * worth[sample][order].cumsum(axis=1) - power - route_cost[senders, None]
        too_few = int(MOST_CHILDREN / weight)
        gain[:, :too_few] = -np.inf
        row, rank = np.unravel_index(gain.argmax(), gain.shape)
        return _Disc(gain[row, rank], int(senders[row]), float(power[row, rank]))


def _least_of(costs: Floats, count: float) -> float:
    """Give the cost within which so many of the costs lie."""
    place = min(int(count), len(costs) - 1)
    return float(np.partition(costs, place)[place])
