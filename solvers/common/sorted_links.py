"""Each node's cheapest links in rising order, listed only as far as someone has asked.

These lists take the place of the sorted matrix. A list always ends where the cost rises, so each
of its levels is whole.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    Index,
    Ints,
    Links,
    Queue,
    dequeue,
    empty_queue,
    enqueue,
    index_of,
    link_cost,
    links_of,
    step,
)

Indices = NDArray[np.uint32]
"""Unsigned, since numba would test a signed index for being negative at each use."""

# Up to this size, sorting whole rows is as quick as the spatial index, and needs no compiling.
_FEW_NODES = 400
_CELLS_AT_A_TIME = 500_000
_BYTES_A_LINK = 16


class SortedLinks(NamedTuple):
    """Node i's list lies at `start[i]` and has `length[i]` entries."""

    start: Ints
    length: Ints
    is_complete: Flags  # whether a node has no further links
    receiver: Indices
    cost: Floats
    level_end: Indices  # how many receivers the node reaches at this cost


class GrowingLinks:
    """Owns the lists. Read `lists` anew after each call of `lengthen`."""

    def __init__(self, instance: mpb.Instance) -> None:
        n = instance.n
        self._instance = instance
        self._links = links_of(instance)
        self._index = None
        if instance.positions is not None and n > _FEW_NODES:
            self._index = index_of(self._links)
            self._nearest = empty_queue(len(self._index.corners) + n)
        self._used = 0
        self.lists = SortedLinks(
            start=np.zeros(n, np.int64),
            length=np.zeros(n, np.int64),
            is_complete=np.zeros(n, bool),
            receiver=np.empty(0, np.uint32),
            cost=np.empty(0),
            level_end=np.empty(0, np.uint32),
        )

    def lengthen(self, nodes: Ints, counts: Ints | int, costs: Floats | float = 0.0) -> None:
        """List at least so many links of each node, and all of them up to this cost."""
        counts = np.broadcast_to(counts, nodes.shape).astype(np.int64)
        costs = np.broadcast_to(costs, nodes.shape).astype(float)
        n = self._instance.n
        done = 0
        while done < len(nodes):
            if self._index is None:
                batch = slice(done, done + 1 + _CELLS_AT_A_TIME // n)
                self._list_by_rows(nodes[batch], counts[batch], costs[batch])
                done = batch.stop
            else:
                self._make_room(n + int(counts[done:].clip(max=n).sum()))
                wanted = nodes[done:].astype(np.int64), counts[done:], costs[done:]
                listed, self._used = _list_by_index(
                    self._links, self._index, self._nearest, self.lists, self._used, *wanted
                )
                done += listed

    def _list_by_rows(self, nodes: Ints, counts: Ints, costs: Floats) -> None:
        everyone = np.arange(self._instance.n)
        places = np.arange(len(nodes))
        rows = np.array(self._instance.costs(nodes[:, None], everyone))
        rows[places, nodes] = math.inf
        # Among links of one cost, the nearer come first.
        keys = rows
        if self._instance.levels is not None:
            keys = np.where(rows < math.inf, self._instance.needs(nodes[:, None], everyone), rows)
        order = keys.argsort(axis=1, kind="stable")
        rows = np.take_along_axis(rows, order, axis=1)
        most = np.maximum(costs, rows[places, counts.clip(1, len(everyone)) - 1])
        is_listed = (rows <= most[:, None]) & (rows < math.inf)
        lengths = is_listed.sum(axis=1)
        is_last = np.diff(rows.clip(max=1e300), axis=1, append=math.inf) > 0
        ends = np.where(is_last, everyone + 1, len(everyone))
        ends = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]

        self._make_room(int(lengths.sum()))
        lists = self.lists
        span = slice(self._used, self._used + int(lengths.sum()))
        lists.receiver[span] = order[is_listed]
        lists.cost[span] = rows[is_listed]
        lists.level_end[span] = ends[is_listed]
        lists.start[nodes] = self._used + lengths.cumsum() - lengths
        lists.length[nodes] = lengths
        lists.is_complete[nodes] = np.isinf(rows[places, lengths])
        self._used = span.stop

    def _make_room(self, entries: int) -> None:
        """Move the lists to larger arrays if need be, without the ones that they replaced."""
        lists = self.lists
        if self._used + entries <= len(lists.cost):
            return
        kept = spans(lists.start, lists.length)
        size = 3 * len(kept) // 2 + entries
        mpb.require_memory(_BYTES_A_LINK * size, "the lists of neighbours")
        moved = {}
        for name in "receiver", "cost", "level_end":
            old = getattr(lists, name)
            moved[name] = np.empty(size, old.dtype)
            moved[name][: len(kept)] = old[kept]
        self.lists = lists._replace(start=lists.length.cumsum() - lists.length, **moved)
        self._used = len(kept)


def spans(starts: Ints, lengths: Ints) -> Ints:
    """Give the numbers of all these ranges, one range after the other."""
    offsets = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
    return np.asarray(offsets + np.arange(len(offsets)))


@step
def _list_by_index(
    links: Links,
    index: Index,
    nearest: Queue,
    lists: SortedLinks,
    used: int,
    nodes: Ints,
    counts: Ints,
    costs: Floats,
) -> tuple[int, int]:
    """List nodes for as long as there is room. Gives how many, and the entries in use."""
    for place in range(len(nodes)):
        if used + links.n > len(lists.cost):
            return place, used
        node = nodes[place]
        lists.start[node] = used
        _list_nearest(links, index, nearest, lists, node, counts[place], costs[place])
        end = lists.length[node]
        for rank in range(end - 1, -1, -1):
            if rank + 1 < end and lists.cost[used + rank] < lists.cost[used + rank + 1]:
                end = rank + 1
            lists.level_end[used + rank] = end
        used += lists.length[node]
    return len(nodes), used


@step
def _list_nearest(
    links: Links,
    index: Index,
    nearest: Queue,
    lists: SortedLinks,
    node: int,
    count: int,
    most: float,
) -> None:
    """Search the boxes best first. In the queue, the nodes are numbered after the boxes."""
    boxes = len(index.corners)
    leaves = boxes // 2
    length = 0
    cost = math.inf
    item = 1
    while item >= 0:
        if item < leaves:
            for half in range(2 * item, 2 * item + 2):
                enqueue(nearest, half, _squared_gap(links, node, index.corners[half]))
        elif item < boxes:
            for other in index.order[index.first[item - leaves] : index.first[item - leaves + 1]]:
                enqueue(nearest, boxes + other, squared_distance(links, node, other))
        elif item - boxes != node:
            cost = link_cost(links, node, item - boxes)
            if cost == math.inf or (length >= count and cost > most):
                break
            lists.receiver[lists.start[node] + length] = item - boxes
            lists.cost[lists.start[node] + length] = cost
            length += 1
            most = max(most, cost)
        item = dequeue(nearest)
    lists.length[node] = length
    lists.is_complete[node] = item < 0 or cost == math.inf
    while dequeue(nearest) >= 0:
        pass


@step
def squared_distance(links: Links, one: int, other: int) -> float:
    """Give it for a network of points."""
    dx = links.table[one, 0] - links.table[other, 0]
    dy = links.table[one, 1] - links.table[other, 1]
    dz = links.table[one, 2] - links.table[other, 2]
    return float(dx * dx + dy * dy + dz * dz)


@step
def _squared_gap(links: Links, node: int, corners: Floats) -> float:
    squared = 0.0
    for axis in range(3):
        place = links.table[node, axis]
        gap = max(corners[axis] - place, place - corners[3 + axis], 0.0)
        squared += gap * gap
    return squared
