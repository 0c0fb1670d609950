"""`grow` on many points: the same tree, from offers that are made only when they could matter.

Each outside node holds the best *claim* on it so far: an offer and its sender. A sender claims the
nodes at its least offer that betters a claim. It looks no farther than its own surroundings or the
least claim of all, and then rests until that claim is as dear as its next offer can be. Each box
fits its outside nodes and knows their worst claim, so a search passes over what it cannot better,
ties included.

In 3-D one sender may grow to reach most of the network. Searching its whole boundary for each raise
would be slow, so the last sender with a long search keeps what lies around it in a queue.

The `index` is a k-d tree: box 1 holds all, box b splits into 2b and 2b + 1, and `corners` has each
box's least and greatest x, y and z. A row of `links.table` is a node's x, y, z and maximum need.
"""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.arrays import Floats, Ints
from .compiling import inline, step
from .flooding import any_tree
from .links import Links, cost_of_length, link_cost
from .queue import Queue, clear_queue, dequeue, empty_queue, enqueue, least_key
from .spatial import Index, index_of, squared_gap

_CLAIM = np.dtype([("offer", np.float64), ("sender", np.int64)])
_INSIDE = -math.inf
UNBEATABLE = -sys.float_info.max
"""The offer of a link that is given, and so is taken before all others."""
_EVENTS_AT_A_TIME = 30_000
_LONG_SEARCH = 20  # leaves
# Twice the height of any index.
_STACK_SIZE = 128


class Growth(NamedTuple):
    """Nodes are numbered in the order of the index, which keeps neighbours close in memory."""

    claims: NDArray[Any]  # senders go by their true numbers, which settle ties
    worst: NDArray[Any]  # claim in each box
    power: Floats
    place: Ints  # of each true number
    tied: Ints
    boxes: Ints  # a search's stack, with their squared gaps
    gaps: Floats
    surroundings: Floats  # of each leaf: twice its diagonal, squared
    claimed: Queue  # outside nodes by their true numbers
    resting: Queue  # senders
    loudest: Ints  # that last sender, in its one entry
    boundary: Queue  # by their cost from it: boxes, and then the nodes, numbered after the boxes


def grown_in_space(
    links: Links, incremental: bool, remaining: Callable[[], float], begun: Ints | None
) -> Ints:
    n = links.n
    index = index_of(links)
    table = links.table[index.order]
    place = np.empty(n, np.int64)
    table.flags.writeable = False
    place[index.order] = np.arange(n)
    unclaimed = np.array((math.inf, -1), _CLAIM)
    claims = np.full(n, unclaimed)
    worst = np.full(len(index.corners), unclaimed)
    growth = Growth(
        claims=claims,
        worst=worst,
        power=np.zeros(n),
        place=place,
        tied=np.empty(n, np.int64),
        boxes=np.empty(_STACK_SIZE, np.int64),
        gaps=np.empty(_STACK_SIZE),
        surroundings=4 * np.square(index.corners[:, 3:] - index.corners[:, :3]).sum(axis=1),
        claimed=empty_queue(n),
        resting=empty_queue(n),
        loudest=np.full(1, -1),
        boundary=empty_queue(len(worst) + n),
    )
    outside = index._replace(box_of=index.box_of[index.order], corners=index.corners.copy())
    enqueue(growth.claimed, links.source, -math.inf)
    if begun is not None:
        _claim_as_given(growth, np.array(begun, np.int64))
    while _advance(links._replace(table=table), outside, growth, incremental):
        if not remaining():
            return any_tree(links, index)
    return np.asarray(claims["sender"][place])


@step
def _claim_as_given(growth: Growth, parent: Ints) -> None:
    for node in range(len(parent)):
        if parent[node] >= 0:
            growth.claims[growth.place[node]]["offer"] = UNBEATABLE
            growth.claims[growth.place[node]]["sender"] = parent[node]
            enqueue(growth.claimed, node, UNBEATABLE)


@step
def _advance(links: Links, index: Index, growth: Growth, incremental: bool) -> bool:
    """Attach the claimed nodes and wake the resting senders, and say whether more are left."""
    for _ in range(_EVENTS_AT_A_TIME):
        wakes = least_key(growth.resting) <= least_key(growth.claimed)
        node = dequeue(growth.resting if wakes else growth.claimed)
        if node < 0 or growth.worst[1]["offer"] == _INSIDE:
            return False
        if not wakes:
            node = growth.place[node]
            parent = growth.claims[node]["sender"]
            _set_claim(index, growth, node, _INSIDE, parent)
            _refit(links, index, growth, index.box_of[node])
            if incremental and parent >= 0:
                parent = growth.place[parent]
                needed = link_cost(links, parent, node)
                if needed > growth.power[parent]:
                    growth.power[parent] = needed
                    if _claim_next(links, index, growth, parent) > _LONG_SEARCH:
                        _make_loudest(growth, parent)
        _claim_next(links, index, growth, node)
    return True


