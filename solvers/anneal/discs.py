"""Annealing of wide transmissions, which shift, grow, shrink, vanish and appear as whole discs.

Reach comes from the spatial index, so a disc may hold any number of nodes. A move costs what it
touches, and counts as that many steps.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Allowances,
    Flags,
    Index,
    Ints,
    Links,
    Neighbours,
    allow,
    allowances_of,
    inline,
    link_cost,
    near,
    powers_of,
    step,
)

from ..common.annealing.forest import (
    NOBODY,
    Forest,
    begin_step,
    empty_forest,
    keep_step,
    plant,
    set_parent,
    set_power,
    undo_step,
    uniform,
)
from ..common.annealing.repair import attach, extra_power, is_connected, mark_ancestors
from ..common.annealing.ruin import lower
from ..common.budget import BATCH

# The shares of the moves. The rest lower a disc.
_SHIFTS = 0.5
_RAISES = 0.15
_BIRTHS = 0.08
_DEATHS = 0.04
# The most by which a shift changes a disc's power, as a share of it.
_SHIFT_STRETCH = 0.4
# How far a repair may overshoot, as a share of the disc's power, before trimming wins it back.
_TRIM_ALLOWANCE = 0.5
# These make a counted step about as long as one of the fine search.
_NODES_A_STEP = 30
_NODES_A_QUERY = 25
# A repair is given up once it has visited so many times the disc's nodes, and so many more.
_MOST_VISITS_A_CHILD = 30
_MOST_VISITS = 2000
_ANCHORS_A_DISC = 16


class _Search(NamedTuple):
    boxes: Index
    everyone: Allowances
    loudness: Allowances  # no less than each node's power
    wanted: Flags
    anchors: Ints  # a move changes the disc that holds one of these nodes
    found: Ints
    visits: Ints  # one entry: the nodes visited, less those that the budget has paid for


def cool_discs(
    instance: mpb.Instance,
    links: Links,
    index: Index,
    neighbours: Neighbours,
    *,
    start: Ints,
    is_wide: Flags,
    temperatures: Iterable[float],
    rng: np.random.Generator,
) -> Ints:
    """Move the wide transmissions, and give the best tree on the way.

    The unit of temperature is a disc's power over the root of its number of children.
    """
    children = np.flatnonzero((start >= 0) & is_wide[start])
    if not len(children):
        return start
    weights = 1 / np.bincount(start[children])[start[children]]
    search = _Search(
        boxes=index,
        everyone=allowances_of(index, np.zeros(links.n)),
        loudness=allowances_of(index, powers_of(links, start)),
        wanted=instance.wanted.copy(),
        anchors=rng.choice(children, _ANCHORS_A_DISC * is_wide.sum(), p=weights / weights.sum()),
        found=np.empty(links.n, np.int64),
        visits=np.zeros(1, np.int64),
    )
    forest = empty_forest(links.n, rng)
    plant(links, forest, np.array(start))
    for temperature in temperatures:
        _take_steps(links, neighbours, forest, search, temperature)
    best = forest.nodes["best_parent"].astype(np.int64)
    # The running total drifts where costs span many orders of magnitude.
    return min(start, best, key=lambda tree: powers_of(links, tree).sum())


@step
def _take_steps(
    links: Links, neighbours: Neighbours, forest: Forest, search: _Search, temperature: float
) -> None:
    tally = forest.tally[0]
    search.visits[0] -= BATCH * _NODES_A_STEP
    while search.visits[0] < 0:
        search.visits[0] += _NODES_A_STEP
        anchor = search.anchors[int(uniform(forest) * len(search.anchors))]
        if forest.nodes[anchor]["parent"] < 0:
            continue
        before = tally["power"]
        begin_step(forest)
        if _move(links, neighbours, forest, search, anchor, temperature):
            keep_step(forest)
        else:
            undo_step(forest)
            tally["power"] = before
        search.visits[0] += tally["journal"]
        for node in forest.journal[: tally["journal"]]:
            _note_power(forest, search, node)


@step
def _move(
    links: Links,
    neighbours: Neighbours,
    forest: Forest,
    search: _Search,
    anchor: int,
    temperature: float,
) -> bool:
    """Change the anchor's disc, repair the tree, and say whether to keep the result."""
    tally = forest.tally[0]
    sender: int = forest.nodes[anchor]["parent"]
    power = forest.nodes[sender]["power"]
    children = _count_children(forest, sender)
    unit = power / math.sqrt(children)
    acceptable = tally["power"] - temperature * unit * math.log(1 - uniform(forest))
    give_up_at = acceptable + _TRIM_ALLOWANCE * power
    most_visits = search.visits[0] + _MOST_VISITS_A_CHILD * children + _MOST_VISITS
    search.visits[0] += children

    # Most changes are small, and a few are as large as the disc.
    change = uniform(forest) ** 3
    move = uniform(forest)
    heir = NOBODY
    if move < _SHIFTS:
        heir = _stroll(neighbours, forest, sender, 1 + int(change * math.sqrt(children)))
        power *= 1 + _SHIFT_STRETCH * uniform(forest) ** 2 * (uniform(forest) - 0.5)
        lower(forest, sender, 0.0)
    elif move < _SHIFTS + _RAISES:
        heir = sender
        power *= 1 + change
    elif move < _SHIFTS + _RAISES + _BIRTHS:
        heir = _stroll(neighbours, forest, anchor, 1 + int(change * children))
        power *= 2 * uniform(forest)
    elif move < _SHIFTS + _RAISES + _BIRTHS + _DEATHS:
        lower(forest, sender, 0.0)
    else:
        lower(forest, sender, power * (1 - change))

    tally["mark"] += 1
    if heir != NOBODY:
        is_fed = heir != sender and not _has_message(links, forest, heir)
        if is_fed and _feed(links, forest, search, heir, sender, give_up_at) == NOBODY:
            return False
        _transmit(links, forest, search, heir, power)
        sender = heir
    if not _reconnect(links, forest, search, sender, give_up_at + power, most_visits):
        return False
    for node in forest.journal[: tally["journal"]]:
        if node != heir:
            _trim(links, forest, search, node)
    if heir != NOBODY:
        _trim(links, forest, search, heir)
    return bool(tally["power"] <= acceptable)


