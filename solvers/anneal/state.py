"""The tree under search, with a journal that undoes a step.

A node's *level* is the number of receivers that it reaches, from the start of its sorted list. An
*orphan* has lost its parent and needs one, since it is a destination or transmits. The state lies
in a few arrays of records, since numba pays for each array in each call.
"""

from dataclasses import fields
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mpb_bench.kernels import Floats, Indices, Links, inline, step

from ..common.records import count_within, int64, record_type
from .settings import MOST_SIBLINGS, Settings

SOURCE = -1
"""The parent of the source."""
OUTSIDE = -2
"""The parent of a node that is not in the tree."""
NOBODY = -1
SENDERS = 10
_COVERS = 24
_MOST_CANDIDATES = _COVERS + 2 * SENDERS + 1 + MOST_SIBLINGS


NODE = record_type(
    parent="i4",
    level="i4",
    power="f8",
    start="i8",  # of its sorted list
    length="i4",
    depth="i4",  # when it was last on the trunk
    # A mark holds while it equals the tick of the step, or of the search, that set it.
    connection="i8",
    asked="i8",
    journaled="i8",
    labelled="i8",
    settled="i8",
    distance="f8",  # in a path search, to the orphan
    next="i4",  # toward the orphan
    old_parent="i4",
    old_level="i4",
    best_parent="i4",
    donor_parent="i4",
    donor_level="i4",
    wishes="i4",  # how often its list was too short
    is_wanted="?",
    is_complete="?",  # whether its list has all its links
    is_waiting="?",  # whether it is in the list of orphans
    is_changed="?",  # since the best tree
    covers="i4",
    cover=("i4", _COVERS),  # transmitters that reach it; any beyond these go unnoticed
    sender=("i4", SENDERS),  # the nodes that reach it most cheaply
    sender_cost=("f8", SENDERS),
)
# Lists of nodes. `COUNTERS` has their lengths.
LISTS = record_type(journal="i4", orphan="i4", changed="i4", trunk="i4", frontier="i4", sweep="i4")
COUNTERS = record_type(
    journal="i8",
    orphans="i8",
    changed="i8",
    trunk="i8",
    frontier="i8",
    sweep="i8",
    random="u8",
    tick="i8",
    this_step="i8",  # its tick
    cut_off="i8",  # the tick that marks nodes without the message
    work="i8",  # in visits to an entry of a list
    rise="f8",  # of the power, in this step
    over_best="f8",
    unit="f8",  # of temperature
    long_range="f8",  # the level from which a transmitter is long-range
    mean_power="f8",  # of a node
    most_power="f8",
    tabu="i8",  # the lowered node, which the repair must not simply raise again
    tabu_power="f8",
    noise="f8",
    sharing="f8",
    candidates="i8",
    candidate=("i4", _MOST_CANDIDATES),  # the senders that a path search asks for one node
    candidate_cost=("f8", _MOST_CANDIDATES),
    path_cost="f8",  # of the best path so far
    path_sender="i8",
    path_receiver="i8",
)
SETTINGS = record_type(**{field.name: "f8" for field in fields(Settings)})


class State(NamedTuple):
    """All that a step reads and writes. `counters` and `settings` have one record each."""

    nodes: NDArray[Any]
    lists: NDArray[Any]
    counters: NDArray[Any]
    settings: NDArray[Any]
    receiver: Indices  # these three are those of `SortedLinks`
    cost: Floats
    level_end: Indices
    links: Links


@inline
def new_tick(state: State) -> int:
    state.counters[0].tick += 1
    return int(state.counters[0].tick)


@inline
def needs_the_message(node: Any) -> bool:
    return bool(node.is_wanted or node.level > 0)


@inline
def is_on_trunk(state: State, node: int) -> bool:
    """The trunk is a path from the source that is known to hold. A walk up the tree ends there."""
    depth = state.nodes[node].depth
    return bool(depth < state.counters[0].trunk and state.lists[depth].trunk == node)


