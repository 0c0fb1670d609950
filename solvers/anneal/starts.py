"""The first trees of the population: BIP's for noisy costs, and plans of wide discs.

In the plane with alpha = 2, one wide disc costs less for each node than a good tree of short hops,
and in space far less. No small step can grow such a disc. So a *plan* adds them greedily to a tree.
A node's *worth* is its share of its parent's power. A disc *gains* the worth of the nodes that it
newly covers, less its power and the cost of a route to its sender.

The `annealer` holds the network, the budget, and each node's cheapest links in sorted lists.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Queue,
    SortedLinks,
    dequeue,
    empty_queue,
    enqueue,
    powers_of,
    step,
)

from ..common.records import int64
from ..common.routes import shortest_routes
from .annealer import Annealer
from .state import SENDERS

_SAMPLED_RECEIVERS = 1500
_SAMPLED_SENDERS = 24
_FEWEST_RECEIVERS = 64
_MOST_TRIES = 200
# A plan ends after so many tries in a row without a gain, and one more for each disc that it has.
_MISSES = 2
_MOST_MISSES = 8
# Each zoom tries senders among this share of the nodes of the last, the nearest to its sender.
_ZOOM = 0.3
# Routes are found again once the uncovered nodes have fallen to this share.
_ROUTE_AGAIN = 0.8


def source_alone(instance: mpb.Instance) -> Ints:
    """Give the tree of one transmission, which the source may be unable to make."""
    parent = np.where(instance.wanted, instance.source, -1)
    parent[instance.source] = -1
    return parent


def first_trees(annealer: Annealer, given: Ints) -> Iterator[Ints]:
    """Give the given tree, some plans of wide discs on it, and BIP's trees for noisy costs."""
    settings = annealer.settings
    planner = Planner(annealer, given)
    plans = 0
    discs_pay = True
    unused = [given]
    for count in itertools.count(1):
        if discs_pay and plans < settings.planning * count:
            plans += 1
            plan = planner.plan()
            if plan is not None:
                annealer.make_room_for(plan)
                yield plan
                continue
            discs_pay = False
        yield unused.pop() if unused else noisy_bip(annealer)


def noisy_bip(annealer: Annealer) -> Ints:
    n = annealer.instance.n
    factor = annealer.random_factors(annealer.settings.start_noise)
    parent = np.full(n, -1)
    lists = annealer.growing.lists
    source = annealer.instance.source
    _grow(lists, source, factor, empty_queue(n), np.zeros(n, np.int64), np.zeros(n), parent)
    return parent


@step
def _grow(
    lists: SortedLinks,
    source: int,
    factor: Floats,
    queue: Queue,
    rank: Ints,
    power: Floats,
    parent: Ints,
) -> None:
    """Grow BIP's tree on the listed links. A sender's key is the price of its next receiver."""
    parent[source] = source
    sender = source
    while sender >= 0:
        entry = lists.start[sender] + rank[sender]
        if rank[sender] < lists.length[sender] and parent[lists.receiver[entry]] < 0:
            receiver = int64(lists.receiver[entry])
            parent[receiver] = sender
            power[sender] = lists.cost[entry]
            _price(lists, receiver, factor, queue, rank, power, parent)
        _price(lists, sender, factor, queue, rank, power, parent)
        sender = dequeue(queue)
    parent[source] = -1


@step
def _price(
    lists: SortedLinks,
    sender: int,
    factor: Floats,
    queue: Queue,
    rank: Ints,
    power: Floats,
    parent: Ints,
) -> None:
    while rank[sender] < lists.length[sender]:
        entry = lists.start[sender] + rank[sender]
        if parent[lists.receiver[entry]] < 0:
            enqueue(queue, sender, factor[sender] * (lists.cost[entry] - power[sender]))
            return
        rank[sender] += 1


class _Disc(NamedTuple):
    """One wide transmission, and what it would save."""

    gain: float
    sender: int
    power: float