@step
def _claim_next(links: Links, index: Index, growth: Growth, sender: int) -> int:
    """Make the sender's least offer that betters a claim, and count the leaves searched."""
    if sender == growth.loudest[0]:
        _claim_at_the_rim(links, index, growth, sender)
        return 0
    name = index.order[sender]
    power = growth.power[sender]
    leaves = len(index.first) - 1
    nearby = cost_of_length(links, growth.surroundings[index.box_of[sender]], math.inf)
    horizon = max(nearby, least_key(growth.claimed))
    least = math.inf
    next_offer = math.inf
    tied = 0
    searched = 0
    searched_box = index.box_of[sender]
    growth.boxes[0] = searched_box
    growth.gaps[0] = -1.0
    height = 1
    while height or searched_box > 1:
        if height:
            height -= 1
            box = growth.boxes[height]
            gap = growth.gaps[height]
        else:
            # Ever larger boxes around the sender's leaf. Their gaps are not known yet.
            box = searched_box ^ 1
            gap = -1.0
            searched_box = searched_box >> 1
        if growth.worst[box]["offer"] == _INSIDE:
            continue
        gap = squared_gap(links, index, sender, box) if gap < 0 else gap
        bound = cost_of_length(links, gap, links.table[sender, 3]) - power
        if bound > least or not _betters(bound, name, growth.worst[box]):
            continue
        if bound > horizon:
            next_offer = min(next_offer, bound)
        elif box < leaves:
            left = squared_gap(links, index, sender, 2 * box)
            right = squared_gap(links, index, sender, 2 * box + 1)
            nearer = 2 * box + (right < left)
            growth.boxes[height] = nearer ^ 1
            growth.gaps[height] = max(left, right)
            growth.boxes[height + 1] = nearer
            growth.gaps[height + 1] = min(left, right)
            height += 2
        else:
            searched += 1
            for node in range(index.first[box - leaves], index.first[box - leaves + 1]):
                offer = link_cost(links, sender, node) - power
                if offer <= least and _betters(offer, name, growth.claims[node]):
                    tied = tied if offer == least else 0
                    least = offer
                    growth.tied[tied] = node
                    tied += 1
    _claim_and_rest(index, growth, sender, tied, least, next_offer)
    return searched


@step
def _claim_and_rest(
    index: Index, growth: Growth, sender: int, tied: int, offer: float, next_offer: float
) -> None:
    for node in growth.tied[:tied]:
        if _betters(offer, index.order[sender], growth.claims[node]):
            _set_claim(index, growth, node, offer, index.order[sender])
            enqueue(growth.claimed, index.order[node], offer)
    next_offer = min(next_offer, np.nextafter(offer, math.inf))
    if next_offer < math.inf:
        enqueue(growth.resting, sender, next_offer)


@step
def _make_loudest(growth: Growth, sender: int) -> None:
    clear_queue(growth.boundary)
    growth.loudest[0] = sender
    enqueue(growth.boundary, 1, 0.0)


@step
def _claim_at_the_rim(links: Links, index: Index, growth: Growth, sender: int) -> None:
    """Offer to the nearest outside nodes. They stay in the queue, since a raise betters offers."""
    leaves = len(index.first) - 1
    power = growth.power[sender]
    least = math.inf
    tied = 0
    while least_key(growth.boundary) < math.inf and least_key(growth.boundary) - power <= least:
        offer = least_key(growth.boundary) - power
        box = dequeue(growth.boundary)
        if box >= 2 * leaves:
            if growth.claims[box - 2 * leaves]["offer"] != _INSIDE:
                least = offer
                growth.tied[tied] = box - 2 * leaves
                tied += 1
        elif box >= leaves:
            for node in range(index.first[box - leaves], index.first[box - leaves + 1]):
                enqueue(growth.boundary, 2 * leaves + node, link_cost(links, sender, node))
        elif growth.worst[box]["offer"] != _INSIDE:
            for half in range(2 * box, 2 * box + 2):
                gap = squared_gap(links, index, sender, half)
                enqueue(growth.boundary, half, cost_of_length(links, gap, links.table[sender, 3]))
    for node in growth.tied[:tied]:
        enqueue(growth.boundary, 2 * leaves + node, link_cost(links, sender, node))
    _claim_and_rest(index, growth, sender, tied, least, math.inf)


@inline
def _betters(offer: float, sender: int, claim: Any) -> bool:
    return bool((offer < claim["offer"]) | ((offer == claim["offer"]) & (sender < claim["sender"])))


@step
def _set_claim(index: Index, growth: Growth, node: int, offer: float, sender: int) -> None:
    growth.claims[node]["offer"] = offer
    growth.claims[node]["sender"] = sender
    box = index.box_of[node]
    leaves = len(index.first) - 1
    worst = growth.worst
    for other in range(index.first[box - leaves], index.first[box - leaves + 1]):
        if _betters(offer, sender, growth.claims[other]):
            offer = growth.claims[other]["offer"]
            sender = growth.claims[other]["sender"]
    while box and (worst[box]["offer"] != offer or worst[box]["sender"] != sender):
        worst[box]["offer"] = offer
        worst[box]["sender"] = sender
        if _betters(offer, sender, worst[box ^ 1]):
            offer = worst[box ^ 1]["offer"]
            sender = worst[box ^ 1]["sender"]
        box >>= 1


@step
def _refit(links: Links, index: Index, growth: Growth, leaf: int) -> None:
    """Shrink the leaf, and the boxes that hold it, to the nodes that are still outside."""
    leaves = len(index.first) - 1
    corners = index.corners
    for axis in range(3):
        # An axis on which all the outside nodes agree needs no work, as z in the plane.
        if corners[1, axis] == corners[1, 3 + axis]:
            continue
        box = leaf
        low = math.inf
        high = -math.inf
        for node in range(index.first[leaf - leaves], index.first[leaf - leaves + 1]):
            away = math.inf if growth.claims[node]["offer"] == _INSIDE else 0.0
            low = min(low, links.table[node, axis] + away)
            high = max(high, links.table[node, axis] - away)
        while box and (corners[box, axis] != low or corners[box, 3 + axis] != high):
            corners[box, axis] = low
            corners[box, 3 + axis] = high
            low = min(low, corners[box ^ 1, axis])
            high = max(high, corners[box ^ 1, 3 + axis])
            box >>= 1
