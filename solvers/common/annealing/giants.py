"""Transmissions that reach far beyond a neighbour list.

In the plane with alpha = 2, one wide disc costs less for each node than a good tree of short hops.
No local move can grow such a disc. So giants are planned as a whole, and held fixed while the
search works on the nodes that they leave out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, Neighbours

_SAMPLED_RECEIVERS = 1500
_SENDERS_A_CLIMB = 24
_HOPS_A_NODE = 12
_MOST_GIANTS = 40
MOST_CHILDREN = 64
"""A node with more is a giant."""
_RIM_NEIGHBOURS = 16
# The ranges of the random factors on a whole plan's worths, and on each node's.
_BOLDNESS = (0.95, 1.1)
_NOISE = (0.5, 1.5)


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

    def plan(self, rng: np.random.Generator, has_time: Callable[[], bool]) -> Ints:
        from scipy.sparse.csgraph import dijkstra

        parent = self.tree.copy()
        # The noise makes plans differ, in how bold they are and in where they aim.
        worth = self.share * rng.uniform(*_BOLDNESS) * rng.uniform(*_NOISE, len(parent))
        covered = np.arange(len(parent)) == self.instance.source
        for _ in range(_MOST_GIANTS):
            if (~covered).sum() <= MOST_CHILDREN or not has_time():
                break
            route_cost, previous, _origin = dijkstra(
                self.hops, indices=np.flatnonzero(covered), min_only=True, return_predecessors=True
            )
            waiting = np.flatnonzero(~covered)
            disc = self._best_disc(waiting, worth, route_cost, rng)
            if not disc.gain > 0:
                break
            reached = waiting[self.instance.costs(disc.sender, waiting) <= disc.power]
            parent[reached] = node = disc.sender
            while not covered[node]:
                parent[node] = previous[node]
                covered[node] = True
                node = previous[node]
            covered[reached] = True
        return parent

    def _best_disc(
        self, waiting: Ints, worth: Floats, route_cost: Floats, rng: np.random.Generator
    ) -> _Disc:
        """Climb from the best of some random senders, judging each on a sample of receivers."""
        sample = rng.permutation(waiting)[:_SAMPLED_RECEIVERS]
        weight = len(waiting) / len(sample)
        too_few = int(MOST_CHILDREN / weight)
        best = _Disc(-np.inf, 0, 0.0)
        senders = sample[:_SENDERS_A_CLIMB]
        while True:
            costs = self.instance.costs(senders[:, None], sample)
            order = costs.argsort(axis=1)
            power = np.take_along_axis(costs, order, axis=1)
            gain = weight * worth[sample][order].cumsum(axis=1) - power - route_cost[senders, None]
            gain[:, :too_few] = -np.inf
            row, rank = np.unravel_index(gain.argmax(), gain.shape)
            if gain[row, rank] <= best.gain:
                return best
            best = _Disc(gain[row, rank], int(senders[row]), float(power[row, rank]))
            senders = rng.permutation(self.near.receivers[best.sender])[:_SENDERS_A_CLIMB]