class Planner:
    """Draws variants of one tree, in which wide discs replace the parts that cost more."""

    def __init__(self, annealer: Annealer, tree: Ints) -> None:
        self._instance = annealer.instance
        self._annealer = annealer
        self._rng = annealer.rng
        self._tree = tree
        self._nodes = annealer.state.nodes
        children = np.flatnonzero(tree >= 0)
        senders = tree[children]
        share = np.zeros(len(tree))
        self._power = powers_of(annealer.state.links, tree)
        share[children] = self._power[senders] / np.bincount(senders)[senders]
        # Each node of a sample stands for its neighbours.
        smoothed = share[self._nodes["sender"]].mean(axis=1)
        self._worth = (1 - annealer.settings.expected_gain) * smoothed

    def plan(self) -> Ints | None:
        """Give a tree with wide discs, or None if none gains."""
        parent = self._tree.copy()
        is_covered = np.arange(len(parent)) == self._instance.source
        # Every k-th node in this order is an even sample.
        order = self._annealer.state.lists["sweep"].astype(np.int64)
        links = self._links_for_routes()
        waiting_when_routed = math.inf
        discs = 0
        misses = 0
        for _ in range(_MOST_TRIES):
            waiting = order[~is_covered[order]]
            has_failed = misses >= min(_MISSES + discs, _MOST_MISSES)
            if has_failed or len(waiting) <= _FEWEST_RECEIVERS or self._is_late():
                break
            if len(waiting) < _ROUTE_AGAIN * waiting_when_routed:
                waiting_when_routed = len(waiting)
                route_cost = np.where(is_covered, 0.0, math.inf)
                previous = shortest_routes(*links, route_cost)
            disc = self._best_disc(waiting, route_cost)
            misses += 1
            if disc.gain > 0:
                misses = 0
                discs += 1
                self._add(disc, parent, is_covered, previous)
        return parent if discs else None

    def _is_late(self) -> bool:
        return self._annealer.budget.spent() > self._annealer.settings.first_share

    def _links_for_routes(self) -> tuple[Ints, Ints, Floats]:
        """Give the ends and costs of the short links, and of the tree's, which join clusters."""
        lists = self._annealer.growing.lists
        sender = np.repeat(np.arange(len(self._tree)), lists.length)
        rank = np.arange(len(sender)) - (lists.length.cumsum() - lists.length)[sender]
        entry = lists.start[sender] + rank
        is_used = (rank < SENDERS) | (lists.cost[entry] <= self._power[sender])
        entry = entry[is_used]
        return sender[is_used], lists.receiver[entry].astype(np.int64), lists.cost[entry]

    def _add(self, disc: _Disc, parent: Ints, is_covered: Flags, previous: Ints) -> None:
        waiting = np.flatnonzero(~is_covered)
        reached = waiting[self._instance.costs(disc.sender, waiting) <= disc.power]
        parent[reached] = disc.sender
        node = disc.sender
        while not is_covered[node]:
            parent[node] = previous[node]
            is_covered[node] = True
            node = previous[node]
        is_covered[reached] = True

    def _best_disc(self, waiting: Ints, route_cost: Floats) -> _Disc:
        """Take the best of some random senders. Then try senders ever nearer to the best."""
        disc = self._best_of(self._rng.choice(waiting, _SAMPLED_SENDERS), waiting, route_cost)
        breadth = 1.0
        while disc.gain > -disc.power / 2:
            costs = self._instance.costs(disc.sender, waiting)
            size = int(np.count_nonzero(costs <= disc.power))
            if breadth * size < _SAMPLED_SENDERS:
                break
            breadth *= _ZOOM
            nearby = waiting[costs <= _least(costs, max(breadth * size, _SAMPLED_SENDERS))]
            senders = np.append(disc.sender, self._rng.choice(nearby, _SAMPLED_SENDERS))
            disc = self._best_of(senders, waiting[costs <= _least(costs, 2 * size)], route_cost)
        return disc

    def _best_of(self, senders: Ints, receivers: Ints, route_cost: Floats) -> _Disc:
        """Give the disc that gains most, as judged on a sample of the receivers."""
        stride = math.ceil(len(receivers) / _SAMPLED_RECEIVERS)
        sample = receivers[self._rng.integers(stride) :: stride]
        costs = self._instance.costs(senders[:, None], sample)
        order = costs.argsort(axis=1, kind="stable")
        power = np.take_along_axis(costs, order, axis=1)
        worth = stride * self._worth[sample][order].cumsum(axis=1)
        gain = worth - power - route_cost[senders, None]
        gain[:, : _FEWEST_RECEIVERS // stride] = -math.inf
        row, rank = np.unravel_index(gain.argmax(), gain.shape)
        return _Disc(gain[row, rank], int(senders[row]), float(power[row, rank]))


def _least(costs: Floats, count: float) -> float:
    """Give the cost within which so many of the costs lie."""
    place = min(int(count), len(costs) - 1)
    return float(np.partition(costs, place)[place])
