"""The pruning: lower each transmitter whose farthest children others cover as well.

A node's *level* is the number of its cheapest receivers that it reaches. Its sorted list begins at
`start`. The *journal* lists the nodes that this step has changed, and the *trunk* is a path from
the source that is known to hold.
"""

from mpb_bench.kernels import inline, step

from ..common.records import int64
from .state import (
    OUTSIDE,
    State,
    is_on_trunk,
    needs_the_message,
    new_tick,
    set_level,
    set_parent,
)


@step
def prune(state: State) -> None:
    """Shrink the transmitters that this step has touched, or whose children it newly covers."""
    touched = state.counters[0].journal
    for place in range(touched):
        sender = state.lists[place].journal
        node = state.nodes[sender]
        tick = new_tick(state)
        for entry in range(node.start + node.old_level, node.start + node.level):
            other = int(state.nodes[state.receiver[entry]].parent)
            if other >= 0 and other != sender and state.nodes[other].asked != tick:
                state.nodes[other].asked = tick
                shrink(state, other)
    for place in range(touched):
        sender = state.lists[place].journal
        node = state.nodes[sender]
        if node.level:
            shrink(state, sender)
        elif node.old_level and node.parent >= 0:
            shrink(state, node.parent)


@step
def shrink(state: State, sender: int) -> None:
    """Lower the sender while its farthest child can leave. If it falls silent, try its parent."""
    while sender >= 0:
        node = state.nodes[sender]
        rank = node.level
        while rank:
            child = int64(state.receiver[node.start + rank - 1])
            if state.nodes[child].parent == sender and not _has_left(state, child, sender):
                break
            rank -= 1
        level = int64(state.level_end[node.start + rank - 1]) if rank else 0
        if level == node.level:
            return
        set_level(state, sender, level)
        if level:
            return
        sender = node.parent


@inline
def _has_left(state: State, child: int, sender: int) -> bool:
    """Move the child to another transmitter that covers it, or drop it if nobody needs it."""
    node = state.nodes[child]
    if not needs_the_message(node):
        set_parent(state, child, OUTSIDE)
        return True
    for slot in range(node.covers):
        other = int64(node.cover[slot])
        if other != sender and not (node.level and _descends(state, other, child)):
            set_parent(state, child, other)
            return True
    return False


@inline
def _descends(state: State, node: int, ancestor: int) -> bool:
    above = state.nodes[ancestor].parent
    while node >= 0 and node != above and node != ancestor:
        if is_on_trunk(state, node):
            is_higher = state.nodes[ancestor].depth < state.nodes[node].depth
            return bool(is_higher and is_on_trunk(state, ancestor))
        node = state.nodes[node].parent
    return node == ancestor