@inline
def _count_children(forest: Forest, node: int) -> int:
    count = 0
    child = forest.nodes[node]["first_child"]
    while child >= 0:
        count += 1
        child = forest.nodes[child]["next_sibling"]
    return count


@step
def _stroll(neighbours: Neighbours, forest: Forest, node: int, hops: int) -> int:
    for _ in range(hops):
        node = neighbours.receivers[node, int(uniform(forest) * neighbours.receivers.shape[1])]
    return node


@inline
def _has_message(links: Links, forest: Forest, node: int) -> bool:
    """A node that a multicast leaves out has no parent, like the source."""
    is_left_out = forest.nodes[node]["parent"] == NOBODY and node != links.source
    return not is_left_out and is_connected(forest, node)


@inline
def _is_idle(forest: Forest, search: _Search, node: int) -> bool:
    return bool(forest.nodes[node]["first_child"] < 0 and not search.wanted[node])


@step
def _note_power(forest: Forest, search: _Search, node: int) -> None:
    if search.loudness.of_node[node] != forest.nodes[node]["power"]:
        allow(search.boxes, search.loudness, node, forest.nodes[node]["power"])


@step
def _transmit(links: Links, forest: Forest, search: _Search, sender: int, power: float) -> None:
    """Raise the sender, and adopt every node of the tree in its range but its ancestors."""
    nodes = forest.nodes
    set_power(forest, sender, max(power, nodes[sender]["power"]))
    _note_power(forest, search, sender)
    mark_ancestors(forest, sender)
    count = near(
        links, search.boxes, search.everyone, sender, power, inward=False, found=search.found
    )
    search.visits[0] += _NODES_A_QUERY + count
    for node in search.found[:count]:
        parent = nodes[node]["parent"]
        if parent != NOBODY and parent != sender and nodes[node]["mark"] != forest.tally[0]["mark"]:
            cost = link_cost(links, sender, node)
            if cost <= power:
                set_parent(forest, node, sender, cost)


@step
def _reconnect(
    links: Links, forest: Forest, search: _Search, sender: int, give_up_at: float, most_visits: int
) -> bool:
    """Give each orphan to the sender that needs the least extra power. False if that fails."""
    tally = forest.tally[0]
    while tally["orphans"]:
        orphan = forest.orphans[tally["orphans"] - 1]
        if _is_idle(forest, search, orphan):
            set_power(forest, orphan, 0.0)
            set_parent(forest, orphan, NOBODY, 0.0)
            continue
        sender = _feed(links, forest, search, orphan, sender, give_up_at)
        if sender == NOBODY or search.visits[0] > most_visits:
            return False
    return True


@step
def _feed(
    links: Links, forest: Forest, search: _Search, node: int, likely: int, give_up_at: float
) -> int:
    """Attach the node as cheaply as can be, and give its sender. `likely` bounds the search."""
    best = NOBODY
    least = give_up_at - forest.tally[0]["power"]
    if extra_power(links, forest, likely, node) < least:
        best = likely
        least = extra_power(links, forest, likely, node)
    if least > 0:
        count = near(
            links, search.boxes, search.loudness, node, least, inward=True, found=search.found
        )
        search.visits[0] += _NODES_A_QUERY + count
        for sender in search.found[:count]:
            extra = extra_power(links, forest, sender, node)
            if extra < least and _has_message(links, forest, sender):
                best = sender
                least = extra
    if best != NOBODY:
        attach(links, forest, best, node)
        _note_power(forest, search, best)
    return best


@step
def _trim(links: Links, forest: Forest, search: _Search, node: int) -> None:
    """Lower the node as far as others reach its children for nothing. Drop idle relays."""
    nodes = forest.nodes
    while nodes[node]["power"] > 0 or _is_idle(forest, search, node):
        needed = 0.0
        child = nodes[node]["first_child"]
        while child >= 0:
            search.visits[0] += 1
            sibling = nodes[child]["next_sibling"]
            if nodes[child]["link"] > needed and not _hand_over(links, forest, search, child):
                needed = nodes[child]["link"]
            child = sibling
        set_power(forest, node, needed)
        parent = nodes[node]["parent"]
        if parent < 0 or not _is_idle(forest, search, node):
            return
        set_parent(forest, node, NOBODY, 0.0)
        node = parent


@step
def _hand_over(links: Links, forest: Forest, search: _Search, child: int) -> bool:
    """Give the child to another transmitter that reaches it, outside its own subtree."""
    nodes = forest.nodes
    count = near(links, search.boxes, search.loudness, child, 0.0, inward=True, found=search.found)
    search.visits[0] += _NODES_A_QUERY
    for sender in search.found[:count]:
        cost = link_cost(links, sender, child)
        if sender == nodes[child]["parent"] or not 0 < cost <= nodes[sender]["power"]:
            continue
        ancestor = sender
        while ancestor >= 0 and ancestor != child and nodes[child]["first_child"] >= 0:
            ancestor = nodes[ancestor]["parent"]
        if ancestor != child:
            set_parent(forest, child, sender, cost)
            return True
    return False
