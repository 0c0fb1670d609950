"""Localized BIP."""

from collections.abc import Container
from typing import Annotated, NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, kernel

from .local_tree import tree_neighbours, view_weights

# A node is forgotten once so many relays in a row have not had it in view.
_MEMORY = 6

Stamp = tuple[int, int]
"""When a node was promised the message: after how many relays, and by which."""


class Instructions(NamedTuple):
    """What a message says."""

    parent: dict[int, int]
    """The part of the tree that lies below the sender. A parent comes before its children."""
    stamps: dict[int, Stamp]
    """Of that part's promises."""
    promised: dict[int, tuple[Stamp, int]]
    """Each node's earliest known promise, and how many relays ago the node was last in view."""
    relays: int


@mpb.protocol("lbip", credit=mpb.Credit(cites=("ingelrest2008",), own_reading=True))
def lbip(node: mpb.Node, hops: Annotated[int, mpb.Range(2)] = 2) -> None:
    """Each relay extends the BIP tree within its view, and tells its neighbours their part.

    Where the source can tell that it sees everything, it plans BIP's tree. The rest is this
    project's reading.
    Near the edge of its view a relay's tree is poor, so there it promises the message only to its
    own neighbours in a minimum spanning tree, which is enough to reach all. Of two promises to one
    node the earlier is kept. A relay that gets a further part transmits again, and pays again.

    References
    ----------
    Ingelrest and Simplot-Ryl, "Localized broadcast incremental power protocol for wireless ad hoc
    networks", Wireless Networks, 2008.
    """
    promised = node.memory.setdefault("promised", {node.id: ((-1, node.id), 0)})
    news = node.heard[node.memory.get("read", 0) :]
    node.memory["read"] = len(node.heard)
    for message in news:
        for other, (stamp, age) in message.data.promised.items():
            known_stamp, known_age = promised.get(other, (stamp, _MEMORY))
            promised[other] = min(stamp, known_stamp), min(age + 1, known_age)
    orders = [
        message.data for message in news if message.data.parent.get(node.id) == message.sender
    ]
    if node.is_source and not node.heard:
        orders = [Instructions(parent={}, stamps={}, promised={}, relays=0)]
    for order in orders:
        parent = _still_owed(node.id, order, promised)
        stamps = {other: order.stamps[other] for other in parent}
        if "has_planned" not in node.memory:
            node.memory["has_planned"] = True
            for child, sender in _additions(node, hops, parent, promised):
                parent[child] = sender
                stamps[child] = (order.relays, node.id)
                promised[child] = stamps[child], 0
        if children := [child for child, own in parent.items() if own == node.id]:
            for other in promised.keys() & set(node.view.tolist()):
                promised[other] = promised[other][0], 0
            recent = {other: entry for other, entry in promised.items() if entry[1] < _MEMORY}
            plan = Instructions(parent, stamps, recent, order.relays + 1)
            node.transmit(node.costs_among([node.id], children).max(), plan)


def _still_owed(
    root: int, order: Instructions, promised: dict[int, tuple[Stamp, int]]
) -> dict[int, int]:
    """Give the paths from the root to the nodes below it that have no earlier promise."""
    below: dict[int, int] = {}
    for child, own in order.parent.items():
        if own == root or own in below:
            below[child] = own
    owed: set[int] = set()
    for child, own in reversed(below.items()):
        if child in owed or child not in promised or order.stamps[child] <= promised[child][0]:
            owed |= {child, own}
    return {child: own for child, own in below.items() if child in owed}


def _additions(
    node: mpb.Node, hops: int, parent: dict[int, int], promised: Container[int]
) -> list[tuple[int, int]]:
    """Give the part of BIP's tree that serves those in this node's care: (child, sender) pairs."""
    view = node.view.tolist()
    costs = node.costs_among(view, view)
    place = {other: at for at, other in enumerate(view)}
    own = np.array([other == node.id or other in parent for other in view])
    known = own | np.array([other in promised for other in view])
    # The lightest link out of the promised nodes is in this tree, so some relay always takes it.
    weights = np.where(known & known[:, None], -1.0, view_weights(node))
    in_care = tree_neighbours(weights, place[node.id], np.ones(len(view), bool))
    # A view without a boundary is the whole network, so that all of the tree can be trusted.
    has_rim = not _within(costs, place[node.id], hops - 1).all()
    trusted_hops = hops - 2 if has_rim else hops
    in_care = (in_care | _within(costs, place[node.id], trusted_hops)) & ~known
    if not in_care.any():
        return []
    power = np.zeros(len(view))
    for child, sender in parent.items():
        if child in place and sender in place:
            power[place[sender]] = max(power[place[sender]], costs[place[sender], place[child]])
    links = _grown(costs, own, ~known, power.copy()).tolist()
    for sender, child in reversed(links):
        if in_care[child]:
            in_care[sender] = True
            power[sender] = max(power[sender], costs[sender, child])
    return [
        (view[child], view[sender])
        for sender, child in links
        if in_care[child] or (costs[sender, child] <= power[sender] and (own | in_care)[sender])
    ]


def _within(costs: Floats, start: int, hops: int) -> Flags:
    near = np.arange(len(costs)) == start
    for _ in range(hops):
        before = near
        near = np.isfinite(costs[near]).any(axis=0)
        if (near == before).all():
            break
    return np.asarray(near)


@kernel
def _grown(costs: Floats, inside: Flags, is_open: Flags, power: Floats) -> Ints:
    """Give BIP's links, in order, as far as the open nodes can be reached."""
    n = len(costs)
    links = np.empty((n, 2), np.int64)
    count = 0
    offer = np.full(n, np.inf)
    offered_by = np.full(n, -1)
    changed = inside.copy()
    while True:
        for sender in range(n):
            if not changed[sender]:
                continue
            for child in range(n):
                extra = costs[sender, child] - power[sender]
                if extra < offer[child] or (extra == offer[child] and sender < offered_by[child]):
                    offer[child] = extra
                    offered_by[child] = sender
            changed[sender] = False
        best = -1
        least = np.inf
        for child in range(n):
            if is_open[child] and offer[child] < least:
                best = child
                least = offer[child]
        if best < 0:
            return links[:count]
        sender = offered_by[best]
        power[sender] = max(power[sender], costs[sender, best])
        links[count, 0] = sender
        links[count, 1] = best
        count += 1
        is_open[best] = False
        changed[best] = True
        changed[sender] = True
