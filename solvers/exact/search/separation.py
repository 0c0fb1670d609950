"""Separation: violated cuts, by maximum flow through the levels that the relaxation uses.

A *level* is a node at one power. Each is a vertex with the capacity x. By the max-flow min-cut
theorem, a flow below 1 from the source to a target shows a cut whose levels have x(cut) < 1.

A cut is a set of levels that every route from the source to some target passes through. The flow
to one target is not taken back, but sent on from where it ended to the next, which lies close by.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, inline, kernel, step

from ...common.bitsets import Bits, add, assign, has, intersect, lowest_bit, meets, subtract, unite
from .graph import Graph

_EMPTY = 1e-7
_ENOUGH = 0.998
_ENDS_A_SEARCH = 4
# In a search, vertex v has the number 2 v plus one of these.
_ENTRY = 0
_EXIT = 1
# A prime, so that the turns begin at targets that lie far apart.
_STRIDE = 7919


class FlowNetwork(NamedTuple):
    """The levels in use, renumbered. Each is an entry and an exit, joined by its capacity."""

    level: Ints
    capacity: Floats
    successors: Bits
    predecessors: Bits
    roots: Bits
    last: Bits  # those that reach the present target
    through: Floats
    stranded: Floats  # the flow that ends at each exit
    flow: Floats  # [b, a] runs from a's exit to b's entry
    feeders: Bits  # [b] holds each a with such flow
    entered: Bits
    exited: Bits
    came_from: Ints  # of entry v at 2 v, and of exit v at 2 v + 1
    queue: Ints


@kernel
def violated_cuts(graph: Graph, x: Floats, salt: int, most: int) -> Bits:
    """Give two cuts for each target that gets less than one unit of flow, up to `most`."""
    support = _support_of(graph, x)
    cuts = np.zeros((2 * len(graph.coverers), len(graph.roots)), np.int64)
    scratch = np.empty((3, len(graph.roots)), np.int64)
    count = 0
    ends = np.zeros((len(graph.coverers), len(support.roots)), np.int64)
    for target in range(len(ends)):
        _restrict(support, graph.coverers[target], ends[target])
    is_done = np.zeros(len(ends), np.bool_)
    for turn in range(len(ends)):
        if count >= most:
            break
        target = _next_target(support, ends, is_done, (salt + _STRIDE * turn) % len(ends))
        coverers = graph.coverers[target]
        is_done[target] = True
        assign(support.last, ends[target])
        if _max_flow(support) >= _ENOUGH:
            continue
        forward = graph.successors
        backward = graph.predecessors
        side = support.exited
        _cut_around(support, side, graph.roots, forward, coverers, backward, cuts[count], scratch)
        _find_target_side(support)
        side = support.entered
        count += 1
        _cut_around(support, side, coverers, backward, graph.roots, forward, cuts[count], scratch)
        count += 1
    return cuts[:count]


@step
def _next_target(support: FlowNetwork, ends: Bits, is_done: Flags, first: int) -> int:
    """Give the target that most of the present flow reaches as it is."""
    holders = support.entered
    holders[:] = 0
    for vertex in range(len(support.level)):
        if support.stranded[vertex] > _EMPTY:
            add(holders, vertex)
    best = -1
    most = -1.0
    for turn in range(len(ends)):
        target = first + turn if first + turn < len(ends) else first + turn - len(ends)
        if not is_done[target]:
            arrived = _arrived(support, ends[target], holders)
            if arrived > most:
                best = target
                most = arrived
    return best


@inline
def _arrived(support: FlowNetwork, ends: Bits, among: Bits) -> float:
    total = 0.0
    for word in range(len(ends)):
        members = ends[word] & among[word]
        while members:
            total += support.stranded[64 * word + lowest_bit(members)]
            members &= members - 1
    return total


@kernel
def _support_of(graph: Graph, x: Floats) -> FlowNetwork:
    level = np.flatnonzero(x > _EMPTY)
    size = len(level)
    words = size // 64 + 1
    support = FlowNetwork(
        level=level,
        capacity=x[level],
        successors=np.zeros((size, words), np.int64),
        predecessors=np.zeros((size, words), np.int64),
        roots=np.zeros(words, np.int64),
        last=np.zeros(words, np.int64),
        through=np.zeros(size),
        stranded=np.zeros(size),
        flow=np.empty((size, size)),
        feeders=np.zeros((size, words), np.int64),
        entered=np.zeros(words, np.int64),
        exited=np.zeros(words, np.int64),
        came_from=np.zeros(2 * size, np.int64),
        queue=np.zeros(2 * size, np.int64),
    )
    _restrict(support, graph.roots, support.roots)
    for vertex in range(size):
        _restrict(support, graph.successors[level[vertex]], support.successors[vertex])
        _restrict(support, graph.predecessors[level[vertex]], support.predecessors[vertex])
    return support


@step
def _restrict(support: FlowNetwork, levels: Bits, vertices: Bits) -> None:
    vertices[:] = 0
    for vertex in range(len(support.level)):
        vertices[vertex >> 6] |= np.int64(has(levels, support.level[vertex])) << (vertex & 63)


@step
def _max_flow(support: FlowNetwork) -> float:
    """Augment along shortest paths. Short of one unit, `exited` ends as the source's side."""
    total = _arrived(support, support.last, support.last)
    while total < _ENOUGH:
        _search_from_source(support)
        if not meets(support.exited, support.last):
            break
        for word in range(len(support.last)):
            ends = support.exited[word] & support.last[word]
            while ends:
                total += _augment(support, 2 * (64 * word + lowest_bit(ends)) + 1)
                ends &= ends - 1
    return total


