"""The changes with which a step begins. Each gives a node that the repair should avoid.

A transmitter's *level* is the number of its cheapest receivers that it reaches. A node has one
*transmitter* for each group of its links. `incoming[receiver, sender]` has a link's cost,
transmitter and level. `on` lists the transmitters above level 0. The *donor* is the tree that a
crossover copies from.
"""

import math

from mpb_bench.kernels import step

from ...common.records import random_below, uniform
from .state import NOBODY, State, level_for, set_level

# The shares of the kinds of ruin. The rest raise a transmitter, and silence others in its range.
_LOWERING = 0.3
_MOVING = 0.3
_RELAYING = 0.05
_FALLS_SILENT = 0.3
_RAISES_ANYONE = 0.2
# A transmitter moves to one of so many neighbours, and loses up to this share of its power.
_NEIGHBOURS = 30
_MOST_SHRINKING = 0.4


@step
def ruin(state: State) -> int:
    number = state.on[random_below(state, state.counters[0].on)]
    kind = uniform(state)
    if kind < _LOWERING:
        return _lower(state, number)
    if kind < _LOWERING + _MOVING:
        return _move(state, number)
    if kind < _LOWERING + _MOVING + _RELAYING:
        return _reach_a_relay(state, number)
    return _raise_and_silence(state, number)


@step
def _lower(state: State, number: int) -> int:
    own = state.transmitters[number]
    power = 0.0 if uniform(state) < _FALLS_SILENT else own.power * math.sqrt(uniform(state))
    set_level(state, number, level_for(state, number, power) if power else 0)
    return int(own.node)


@step
def _move(state: State, number: int) -> int:
    """Hand a transmitter's work to a neighbour, which sends about as far."""
    own = state.transmitters[number]
    farthest = state.receiver[own.start + own.level - 1]
    count = min(state.nearest.shape[1], _NEIGHBOURS)
    neighbour = state.nearest[own.node, int(count * uniform(state) ** 2)]
    other = state.incoming[farthest, neighbour].transmitter
    power = own.power * (1 - _MOST_SHRINKING * uniform(state))
    set_level(state, number, 0)
    if other != NOBODY:
        set_level(
            state, other, max(state.transmitters[other].level, level_for(state, other, power))
        )
    return int(own.node)


@step
def _reach_a_relay(state: State, number: int) -> int:
    """Let another transmitter's node reach this one, which may bring it forward."""
    relay = state.transmitters[number].node
    sender = state.transmitters[state.on[random_below(state, state.counters[0].on)]].node
    link = state.incoming[relay, sender]
    if link.transmitter != NOBODY and link.level > state.transmitters[link.transmitter].level:
        set_level(state, link.transmitter, link.level)
        _silence_within(state, link.transmitter, uniform(state))
    return NOBODY


@step
def _raise_and_silence(state: State, number: int) -> int:
    rise = 2 * state.transmitters[number].power * uniform(state)
    if uniform(state) < _RAISES_ANYONE:
        number = random_below(state, len(state.transmitters))
    own = state.transmitters[number]
    set_level(state, number, max(level_for(state, number, own.power + rise), 1))
    _silence_within(state, number, uniform(state))
    return NOBODY


@step
def _silence_within(state: State, number: int, share: float) -> None:
    own = state.transmitters[number]
    for node in state.receiver[own.start : own.start + own.level]:
        inside = state.nodes[node]
        if inside.sending and uniform(state) < share:
            for other in range(inside.first, inside.end):
                set_level(state, other, 0)


@step
def copy_from_donor(state: State) -> int:
    """Take the donor's levels around a node at which it differs."""
    differing = 0
    for number in range(len(state.transmitters)):
        own = state.transmitters[number]
        if own.level != own.donor_level:
            state.queue[differing] = number
            differing += 1
    state.counters[0].work += len(state.transmitters)
    if not differing:
        return NOBODY
    centre = state.transmitters[state.queue[random_below(state, differing)]].node
    edge = state.transmitters[state.queue[random_below(state, differing)]].node
    radius = state.incoming[centre, edge].cost * uniform(state)
    for number in state.queue[:differing]:
        own = state.transmitters[number]
        if own.node == centre or state.incoming[centre, own.node].cost <= radius:
            set_level(state, number, own.donor_level)
    return NOBODY
