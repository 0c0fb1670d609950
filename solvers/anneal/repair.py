"""The repair: give each orphan the message again, for free or by a cheap path.

An *orphan* has lost its parent, and needs one. The *trunk* is a path from the source that is known
to hold. A mark on a node counts while it equals the *tick* of the step or search that set it.

The path is found by Dijkstra's algorithm, backward from the orphan, until it meets a node that has
the message. The link from u to v has the length max(0, cost(u, v) - power(u)), times a random
factor. A first hop that covers k orphans is divided by 1 + sharing * (k - 1). So one routine finds
relays, turns the links of a cut-off branch around, and serves a multicast. A node's *level* is the
number of its cheapest receivers that it reaches. The `tabu` node is the one that the ruin lowered.
"""

import math

from mpb_bench.kernels import inline, link_cost, step

from ..common.records import int64, uniform
from .state import (
    NOBODY,
    OUTSIDE,
    SENDERS,
    SOURCE,
    State,
    is_on_trunk,
    level_for,
    needs_the_message,
    new_tick,
    remember,
    set_level,
    set_parent,
)

_MOST_VISITED = 500
_WORK_A_VISIT = 30


@step
def repair(state: State, most_rise: float) -> bool:
    """Say whether all orphans were connected before the step's power rose by so much."""
    counters = state.counters[0]
    counters.noise = 2 * state.settings[0].noise * uniform(state)
    counters.sharing = 2 * state.settings[0].sharing * uniform(state)
    for _ in range(int(state.settings[0].most_paths)):
        while _attach_covered(state):
            pass
        if not counters.orphans:
            return True
        if counters.rise > most_rise:
            return False
        orphan = int(state.lists[int(counters.orphans * uniform(state))].orphan)
        _find_path(state, orphan, most_rise - counters.rise)
        if counters.path_sender == NOBODY:
            return False
        _take_path(state, orphan)
    return False


@inline
def has_the_message(state: State, node: int) -> bool:
    """A yes holds for the step, and a no until the next transmitter is attached."""
    mark = state.nodes[node].connection
    if mark == state.counters[0].this_step:
        return True
    return mark != state.counters[0].cut_off and _walk_up(state, node)


@step
def _walk_up(state: State, node: int) -> bool:
    """Walk to a node of which it is known, and mark the way. A way to the trunk becomes its end."""
    counters = state.counters[0]
    nodes = state.nodes
    top = node
    hops = 0
    mark = counters.this_step
    depth = -1
    while top != SOURCE:
        if top == OUTSIDE or nodes[top].connection == counters.cut_off:
            mark = counters.cut_off
            break
        if is_on_trunk(state, top):
            depth = nodes[top].depth
            break
        if nodes[top].connection == counters.this_step:
            break
        top = nodes[top].parent
        hops += 1
    extends_trunk = top == SOURCE or depth >= 0
    if extends_trunk and hops:
        counters.trunk = depth + hops + 1
    for below in range(hops, 0, -1):
        nodes[node].connection = mark
        if extends_trunk:
            nodes[node].depth = depth + below
            state.lists[depth + below].trunk = node
        node = nodes[node].parent
    return bool(mark == counters.this_step)


@step
def _attach_covered(state: State) -> bool:
    """Attach the orphans that cost nothing. Say whether one of them passes the message on."""
    counters = state.counters[0]
    counters.cut_off = new_tick(state)
    counters.work += counters.orphans
    passes_on = False
    for place in range(counters.orphans - 1, -1, -1):
        orphan = state.lists[place].orphan
        node = state.nodes[orphan]
        if node.parent == OUTSIDE and needs_the_message(node):
            for slot in range(node.covers):
                # A leaf can close no cycle, and its sender will get the message in the end.
                if not node.level or has_the_message(state, int64(node.cover[slot])):
                    set_parent(state, orphan, int64(node.cover[slot]))
                    break
            if node.parent == OUTSIDE:
                continue
            if node.level:
                passes_on = True
                counters.cut_off = new_tick(state)
        node.is_waiting = False
        counters.orphans -= 1
        state.lists[place].orphan = state.lists[counters.orphans].orphan
    return passes_on


@step
def _find_path(state: State, orphan: int, most_cost: float) -> None:
    """Leave the path's first link in the counters, and its further nodes in `next`."""
    counters = state.counters[0]
    counters.path_cost = most_cost
    counters.path_sender = NOBODY
    counters.frontier = 0
    search = new_tick(state)
    state.nodes[orphan].distance = 0.0
    state.nodes[orphan].next = NOBODY
    receiver = orphan
    for _ in range(1 + int(min(_MOST_VISITED, state.settings[0].path_nodes / uniform(state)))):
        state.nodes[receiver].settled = search
        counters.work += _WORK_A_VISIT
        _list_candidates(state, receiver, search)
        for place in range(counters.candidates):
            sender = counters.candidate[place]
            _relax(state, sender, receiver, counters.candidate_cost[place], search)
        receiver = _nearest_on_frontier(state)
        if receiver == NOBODY:
            return


