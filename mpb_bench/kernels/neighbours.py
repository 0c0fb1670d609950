"""Each node's cheapest links in rising order, found without a matrix where there are points.

A best-first search of the spatial index gives a node's neighbours one by one. `neighbours_of` keeps
a fixed number of them, and `GrowingLinks` as many as a solver has asked for so far. The index is a
k-d tree, whose box b splits into 2b and 2b + 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.arrays import Flags, Floats, Ints
from ..system.memory import require_memory
from .compiling import inline, step
from .links import Links, link_cost, links_of_matrix, squared_distance
from .queue import Queue, clear_queue, dequeue, empty_queue, enqueue
from .spatial import Index, index_of, squared_gap

Indices = NDArray[np.uint32]
"""Unsigned, since numba would test a signed index for being negative at each use."""

# Up to this size the lists are complete, because the best tree may hold one huge transmission.
COMPLETE_UP_TO = 256
_BYTES_A_LINK = 16
# As a share of the network's extent: enough to part equal points, and little more than rounding.
_JITTER = 1e-13


class Neighbours(NamedTuple):
    """Each node's cheapest `receivers` with their `costs`, and its cheapest `senders`."""

    receivers: Ints  # [i, k] is the k-th cheapest node for i to reach
    costs: Floats  # of reaching them, and inf past the last link
    senders: Ints  # [j, k] reaches j k-th cheapest, or among points is the k-th nearest


def neighbours_of(links: Links, count: int = 64, senders: int = 7) -> Neighbours:
    """List the `count` cheapest links of each node, or all of them in a small network."""
    n = links.n
    count = n - 1 if n <= COMPLETE_UP_TO else min(count, n - 1)
    require_memory(2 * _BYTES_A_LINK * n * count, f"the neighbour lists of {n:,} nodes")
    if len(links.model):
        receivers = _nearest(_jittered(links), count)
        inward = receivers[:, :senders].copy()
    else:
        receivers = _nearest(links, count)
        inward = _nearest(links_of_matrix(links.table.T, links.source), min(senders, count))
    costs = np.empty((n, count))
    _fill_costs(links, receivers, costs)
    return Neighbours(receivers, costs, inward)


def _jittered(links: Links) -> Links:
    """Many nodes at one place would make the search quadratic."""
    table = links.table.copy()
    extent = np.ptp(table[:, :3], axis=0).max(initial=1e-100)
    table[:, :3] += np.random.default_rng(0).random((links.n, 3)) * _JITTER * extent
    table.flags.writeable = False
    return links._replace(table=table)


def _nearest(links: Links, count: int) -> Ints:
    index = index_of(links)
    nearest = np.empty((links.n, count), np.int64)
    _fill_nearest(links, index, empty_queue(len(index.corners) + links.n), nearest)
    return nearest


@step
def _fill_nearest(links: Links, index: Index, queue: Queue, nearest: Ints) -> None:
    for node in index.order:
        _begin_search(queue)
        for rank in range(nearest.shape[1]):
            nearest[node, rank] = _next_nearest(links, index, queue, node)


@step
def _fill_costs(links: Links, receivers: Ints, costs: Floats) -> None:
    for node in range(links.n):
        for rank in range(receivers.shape[1]):
            costs[node, rank] = link_cost(links, node, receivers[node, rank])


class SortedLinks(NamedTuple):
    """Node i's list lies at `start[i]` and has `length[i]` entries. It ends where costs rise."""

    start: Ints
    length: Ints
    is_complete: Flags  # whether a node has no further links
    receiver: Indices
    cost: Floats
    level_end: Indices  # how many receivers the node reaches at this cost


class GrowingLinks:
    """Owns `lists`, which are `SortedLinks`. Read them anew after each call of `lengthen`."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._index = index_of(links)
        self._queue = empty_queue(len(self._index.corners) + links.n)
        self._used = 0
        self.lists = SortedLinks(
            start=np.zeros(links.n, np.int64),
            length=np.zeros(links.n, np.int64),
            is_complete=np.zeros(links.n, bool),
            receiver=np.empty(0, np.uint32),
            cost=np.empty(0),
            level_end=np.empty(0, np.uint32),
        )

    def lengthen(self, nodes: Ints, counts: Ints | int, costs: Floats | float = 0.0) -> None:
        """List at least `counts` links of each of the `nodes`, and all of them up to `costs`."""
        counts = np.broadcast_to(counts, nodes.shape).astype(np.int64)
        costs = np.broadcast_to(costs, nodes.shape).astype(float)
        n = self._links.n
        done = 0
        while done < len(nodes):
            self._make_room(n + int(counts[done:].clip(max=n).sum()))
            wanted = nodes[done:].astype(np.int64), counts[done:], costs[done:]
            listed, self._used = _list_some(
                self._links, self._index, self._queue, self.lists, self._used, *wanted
            )
            done += listed

    def _make_room(self, entries: int) -> None:
        """Move the lists to larger arrays if need be, without the ones that they replaced."""
        lists = self.lists
        if self._used + entries <= len(lists.cost):
            return
        start = lists.length.cumsum() - lists.length
        kept = np.repeat(lists.start - start, lists.length) + np.arange(lists.length.sum())
        size = 3 * len(kept) // 2 + entries
        require_memory(_BYTES_A_LINK * size, "the lists of neighbours")
        moved = {}
        for name in "receiver", "cost", "level_end":
            old = getattr(lists, name)
            moved[name] = np.empty(size, old.dtype)
            moved[name][: len(kept)] = old[kept]
        self.lists = lists._replace(start=start, **moved)
        self._used = len(kept)


@step
def _list_some(
    links: Links,
    index: Index,
    queue: Queue,
    lists: SortedLinks,
    used: int,
    nodes: Ints,
    counts: Ints,
    costs: Floats,
) -> tuple[int, int]:
    """List nodes for as long as there is room. Gives how many, and the entries in use."""
    for place, node in enumerate(nodes):
        if used + links.n > len(lists.cost):
            return place, used
        most = costs[place]
        length = 0
        _begin_search(queue)
        while True:
            receiver = _next_nearest(links, index, queue, node)
            cost = link_cost(links, node, receiver) if receiver >= 0 else math.inf
            if cost == math.inf or (length >= counts[place] and cost > most):
                break
            lists.receiver[used + length] = receiver
            lists.cost[used + length] = cost
            length += 1
            most = max(most, cost)
        lists.start[node] = used
        lists.length[node] = length
        lists.is_complete[node] = cost == math.inf
        end = length
        for rank in range(length - 1, -1, -1):
            if rank + 1 < end and lists.cost[used + rank] < lists.cost[used + rank + 1]:
                end = rank + 1
            lists.level_end[used + rank] = end
        used += length
    return len(nodes), used


@inline
def _begin_search(queue: Queue) -> None:
    clear_queue(queue)
    enqueue(queue, 1, 0.0)


@step
def _next_nearest(links: Links, index: Index, queue: Queue, node: int) -> int:
    """Give the next neighbour, or -1. In the queue, the nodes are numbered after the boxes."""
    boxes = len(index.corners)
    leaves = boxes // 2
    item = dequeue(queue)
    while 0 <= item < boxes:
        if item < leaves:
            for half in range(2 * item, 2 * item + 2):
                enqueue(queue, half, squared_gap(links, index, node, half))
        else:
            for other in index.order[index.first[item - leaves] : index.first[item - leaves + 1]]:
                if other != node and len(links.model):
                    enqueue(queue, boxes + other, squared_distance(links, node, other))
                elif other != node:
                    enqueue(queue, boxes + other, links.table[node, other])
        item = dequeue(queue)
    return max(item - boxes, -1)
