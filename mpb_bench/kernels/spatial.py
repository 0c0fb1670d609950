"""A k-d tree that finds the nodes within a cost, exactly, in about O(log N) and their number.

Box 1 holds all the nodes, and box b splits at its median into 2b and 2b + 1. A matrix or a small
network has only that one box, so the same code serves it in O(N).
"""

import math
from typing import NamedTuple

import numpy as np

from .compiling import Floats, Ints, inline, step
from .links import Links, cost_of_length, link_cost

_LEAF_NODES = 12
_FEW_NODES = 200
_SLACK = 1 + 1e-12
# They scatter the pivots, so that no order of the points is the worst case.
_PRIMES = (7919, 104729)


class Index(NamedTuple):
    """A tree of boxes over the points, for `near`."""

    order: Ints  # the nodes, leaf by leaf
    first: Ints  # leaf k, which is box `leaves + k`, holds order[first[k] : first[k + 1]]
    box_of: Ints  # each node's leaf
    corners: Floats  # each box's least x, y and z, and then its greatest


class Allowances(NamedTuple):
    """For `near`: how far each node may lie past the limit, or `-inf` to leave it out."""

    of_node: Floats
    of_box: Floats  # no less than that of any node in it


def index_of(links: Links) -> Index:
    """Build the spatial index, in O(N log N)."""
    n = links.n
    has_boxes = len(links.model) and n > _FEW_NODES
    leaves = 1 << math.ceil(math.log2(n / _LEAF_NODES)) if has_boxes else 1
    first = np.arange(leaves + 1) * n // leaves if has_boxes else np.array([0, n])
    index = Index(
        order=np.arange(n),
        first=first,
        box_of=np.ones(n, np.int64),
        corners=np.zeros((2 * leaves, 6)),
    )
    if has_boxes:
        _build(index, links.table[:, :3].copy())
        index.box_of[index.order] = np.arange(leaves, 2 * leaves).repeat(np.diff(first))
    return index


def allowances_of(index: Index, values: Floats) -> Allowances:
    """Make allowances of these values, which are not copied. Change them through `allow`."""
    leaves = len(index.first) - 1
    boxes = np.zeros(2 * leaves)
    boxes[leaves:] = np.maximum.reduceat(values[index.order], index.first[:-1])
    while (leaves := leaves // 2) > 0:
        below = boxes[2 * leaves : 4 * leaves]
        boxes[leaves : 2 * leaves] = np.maximum(below[::2], below[1::2])
    return Allowances(values, boxes)


@step
def _build(index: Index, points: Floats) -> None:
    """Find each box's corners, and split it on its widest axis. `points` is sorted with it."""
    leaves = len(index.first) - 1
    span = len(index.first) - 1
    row = 1
    for box in range(1, 2 * leaves):
        if box == 2 * row:
            row = box
            span = span // 2
        start = index.first[(box - row) * span]
        end = index.first[(box - row + 1) * span]
        widest = 0
        corners = index.corners[box]
        for axis in range(3):
            low = points[start, axis]
            high = low
            for place in range(start, end):
                value = points[place, axis]
                low = value if value < low else low
                high = value if value > high else high
            corners[axis] = low
            corners[3 + axis] = high
            if high - low > corners[3 + widest] - corners[widest]:
                widest = axis
        if box < leaves:
            middle = index.first[(box - row) * span + span // 2]
            _select(points, index.order, widest, start, end - 1, middle)


@step
def _select(points: Floats, order: Ints, axis: int, low: int, high: int, middle: int) -> None:
    """Run Hoare's quickselect, which halves a run of equal values too."""
    while low < high:
        scattered = middle * _PRIMES[0] + high * _PRIMES[1]
        pivot = points[low + scattered % (high - low + 1), axis]
        left = low
        right = high
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                for part in range(3):
                    points[left, part], points[right, part] = (
                        points[right, part],
                        points[left, part],
                    )
                left += 1
                right -= 1
        low = left if right < middle else low
        high = right if middle < left else high


@inline
def squared_gap(links: Links, index: Index, node: int, box: int) -> float:
    """Give the squared distance to the box. None of its nodes is nearer, even by rounding."""
    squared = 0.0
    for axis in range(3):
        below = index.corners[box, axis] - links.table[node, axis]
        above = links.table[node, axis] - index.corners[box, 3 + axis]
        gap = below if below > above else above
        squared += gap * gap if gap > 0 else 0.0
    return squared


@step
def near(
    links: Links,
    index: Index,
    allowances: Allowances,
    node: int,
    limit: float,
    inward: bool,
    found: Ints,
) -> int:
    """Put into `found` the nodes whose link costs at most `limit` and their allowance.

    That is the link from `node`, or with `inward` the link to it. Returns their number. They are
    in no order, and may include `node` itself and some that miss by rounding alone.
    """
    leaves = len(index.first) - 1
    count = 0
    box = 1
    most_need = math.inf if inward or leaves == 1 else links.table[node, 3]
    while box:
        most = (limit + allowances.of_box[box]) * _SLACK
        if leaves == 1 or (
            most >= 0
            and cost_of_length(links, squared_gap(links, index, node, box), most_need) <= most
        ):
            if box < leaves:
                box *= 2
                continue
            for place in range(index.first[box - leaves], index.first[box - leaves + 1]):
                other = index.order[place]
                most = (limit + allowances.of_node[other]) * _SLACK
                if most >= 0:
                    found[count] = other
                    sender = other if inward else node
                    receiver = node if inward else other
                    count += link_cost(links, sender, receiver) <= most
        # On to the next box to the right, or to 0 after the last.
        while box & 1:
            box >>= 1
        box += box > 0
    return count


@step
def allow(index: Index, allowances: Allowances, node: int, value: float) -> None:
    """Change one node's allowance."""
    allowances.of_node[node] = value
    leaves = len(index.first) - 1
    box = index.box_of[node]
    boxes = allowances.of_box
    if leaves == 1:
        return
    for place in range(index.first[box - leaves], index.first[box - leaves + 1]):
        other = allowances.of_node[index.order[place]]
        value = other if other > value else value
    while box and boxes[box] != value:
        boxes[box] = value
        value = boxes[box ^ 1] if boxes[box ^ 1] > value else value
        box >>= 1
