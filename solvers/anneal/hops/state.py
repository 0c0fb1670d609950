"""The levels, the flood that follows from them, and undoing a step.

A node has one *transmitter* for each group of its links. A transmitter's *level* is the number of
its cheapest receivers that it reaches.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Floats, Ints, step

from ...common.records import Records, count_within, record_type

Small = NDArray[np.int32]

FAR = 2**30
"""The depth of a node that does not get the message in time."""
NOBODY = -1

TRANSMITTER = record_type(
    power="f8",
    start="i8",  # of its receivers in the lists
    node="i4",
    length="i4",
    level="i4",
    kept_level="i4",  # before this step
    best_level="i4",
    donor_level="i4",
    place="i4",  # among those that are on
    is_changed="?",
)
NODE = record_type(
    first="i4",  # its transmitters are those from `first` up to `end`
    end="i4",
    sending="i4",  # how many of them are on
    kept_sender="i4",  # the transmitter that it heard first, before this step
    is_wanted="?",
)
HEARD = record_type(
    depth="i4",
    sender="i4",
    covers="i4",  # the transmitters that reach it in time
    earliest="i4",  # those of them that reach it at its depth
)
LINK = record_type(cost="f8", transmitter="i4", level="i4")
COUNTERS = record_type(
    random="u8",
    limit="i8",
    source="i8",
    on="i8",
    changed="i8",
    missed="i8",
    work="i8",
    total="f8",
    kept_total="f8",
    best_total="f8",
    unit="f8",
)


class State(NamedTuple):
    """All that a step reads and writes. `counters` has one record."""

    transmitters: Records
    nodes: Records
    heard: Records
    counters: Records
    incoming: Records  # [receiver, sender] is a LINK
    nearest: Small  # [receiver] lists its cheapest senders
    receiver: Small  # these three are the transmitters' lists, in rising order of cost
    cost: Floats
    level_end: Small  # the highest level of the same cost
    on: Ints  # the transmitters above level 0
    changed: Ints
    missed: Ints
    queue: Ints


@step
def set_level(state: State, number: int, level: int) -> None:
    """Set a transmitter's level, or the highest one that costs no more."""
    counters = state.counters[0]
    own = state.transmitters[number]
    if not own.is_changed:
        own.is_changed = True
        state.changed[counters.changed] = number
        counters.changed += 1
    if level and not own.level:
        own.place = counters.on
        state.on[counters.on] = number
        counters.on += 1
        state.nodes[own.node].sending += 1
    elif own.level and not level:
        counters.on -= 1
        state.on[own.place] = state.on[counters.on]
        state.transmitters[state.on[own.place]].place = own.place
        state.nodes[own.node].sending -= 1
    power = state.cost[own.start + level - 1] if level else 0.0
    counters.total += power - own.power
    own.power = power
    own.level = state.level_end[own.start + level - 1] if level else 0


@step
def level_for(state: State, number: int, power: float) -> int:
    """Give the highest level that this power pays for."""
    own = state.transmitters[number]
    return count_within(state.cost, own.start, own.length, power)


@step
def flood(state: State) -> None:
    """Find each node's depth and covers, and list the destinations that are missed."""
    counters = state.counters[0]
    heard = state.heard
    for node in range(len(heard)):
        heard[node].depth = FAR
    heard[counters.source].depth = 0
    state.queue[0] = counters.source
    reached = 1
    turn = 0
    work = len(heard)
    while turn < reached:
        sender = state.nodes[state.queue[turn]]
        depth = heard[state.queue[turn]].depth + 1
        turn += 1
        for number in range(sender.first, sender.end):
            own = state.transmitters[number]
            work += own.level
            for node in state.receiver[own.start : own.start + own.level]:
                hearer = heard[node]
                if hearer.depth == FAR:
                    hearer.depth = depth
                    hearer.sender = number
                    hearer.covers = 0
                    hearer.earliest = 0
                    state.queue[reached] = node
                    reached += depth < counters.limit and state.nodes[node].sending > 0
                hearer.covers += 1
                hearer.earliest += hearer.depth == depth
    missed = 0
    for node in range(len(heard)):
        if heard[node].depth == FAR and state.nodes[node].is_wanted:
            state.missed[missed] = node
            missed += 1
    counters.missed = missed
    counters.work += work


@step
def keep(state: State) -> None:
    counters = state.counters[0]
    flood(state)
    for node in range(len(state.nodes)):
        is_heard = 0 < state.heard[node].depth < FAR
        state.nodes[node].kept_sender = state.heard[node].sender if is_heard else NOBODY
    for number in state.changed[: counters.changed]:
        state.transmitters[number].kept_level = state.transmitters[number].level
        state.transmitters[number].is_changed = False
    counters.changed = 0
    counters.kept_total = counters.total
    if counters.total < counters.best_total:
        counters.best_total = counters.total
        for number in range(len(state.transmitters)):
            state.transmitters[number].best_level = state.transmitters[number].level


@step
def undo(state: State) -> None:
    counters = state.counters[0]
    for number in state.changed[: counters.changed]:
        set_level(state, number, state.transmitters[number].kept_level)
        state.transmitters[number].is_changed = False
    counters.changed = 0
    counters.total = counters.kept_total


@step
def exact_total(state: State) -> float:
    """Sum afresh, since costs of very different sizes leave their rounding in a running sum."""
    total = 0.0
    for number in state.on[: state.counters[0].on]:
        total += state.transmitters[number].power
    return total
