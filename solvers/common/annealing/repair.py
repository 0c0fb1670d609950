"""Reconnecting the orphans, and trimming the power that is then spare."""

import math

from mpb_bench.kernels import Links, Neighbours, inline, link_cost, step

from .forest import NOBODY, ORPHANED, Forest, set_parent, set_power, uniform

_NOISE = 1.0
_RELAYED_STEPS = 0.5
_RELAY_SENDERS = 3


@step
def reconnect(links: Links, near: Neighbours, forest: Forest, give_up_at: float) -> bool:
    """Attach the orphans by noisy incremental cost, cheapest first. False if that fails."""
    nodes = forest.nodes
    tally = forest.tally[0]
    noise = _NOISE * uniform(forest)
    tally["mark"] += 1
    offers_outdated = True
    use_relays = uniform(forest) < _RELAYED_STEPS
    while tally["orphans"]:
        cheapest = forest.orphans[0]
        for orphan in forest.orphans[: tally["orphans"]]:
            if offers_outdated:
                _collect_offers(links, near, forest, orphan, noise)
                if use_relays and nodes[orphan]["first_child"] >= 0:
                    _collect_relayed_offers(links, near, forest, orphan, noise)
            if nodes[orphan]["offer"] < nodes[cheapest]["offer"]:
                cheapest = orphan
        sender = nodes[cheapest]["offer_from"]
        if sender == NOBODY:
            return False
        via = nodes[cheapest]["offer_via"]
        relayed = via != NOBODY and not is_connected(forest, sender)
        if relayed:
            attach(links, forest, via, sender)
        attach(links, forest, sender, cheapest)
        if tally["power"] > give_up_at:
            return False
        # A subtree brings in senders that no orphan could count on before.
        offers_outdated = relayed or nodes[cheapest]["first_child"] >= 0
        if not offers_outdated:
            for orphan in forest.orphans[: tally["orphans"]]:
                _make_offer(links, forest, sender, orphan, noise)
                _make_offer(links, forest, cheapest, orphan, noise)
    return True


@inline
def attach(links: Links, forest: Forest, sender: int, child: int) -> None:
    cost = link_cost(links, sender, child)
    set_power(forest, sender, max(forest.nodes[sender]["power"], cost))
    set_parent(forest, child, sender, cost)


@inline
def extra_power(links: Links, forest: Forest, sender: int, receiver: int) -> float:
    return float(max(0.0, link_cost(links, sender, receiver) - forest.nodes[sender]["power"]))


