"""A tree with each node's term, and undoing a step.

An *orphan* has lost its parent, and needs one. A node's *term* is its share of the objective.
"""

import math
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Ints, Links, NodeTerms, inline, link_cost, node_term, step

from ..records import Records, record_type

NOBODY = -1
"""The parent of the source, and of an orphan."""
OUTSIDE = -2
"""The parent of a node that a multicast leaves out."""
FORBIDDEN = 1e100
"""Stands for an infinite term. It counts once more for each child, so that fewer are better."""

NODE = record_type(
    term="f8",
    kept_term="f8",  # before this step
    parent="i8",
    kept_parent="i8",
    best_parent="i8",
    donor_parent="i8",
    first_child="i8",  # the children are a linked list, in rising order
    next_sibling="i8",
    is_wanted="?",
    is_changed="?",
    is_stale="?",  # whether the term must be worked out again
)
KNOWN = record_type(key="u8", term="f8")
KNOWN_TERMS = 2**16
COUNTERS = record_type(
    random="u8",
    limit="i8",  # of hops, or 0
    changed="i8",
    orphans="i8",
    work="i8",
    late="i8",  # the hops beyond the limit, in all
    forbidden="i8",  # the sum of the forbidden terms, in units of FORBIDDEN
    total="f8",  # of the other terms
    best_total="f8",
    unit="f8",
    blindness="f8",  # the share of repairs that choose a parent at random
    slack="f8",  # how much dearer a tree may be and still be shown to Python; negative for never
    most_rise="f8",  # what the step under way may add
    is_open="?",  # whether Python has yet to judge that step
)


class State(NamedTuple):
    """All that a step reads and writes. `counters` has one record."""

    nodes: Records
    counters: Records
    links: Links
    terms: NodeTerms
    known: Records
    groups: Ints  # of the links, or empty
    receivers: Ints  # each node's cheapest, in rising order
    senders: Ints
    changed: Ints
    orphans: Ints
    children: Ints  # these two are scratch space
    queue: Ints


@inline
def is_link(state: State, sender: int, receiver: int) -> bool:
    return sender != receiver and link_cost(state.links, sender, receiver) < math.inf


@step
def term_with(state: State, node: int, parent: int, added: int, removed: int) -> float:
    """Give a node's term with this parent, and with a child more or less, or NOBODY."""
    children = state.children
    count = 0
    child = state.nodes[node].first_child
    while child >= 0 or added >= 0:
        if added >= 0 and (child < 0 or added < child):
            children[count] = added
            added = NOBODY
            count += 1
        else:
            children[count] = child
            count += child != removed
            child = state.nodes[child].next_sibling
    state.counters[0].work += 4 + count
    if not state.terms.address:
        return _power(state, node, count)
    return _users_term(state, node, max(parent, NOBODY), count)


@inline
def _users_term(state: State, node: int, parent: int, count: int) -> float:
    """A search asks the same questions again and again, so the answers are kept by a hash."""
    key = _mixed(_mixed(np.uint64(0), node), parent)
    for child in state.children[:count]:
        key = _mixed(key, child)
    known = state.known[key & np.uint64(KNOWN_TERMS - 1)]
    if known.key != key:
        term = node_term(state.terms, node, parent, state.children, count)
        known.term = term if 0 <= term < FORBIDDEN else FORBIDDEN * (1 + count)
        known.key = key
    return float(known.term)


@inline
def _mixed(key: np.uint64, node: int) -> np.uint64:
    key = (key + np.uint64(node + 2)) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@inline
def _power(state: State, node: int, count: int) -> float:
    """A node pays for the costliest child of each group. One pass takes one group off the list."""
    children = state.children
    has_groups = len(state.groups) > 0
    total = 0.0
    while count:
        group = state.groups[node, children[0]] if has_groups else 0
        most = 0.0
        left = 0
        for child in children[:count]:
            if has_groups and state.groups[node, child] != group:
                children[left] = child
                left += 1
            else:
                most = max(most, link_cost(state.links, node, child))
        total += most
        count = left
    return total


@inline
def term_of(state: State, node: int) -> float:
    own = state.nodes[node]
    if own.is_stale:
        is_inside = own.parent != OUTSIDE
        own.term = term_with(state, node, own.parent, NOBODY, NOBODY) if is_inside else 0.0
        own.is_stale = False
    return float(own.term)


@inline
def _touch(state: State, node: int) -> None:
    own = state.nodes[node]
    own.is_stale = True
    if not own.is_changed:
        own.is_changed = True
        state.changed[state.counters[0].changed] = node
        state.counters[0].changed += 1


@step
def relink(state: State, child: int, parent: int) -> None:
    """Move a node to this parent, to NOBODY or OUTSIDE. The caller sees that no cycle forms."""
    nodes = state.nodes
    former = nodes[child].parent
    _touch(state, child)
    if former >= 0:
        _touch(state, former)
        before = nodes[former].first_child
        if before == child:
            nodes[former].first_child = nodes[child].next_sibling
        else:
            while nodes[before].next_sibling != child:
                before = nodes[before].next_sibling
            nodes[before].next_sibling = nodes[child].next_sibling
    nodes[child].parent = parent
    if parent >= 0:
        _touch(state, parent)
        before = NOBODY
        after = nodes[parent].first_child
        while 0 <= after < child:
            before = after
            after = nodes[after].next_sibling
        nodes[child].next_sibling = after
        if before < 0:
            nodes[parent].first_child = child
        else:
            nodes[before].next_sibling = child


@step
def cut(state: State, node: int) -> None:
    """Make a node an orphan, which the repair must join again. It may come from outside."""
    counters = state.counters[0]
    if state.nodes[node].parent != NOBODY:
        relink(state, node, NOBODY)
        state.orphans[counters.orphans] = node
        counters.orphans += 1


@step
def attach(state: State, child: int, parent: int) -> None:
    if state.nodes[parent].parent == OUTSIDE:
        cut(state, parent)
    relink(state, child, parent)


@step
def hops_above(state: State, node: int, avoided: int) -> int:
    """Count the links above a node, or give -1 if they lead through the avoided one."""
    hops = -1
    while node >= 0 and node != avoided:
        node = state.nodes[node].parent
        hops += 1
    state.counters[0].work += hops // 2
    return hops if node < 0 else -1


@step
def hops_below(state: State, top: int, allowed: int) -> tuple[int, int]:
    """Give a subtree's height, and its destinations' hops beyond so many, in all."""
    queue = state.queue
    queue[0] = top
    first = 0
    end = 1
    height = -1
    late = 0
    while first < end:
        height += 1
        layer = queue[first:end]
        first = end
        for node in layer:
            if height > allowed and state.nodes[node].is_wanted:
                late += height - allowed
            child = state.nodes[node].first_child
            while child >= 0:
                queue[end] = child
                end += 1
                child = state.nodes[child].next_sibling
    state.counters[0].work += end
    return height, late


@step
def keep(state: State) -> None:
    counters = state.counters[0]
    for node in state.changed[: counters.changed]:
        own = state.nodes[node]
        own.kept_term = term_of(state, node)
        own.kept_parent = own.parent
        own.is_changed = False
    counters.changed = 0


@step
def undo(state: State) -> None:
    counters = state.counters[0]
    for node in state.changed[: counters.changed]:
        if state.nodes[node].parent != state.nodes[node].kept_parent:
            relink(state, node, state.nodes[node].kept_parent)
    for node in state.changed[: counters.changed]:
        own = state.nodes[node]
        own.term = own.kept_term
        own.is_stale = False
        own.is_changed = False
    counters.changed = 0
    counters.orphans = 0
