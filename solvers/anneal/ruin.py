"""The three ruins. Each takes the state and a node, changes some levels, and may leave orphans.

A node's *level* is the number of its cheapest receivers that it reaches. An *orphan* has lost its
parent, and needs one. The repair must not simply raise the `tabu` node again. The *donor* is the
tree that a crossover copies from. A *wish* is a time that a node's sorted list was too short.
"""

from mpb_bench.kernels import inline, step

from ..common.records import int64, uniform
from .state import State, set_level

# A raise silences no transmitter with more than so many times its own power.
_MOST_SILENCED = 2.0
# Nor is it tried if it costs more than so many times what it could replace.
_HOPELESS = 3.0


@step
def lower_around(state: State, centre: int) -> None:
    """Lower the centre's parent, and some of the transmitters that are nearest to the centre."""
    node = state.nodes[centre]
    parent = node.parent
    state.counters[0].tabu = parent
    state.counters[0].tabu_power = state.nodes[parent].power
    _lower(state, parent)
    for entry in range(node.start, node.start + node.length):
        other = int64(state.receiver[entry])
        if state.nodes[other].level and other != parent:
            if uniform(state) >= state.settings[0].lowering_more:
                return
            _lower(state, other)


@step
def _lower(state: State, sender: int) -> None:
    node = state.nodes[sender]
    level = 0
    if _is_spared(state, node.level):
        level = node.level - 1 - int(state.counters[0].long_range * uniform(state) ** 4)
    elif uniform(state) >= state.settings[0].lowering_fully:
        level = int(node.level * uniform(state))
    while level > 0 and state.level_end[node.start + level - 1] != level:
        level -= 1
    set_level(state, sender, max(level, 0))


@inline
def _is_spared(state: State, level: int) -> bool:
    """Draw whether a step keeps to the boundary of a long-range transmitter."""
    long_range = state.counters[0].long_range
    return bool(level > long_range and uniform(state) > (long_range / level) ** 2)


@step
def raise_and_silence(state: State, centre: int) -> None:
    """Raise the centre by a number of receivers with a heavy tail, and silence some of them."""
    counters = state.counters[0]
    settings = state.settings[0]
    node = state.nodes[centre]
    if not node.length:
        return
    scale = 2
    if node.parent >= 0 and not _is_spared(state, state.nodes[node.parent].level):
        scale += state.nodes[node.parent].level
    more = settings.raise_size * scale * (1 / uniform(state) - 1)
    rank = node.level + int(min(more, node.length))
    is_beyond = rank >= node.length
    if is_beyond:
        rank = int(node.length * uniform(state)) if node.is_complete else node.length - 1
    level = int64(state.level_end[node.start + rank])
    power = state.cost[node.start + rank]
    if power > _HOPELESS * (counters.most_power + level * counters.mean_power):
        return
    if is_beyond and not node.is_complete:
        node.wishes += 1
    if level <= node.level:
        return
    set_level(state, centre, level)
    share = 2 * settings.silencing * uniform(state)
    for entry in range(node.start, node.start + level):
        other = int64(state.receiver[entry])
        may_fall = state.nodes[other].level and state.nodes[other].power <= _MOST_SILENCED * power
        if may_fall and uniform(state) < share:
            set_level(state, other, 0)


@step
def copy_from_donor(state: State, centre: int) -> None:
    """Crossover: take the donor's levels in one connected part of the two trees' difference."""
    counters = state.counters[0]
    left = int(2 * (state.settings[0].crossing_size / 2) ** uniform(state))
    counters.frontier = 0
    _join(state, centre)
    done = 0
    while done < counters.frontier and left:
        sender = state.lists[done].frontier
        left -= state.nodes[sender].level != state.nodes[sender].donor_level
        _join_what_differs(state, sender)
        done += 1
    for place in range(done):
        sender = state.lists[place].frontier
        set_level(state, sender, state.nodes[sender].donor_level)


@step
def _join_what_differs(state: State, sender: int) -> None:
    """Add the transmitters that the sender's level depends on, in either tree."""
    node = state.nodes[sender]
    if node.parent != node.donor_parent and (node.level or node.donor_level):
        _join(state, node.parent)
        _join(state, node.donor_parent)
    state.counters[0].work += max(node.level, node.donor_level)
    for rank in range(max(node.level, node.donor_level)):
        receiver = int64(state.receiver[node.start + rank])
        other = state.nodes[receiver]
        if (other.parent == sender) == (other.donor_parent == sender):
            continue
        if other.level or other.donor_level:
            _join(state, receiver)
        elif rank >= min(node.level, node.donor_level):
            _join(state, other.parent)
            _join(state, other.donor_parent)


@inline
def _join(state: State, node: int) -> None:
    counters = state.counters[0]
    if node >= 0 and state.nodes[node].labelled != counters.this_step:
        state.nodes[node].labelled = counters.this_step
        state.lists[counters.frontier].frontier = node
        counters.frontier += 1
