"""A greedy cover by the extra power for each newly covered node, which needs no matrix.

It is `baip` made cheap. A sender tries only a ladder of powers, and only the nodes on the rim of
what is covered are tried as senders. A guide tree marks that rim, and ensures that the cover ends.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    UNREACHED,
    Allowances,
    Branches,
    Floats,
    Index,
    Ints,
    Links,
    Queue,
    allow,
    allowances_of,
    branches_of,
    dequeue,
    empty_queue,
    enqueue,
    least_key,
    link_cost,
    near,
    step,
)

# A sender's extra power grows by this factor, up to so many times the best one so far.
_RUNG = 1.5
_LOOKAHEAD = 12.0
# A transmitter that has no link of the guide left begins with this share of its power.
_LEAST_RAISE = 0.05
# Prices only rise, so a sender that is nearly as cheap as the next in line may go at once.
_NEARLY = 1.1
# So many nodes of a new rim are tried at once. The rest wait until prices are so much higher.
_TRIED_ON_A_RIM = 16
_PATIENCE = 4.0
_RELAY_WORTH = 0.01
_TRIES_AT_A_TIME = 50


class _Cover(NamedTuple):
    parent: Ints
    power: Floats
    worth: Floats  # of covering each node
    guide: Branches
    uncovered: Allowances
    senders: Queue  # by their last known price
    found: Ints


def greedy_cover(
    instance: mpb.Instance, links: Links, index: Index, guide: Ints, has_time: Callable[[], bool]
) -> Ints | None:
    """Give the tree, or None if time is up first. `guide` is any tree of the network."""
    cover = _Cover(
        parent=np.full(links.n, UNREACHED),
        power=np.zeros(links.n),
        worth=np.where(instance.wanted, 1.0, np.where(guide >= 0, _RELAY_WORTH, 0.0)),
        guide=branches_of(guide),
        uncovered=allowances_of(index, np.where(np.arange(links.n) == links.source, -np.inf, 0.0)),
        senders=empty_queue(links.n),
        found=np.empty(links.n, np.int64),
    )
    cover.parent[links.source] = -1
    enqueue(cover.senders, links.source, 0.0)
    while _try_senders(links, index, cover):
        if not has_time():
            return None
    return np.maximum(cover.parent, -1)


@step
def _try_senders(links: Links, index: Index, cover: _Cover) -> bool:
    """Try the next senders in line, and say whether any are left."""
    for _ in range(_TRIES_AT_A_TIME):
        sender = dequeue(cover.senders)
        if sender < 0:
            return False
        price, power = _best_raise(links, index, cover, sender)
        if price == math.inf:
            continue
        if price <= _NEARLY * least_key(cover.senders):
            _transmit(links, index, cover, sender, power, price)
        enqueue(cover.senders, sender, price)
    return True


@step
def _best_raise(links: Links, index: Index, cover: _Cover, sender: int) -> tuple[float, float]:
    """Give the least extra power for each newly covered node, and the power that has it."""
    present = cover.power[sender]
    extra = _cheapest_guide_link(links, cover, sender) - present
    if extra == math.inf and present > 0:
        extra = _LEAST_RAISE * present
    least_price = math.inf
    best_power = present
    best_extra = extra
    while extra <= _LOOKAHEAD * best_extra and extra < math.inf and least_price > 0:
        gained = 0.0
        power = present
        count = near(
            links, index, cover.uncovered, sender, present + extra, inward=False, found=cover.found
        )
        for node in cover.found[:count]:
            if cover.worth[node] > 0:
                gained += cover.worth[node]
                power = max(power, link_cost(links, sender, node))
        if gained > 0 and (power - present) / gained < least_price:
            least_price = (power - present) / gained
            best_power = power
            best_extra = extra
        if extra <= 0:
            break
        extra *= _RUNG
    return least_price, best_power


@step
def _cheapest_guide_link(links: Links, cover: _Cover, sender: int) -> float:
    """Give the cost to the sender's nearest uncovered child in the guide, or `inf`."""
    least = math.inf
    child = cover.guide.first_child[sender]
    while child >= 0:
        if cover.parent[child] == UNREACHED:
            least = min(least, link_cost(links, sender, child))
        child = cover.guide.next_sibling[child]
    return least


@step
def _transmit(
    links: Links, index: Index, cover: _Cover, sender: int, power: float, price: float
) -> None:
    cover.power[sender] = power
    found = cover.found
    count = near(links, index, cover.uncovered, sender, power, inward=False, found=found)
    for node in found[:count]:
        cover.parent[node] = sender
        allow(index, cover.uncovered, node, -math.inf)
    on_the_rim = 0
    for node in found[:count]:
        if _cheapest_guide_link(links, cover, node) < math.inf:
            found[on_the_rim] = node
            on_the_rim += 1
    stride = 1 + on_the_rim // _TRIED_ON_A_RIM
    for place in range(on_the_rim):
        enqueue(cover.senders, found[place], _PATIENCE * price if place % stride else 0.0)