@inline
def _search_from_source(support: FlowNetwork) -> None:
    """Search the residual graph breadth first: from stranded flow, and else from the source."""
    support.entered[:] = 0
    support.exited[:] = 0
    length = 0
    turn = 0
    found = 0
    from_the_source = False
    for vertex in range(len(support.level)):
        if support.stranded[vertex] > _EMPTY and not has(support.last, vertex):
            add(support.exited, vertex)
            support.came_from[2 * vertex + 1] = -1
            support.queue[length] = 2 * vertex + 1
            length += 1
    while found < _ENDS_A_SEARCH:
        if turn == length:
            if from_the_source or found:
                return
            length = _visit(support, support.roots, support.entered, _ENTRY, -1, length)
            from_the_source = True
            continue
        here = support.queue[turn]
        vertex = here >> 1
        turn += 1
        if here & 1:
            if has(support.last, vertex):
                found += 1
                continue
            successors = support.successors[vertex]
            length = _visit(support, successors, support.entered, _ENTRY, here, length)
            residual = support.through[vertex]
            seen = support.entered
        else:
            length = _visit(support, support.feeders[vertex], support.exited, _EXIT, here, length)
            residual = support.capacity[vertex] - support.through[vertex]
            seen = support.exited
        if residual > _EMPTY and not has(seen, vertex):
            add(seen, vertex)
            support.came_from[here ^ 1] = here
            support.queue[length] = here ^ 1
            length += 1


@inline
def _visit(
    support: FlowNetwork, vertices: Bits, seen: Bits, side: int, origin: int, length: int
) -> int:
    for word in range(len(seen)):
        fresh = vertices[word] & ~seen[word]
        seen[word] |= fresh
        while fresh:
            there = 2 * (64 * word + lowest_bit(fresh)) + side
            support.came_from[there] = origin
            support.queue[length] = there
            length += 1
            fresh &= fresh - 1
    return length


@inline
def _augment(support: FlowNetwork, end: int) -> float:
    """Send as much as fits along the path that the search found to `end`, and give the amount."""
    amount = 1.0
    here = end
    while support.came_from[here] >= 0:
        before = support.came_from[here]
        vertex = here >> 1
        if before >> 1 == vertex:
            used = support.through[vertex]
            amount = min(amount, support.capacity[vertex] - used if here & 1 else used)
        elif here & 1:
            flows = has(support.feeders[before >> 1], vertex)
            amount = min(amount, support.flow[before >> 1, vertex] if flows else 0.0)
        if amount <= _EMPTY:
            return 0.0
        here = before
    if here & 1:
        amount = min(amount, support.stranded[here >> 1])
        support.stranded[here >> 1] -= amount
    support.stranded[end >> 1] += amount
    here = end
    while support.came_from[here] >= 0:
        before = support.came_from[here]
        if before >> 1 == here >> 1:
            support.through[here >> 1] += amount if here & 1 else -amount
        elif here & 1:
            _add_flow(support, here >> 1, before >> 1, -amount)
        else:
            _add_flow(support, before >> 1, here >> 1, amount)
        here = before
    return amount


@inline
def _add_flow(support: FlowNetwork, tail: int, head: int, amount: float) -> None:
    if has(support.feeders[head], tail):
        amount += support.flow[head, tail]
    support.flow[head, tail] = amount
    add(support.feeders[head], tail)
    if amount <= _EMPTY:
        support.feeders[head, tail >> 6] ^= 1 << (tail & 63)


@step
def _find_target_side(support: FlowNetwork) -> None:
    """Make `entered` the vertices whose entries can still push flow to the target."""
    entries = support.entered
    exits = support.exited
    assign(exits, support.last)
    entries[:] = 0
    grew = True
    while grew:
        grew = False
        for vertex in range(len(support.level)):
            if has(entries, vertex):
                continue
            used = support.through[vertex]
            forward = (support.capacity[vertex] - used > _EMPTY) & has(exits, vertex)
            if forward or meets(support.feeders[vertex], exits):
                add(entries, vertex)
                unite(exits, support.predecessors[vertex])
                if used > _EMPTY:
                    add(exits, vertex)
                grew = True


@step
def _cut_around(
    support: FlowNetwork,
    side: Bits,
    near_end: Bits,
    outward: Bits,
    far_end: Bits,
    inward: Bits,
    cut: Bits,
    scratch: Bits,
) -> None:
    """Give the levels that border on one side and that the far end can get to.

    The result separates the two ends whatever `side` is, so rounding in the flow can cost a
    violation but never validity.
    """
    inside = scratch[0]
    border = scratch[1]
    done = scratch[2]
    inside[:] = 0
    assign(border, near_end)
    for vertex in range(len(support.level)):
        level = support.level[vertex]
        if has(side, vertex) and not has(far_end, level):
            add(inside, level)
            unite(border, outward[level])
    subtract(border, inside)
    assign(cut, far_end)
    assign(done, border)
    grew = True
    while grew:
        grew = False
        for word in range(len(cut)):
            fresh = cut[word] & ~done[word]
            done[word] |= fresh
            while fresh:
                unite(cut, inward[64 * word + lowest_bit(fresh)])
                fresh &= fresh - 1
                grew = True
    intersect(cut, border)