@inline
def _list_candidates(state: State, receiver: int, search: int) -> None:
    """List those that cover it, its cheapest senders, their parents, and its former family."""
    counters = state.counters[0]
    node = state.nodes[receiver]
    counters.candidates = 0
    new_tick(state)
    for slot in range(node.covers):
        _add_candidate(state, node.cover[slot], 0.0, search)
    for slot in range(SENDERS):
        _add_candidate(state, node.sender[slot], node.sender_cost[slot], search)
    priced = counters.candidates
    for slot in range(SENDERS):
        _add_candidate(state, state.nodes[node.sender[slot]].parent, 0.0, search)
    if node.next == NOBODY and node.journaled == counters.this_step and node.old_parent >= 0:
        _add_candidate(state, node.old_parent, 0.0, search)
        former = state.nodes[node.old_parent]
        siblings = former.old_level if former.journaled == counters.this_step else 0
        for rank in range(min(int(state.settings[0].siblings), siblings)):
            _add_candidate(state, int64(state.receiver[former.start + rank]), 0.0, search)
    for place in range(priced, counters.candidates):
        counters.candidate_cost[place] = link_cost(state.links, counters.candidate[place], receiver)


@inline
def _add_candidate(state: State, sender: int, cost: float, search: int) -> None:
    """Write it down, and count it only if it is new. That spares the processor a guess."""
    if sender >= 0:
        counters = state.counters[0]
        node = state.nodes[sender]
        counters.candidate[counters.candidates] = sender
        counters.candidate_cost[counters.candidates] = cost
        counters.candidates += (node.asked != counters.tick) & (node.settled != search)
        node.asked = counters.tick


@inline
def _relax(state: State, sender: int, receiver: int, cost: float, search: int) -> None:
    counters = state.counters[0]
    node = state.nodes[sender]
    length = max(cost - node.power, 0.0)
    if length:
        if sender == counters.tabu and cost >= counters.tabu_power:
            return
        length *= 1 + counters.noise * (uniform(state) - 0.5)
        is_shared = state.nodes[receiver].next == NOBODY and counters.orphans > 1
        if is_shared and length < counters.path_cost * counters.orphans:
            length /= 1 + counters.sharing * (_orphans_within(state, sender, cost) - 1)
    length += state.nodes[receiver].distance
    if length >= counters.path_cost:
        return
    if not node.length or cost > state.cost[node.start + node.length - 1]:
        node.wishes += 1
    elif has_the_message(state, sender):
        counters.path_cost = length
        counters.path_sender = sender
        counters.path_receiver = receiver
    elif node.labelled != search or length < node.distance:
        if node.labelled != search:
            state.lists[counters.frontier].frontier = sender
            counters.frontier += 1
        node.labelled = search
        node.distance = length
        node.next = receiver


@inline
def _orphans_within(state: State, sender: int, cost: float) -> int:
    node = state.nodes[sender]
    count = 0
    entry = node.start + node.level
    while entry < node.start + node.length and state.cost[entry] <= cost:
        count += state.nodes[state.receiver[entry]].is_waiting
        entry += 1
    state.counters[0].work += (entry - node.start - node.level) // 4
    return max(count, 1)


@inline
def _nearest_on_frontier(state: State) -> int:
    """Take it out, unless it is too far for a better path. So short a list needs no heap."""
    counters = state.counters[0]
    least = math.inf
    found = 0
    for place in range(counters.frontier):
        distance = state.nodes[state.lists[place].frontier].distance
        if distance < least:
            least = distance
            found = place
    if least >= counters.path_cost:
        return NOBODY
    nearest: int = state.lists[found].frontier
    counters.frontier -= 1
    state.lists[found].frontier = state.lists[counters.frontier].frontier
    return nearest


@step
def _take_path(state: State, orphan: int) -> None:
    first = state.counters[0].path_receiver
    sender = state.counters[0].path_sender
    receiver = first
    while receiver != NOBODY:
        if state.nodes[receiver].parent >= 0:
            # The parent that it leaves may have power to spare.
            remember(state, state.nodes[receiver].parent)
        level = level_for(state, sender, link_cost(state.links, sender, receiver))
        if level > state.nodes[sender].level:
            set_level(state, sender, level)
        set_parent(state, receiver, sender)
        sender = receiver
        receiver = state.nodes[receiver].next
    relay = NOBODY if first == orphan else first
    while relay != NOBODY:
        node = state.nodes[relay]
        rank = node.level
        while rank and state.nodes[state.receiver[node.start + rank - 1]].parent != relay:
            rank -= 1
        set_level(state, relay, int64(state.level_end[node.start + rank - 1]) if rank else 0)
        relay = node.next