@step
def _collect_relayed_offers(
    links: Links, near: Neighbours, forest: Forest, orphan: int, noise: float
) -> None:
    """Ask the neighbours that are cut off too, for whom some connected node would raise first."""
    nodes = forest.nodes
    for relay in near.senders[orphan]:
        onward = extra_power(links, forest, relay, orphan)
        if onward >= nodes[orphan]["offer"] or is_connected(forest, relay):
            continue
        bias = 1 + noise * uniform(forest)
        # Each of its nearest senders, then that sender's parent, and last the orphan's old parent.
        for place in range(2 * _RELAY_SENDERS + 1):
            via = near.senders[relay, min(place // 2, near.senders.shape[1] - 1)]
            if place == 2 * _RELAY_SENDERS:
                via = nodes[orphan]["saved_parent"]
            elif place % 2:
                via = nodes[via]["parent"]
            if via < 0 or via == orphan:
                continue
            offer = (onward + extra_power(links, forest, via, relay)) * bias
            if offer < nodes[orphan]["offer"] and is_connected(forest, via):
                record = nodes[orphan]
                record["offer"] = offer
                record["offer_from"] = relay
                record["offer_via"] = via


@inline
def _collect_offers(
    links: Links, near: Neighbours, forest: Forest, orphan: int, noise: float
) -> None:
    """Ask the nearest nodes and their parents: a loud node is the parent of many around it."""
    nodes = forest.nodes
    nodes[orphan]["offer"] = math.inf
    nodes[orphan]["offer_from"] = NOBODY
    asked = nodes[orphan]["saved_parent"]
    _make_offer(links, forest, asked, orphan, noise)
    for sender in near.senders[orphan]:
        parent = nodes[sender]["parent"]
        if parent != ORPHANED:
            _make_offer(links, forest, sender, orphan, noise)
            if parent >= 0 and parent != asked:
                asked = parent
                _make_offer(links, forest, parent, orphan, noise)


@inline
def _make_offer(links: Links, forest: Forest, sender: int, orphan: int, noise: float) -> None:
    nodes = forest.nodes
    offer = extra_power(links, forest, sender, orphan)
    if offer < nodes[orphan]["offer"]:
        offer *= 1 + noise * uniform(forest)
        if offer < nodes[orphan]["offer"] and is_connected(forest, sender):
            nodes[orphan]["offer"] = offer
            nodes[orphan]["offer_from"] = sender
            nodes[orphan]["offer_via"] = NOBODY


@inline
def is_connected(forest: Forest, node: int) -> bool:
    """Say whether the node has the message. Paths are marked, so a step walks each only once."""
    nodes = forest.nodes
    mark = forest.tally[0]["mark"]
    ancestor = node
    while ancestor >= 0 and nodes[ancestor]["mark"] != mark:
        ancestor = nodes[ancestor]["parent"]
    if ancestor == ORPHANED:
        return False
    while node != ancestor:
        nodes[node]["mark"] = mark
        node = nodes[node]["parent"]
    return True


@inline
def mark_ancestors(forest: Forest, node: int) -> None:
    forest.tally[0]["mark"] += 1
    while node >= 0:
        forest.nodes[node]["mark"] = forest.tally[0]["mark"]
        node = forest.nodes[node]["parent"]


@inline
def adopt_in_range(near: Neighbours, forest: Forest, node: int) -> None:
    """Take every node in range, but for roots and marked nodes."""
    nodes = forest.nodes
    for rank in range(near.costs.shape[1]):
        cost = near.costs[node, rank]
        other = near.receivers[node, rank]
        if cost > nodes[node]["power"]:
            break
        parent = nodes[other]["parent"]
        if parent != node and parent != NOBODY and nodes[other]["mark"] != forest.tally[0]["mark"]:
            set_parent(forest, other, node, cost)


@step
def trim(links: Links, near: Neighbours, forest: Forest) -> None:
    """Let raised nodes adopt what they now reach, then lower every node that the step touched."""
    nodes = forest.nodes
    tally = forest.tally[0]
    for node in forest.journal[: tally["journal"]]:
        if nodes[node]["power"] > nodes[node]["saved_power"]:
            mark_ancestors(forest, node)
            adopt_in_range(near, forest, node)
    for node in forest.journal[: tally["journal"]]:
        while nodes[node]["power"] > 0:
            farthest = _farthest_child(forest, node)
            set_power(forest, node, 0.0 if farthest == NOBODY else nodes[farthest]["link"])
            if farthest == NOBODY or not _hand_over(links, near, forest, farthest):
                break


@inline
def _farthest_child(forest: Forest, node: int) -> int:
    nodes = forest.nodes
    farthest: int = nodes[node]["first_child"]
    child = farthest
    while child >= 0:
        if nodes[child]["link"] > nodes[farthest]["link"]:
            farthest = child
        child = nodes[child]["next_sibling"]
    return farthest


@inline
def _hand_over(links: Links, near: Neighbours, forest: Forest, child: int) -> bool:
    """Give the child to a nearby transmitter that reaches it for nothing."""
    nodes = forest.nodes
    # Each near sender, and then its parent.
    for place in range(2 * near.senders.shape[1]):
        sender = near.senders[child, place // 2]
        if place % 2:
            sender = nodes[sender]["parent"]
        if sender < 0 or sender == child or sender == nodes[child]["parent"]:
            continue
        cost = link_cost(links, sender, child)
        if cost <= nodes[sender]["power"]:
            ancestor = sender
            while ancestor >= 0 and ancestor != child:
                ancestor = nodes[ancestor]["parent"]
            if ancestor < 0:
                set_parent(forest, child, sender, cost)
                return True
    return False