@step
def level_for(state: State, sender: int, cost: float) -> int:
    """Give the level that this power pays for."""
    node = state.nodes[sender]
    return count_within(state.cost, node.start, node.length, cost)


@inline
def remember(state: State, number: int) -> None:
    """Put the node into the journal, before its first change in this step."""
    counters = state.counters[0]
    node = state.nodes[number]
    if node.journaled != counters.this_step:
        node.journaled = counters.this_step
        node.old_parent = node.parent
        node.old_level = node.level
        state.lists[counters.journal].journal = number
        counters.journal += 1


@inline
def set_parent(state: State, child: int, parent: int) -> None:
    remember(state, child)
    if is_on_trunk(state, child):
        state.counters[0].trunk = state.nodes[child].depth
    state.nodes[child].parent = parent


@inline
def _add_orphan(state: State, orphan: int) -> None:
    if not state.nodes[orphan].is_waiting:
        state.nodes[orphan].is_waiting = True
        state.lists[state.counters[0].orphans].orphan = orphan
        state.counters[0].orphans += 1


@step
def set_level(state: State, sender: int, level: int) -> None:
    """Change a level. The children that it no longer reaches become orphans."""
    remember(state, sender)
    node = state.nodes[sender]
    if level and node.parent == OUTSIDE:
        _add_orphan(state, sender)
    for entry in range(node.start + level, node.start + node.level):
        child = int64(state.receiver[entry])
        if state.nodes[child].parent == sender:
            set_parent(state, child, OUTSIDE)
            _add_orphan(state, child)
    set_range(state, sender, level)


@step
def set_range(state: State, sender: int, level: int) -> None:
    """Change a level, with its power and what it covers, but no parent."""
    node = state.nodes[sender]
    for entry in range(node.start + node.level, node.start + level):
        gained = state.nodes[state.receiver[entry]]
        if gained.covers < _COVERS:
            gained.cover[gained.covers] = sender
            gained.covers += 1
    for entry in range(node.start + level, node.start + node.level):
        lost = state.nodes[state.receiver[entry]]
        for place in range(lost.covers):
            if lost.cover[place] == sender:
                lost.covers -= 1
                lost.cover[place] = lost.cover[lost.covers]
                break
    power = power_at(state, node, level)
    state.counters[0].rise += power - node.power
    state.counters[0].work += abs(level - node.level)
    node.power = power
    node.level = level


@inline
def power_at(state: State, node: Any, level: int) -> float:
    return float(state.cost[node.start + level - 1]) if level else 0.0


@step
def begin_step(state: State) -> None:
    counters = state.counters[0]
    for place in range(counters.orphans):
        state.nodes[state.lists[place].orphan].is_waiting = False
    counters.orphans = 0
    counters.journal = 0
    counters.rise = 0.0
    counters.tabu = NOBODY
    counters.this_step = new_tick(state)


@step
def exact_rise(state: State) -> float:
    """Sum the step's changes anew. A huge power that came and went has rounded `rise`."""
    rise = 0.0
    for place in range(state.counters[0].journal):
        node = state.nodes[state.lists[place].journal]
        rise += node.power - power_at(state, node, node.old_level)
    return rise


@step
def undo(state: State) -> None:
    for place in range(state.counters[0].journal):
        number = state.lists[place].journal
        node = state.nodes[number]
        if node.parent != node.old_parent:
            set_parent(state, number, node.old_parent)
        if node.level != node.old_level:
            set_range(state, number, node.old_level)


@step
def keep(state: State, rise: float) -> None:
    """Accept the step. If the tree is the best so far, copy what changed since the last best."""
    counters = state.counters[0]
    for place in range(counters.journal):
        number = state.lists[place].journal
        if not state.nodes[number].is_changed:
            state.nodes[number].is_changed = True
            state.lists[counters.changed].changed = number
            counters.changed += 1
    counters.over_best += rise
    if counters.over_best < 0:
        for place in range(counters.changed):
            node = state.nodes[state.lists[place].changed]
            node.best_parent = node.parent
            node.is_changed = False
        counters.changed = 0
        counters.over_best = 0.0
