"""The loop: ruin, repair until nobody is missed or late, trim, and accept or undo.

A transmitter's *level* is the number of its cheapest receivers that it reaches. A node has one
*transmitter* for each group of its links. `incoming[receiver, sender]` has a link's cost,
transmitter and level. `heard` has each node's depth in the flood, how many transmitters *cover* it
in time, and how many of them do so `earliest`. What is `kept_` is from before this step.
"""

import math

from mpb_bench.kernels import inline, step

from ...common.records import random_below, uniform
from .ruin import copy_from_donor, ruin
from .state import FAR, NOBODY, State, exact_total, flood, keep, set_level, undo

_MOST_RAISES = 12
_RELAYS_TRIED = 3
# So many of a node's nearest are tried as its sender. Clusters need far more than a few.
_SENDERS = 120
# The chance that the node which the ruin lowered is considered all the same.
_FORGIVING = 0.3
_NOISE = 0.3
_WORK_A_STEP = 2000
_LEAST_WORK = 400
_WORK_AN_OFFER = 3
_MOST_COUNTED = 24


@step
def take_steps(state: State, steps: int, hot: float, cold: float, crosses: bool) -> int:
    """Take about so many steps while cooling geometrically, and give their number."""
    counters = state.counters[0]
    counters.work = 0
    while counters.work < steps * _WORK_A_STEP:
        temperature = hot * (cold / hot) ** (counters.work / (steps * _WORK_A_STEP))
        most = counters.total - temperature * counters.unit * math.log(uniform(state))
        counters.work += _LEAST_WORK
        avoided = copy_from_donor(state) if crosses else ruin(state)
        if counters.changed and _repair(state, avoided):
            trim(state)
            counters.total = exact_total(state)
            if counters.total <= most and counters.total != counters.kept_total:
                keep(state)
                continue
        undo(state)
    return int(counters.work // _WORK_A_STEP)


@step
def _repair(state: State, avoided: int) -> bool:
    counters = state.counters[0]
    for _ in range(_MOST_RAISES):
        flood(state)
        if not counters.missed:
            return True
        target = state.missed[random_below(state, counters.missed)]
        if not _reach(state, target, avoided):
            break
    return False


@step
def _reach(state: State, target: int, avoided: int) -> bool:
    """Reach a missed node in time, at the least price for each of the missed nodes that this gains.

    The raise goes to the node itself, to a relay that it still hangs from, or to a new relay.
    """
    limit = state.counters[0].limit
    least, sender = _best_raise(state, target, limit, avoided, 0.0, 1)
    receiver = target
    relay = NOBODY

    above = target
    gain = 1
    for depth in range(limit - 1, 0, -1):
        number = state.nodes[above].kept_sender
        if number == NOBODY:
            break
        own = state.transmitters[number]
        if own.level < state.incoming[above, own.node].level:
            break
        above = int(own.node)
        gain += _gain(state, number, own.level)
        price, other = _best_raise(state, above, depth, avoided, 0.0, gain)
        if price < least:
            least = price
            sender = other
            receiver = above

    for _ in range(_RELAYS_TRIED if limit > 1 else 0):
        rank = int(state.nearest.shape[1] * uniform(state) ** 2.5)
        node = int(state.nearest[target, rank])
        link = state.incoming[target, node]
        if link.transmitter != NOBODY and state.heard[node].depth >= limit and node != avoided:
            extra = max(0.0, link.cost - state.transmitters[link.transmitter].power)
            gain = _gain(state, link.transmitter, link.level)
            price, other = _best_raise(state, node, limit - 1, avoided, extra, gain)
            if price < least:
                least = price
                sender = other
                receiver = node
                relay = node

    if sender == NOBODY:
        return False
    _raise(state, sender, receiver)
    if relay != NOBODY:
        _raise(state, relay, target)
    return True


@step
def _best_raise(
    state: State, receiver: int, depth: int, avoided: int, besides: float, gain: int
) -> tuple[float, int]:
    """Give the least price and its node, among those that are on or near, to come by this depth."""
    counters = state.counters[0]
    least = math.inf
    best = NOBODY
    near = min(state.nearest.shape[1], _SENDERS)
    most_gain = math.sqrt(max(gain, counters.missed))
    for place in range(counters.on + near):
        if place < counters.on:
            node = int(state.transmitters[state.on[place]].node)
        else:
            node = int(state.nearest[receiver, place - counters.on])
        if state.heard[node].depth >= depth:
            continue
        link = state.incoming[receiver, node]
        if link.transmitter == NOBODY:
            continue
        extra = besides + link.cost - state.transmitters[link.transmitter].power
        if extra >= least * most_gain or (node == avoided and uniform(state) > _FORGIVING):
            continue
        gained = max(gain, _gain(state, link.transmitter, link.level))
        price = extra * (1 + _NOISE * uniform(state)) / math.sqrt(gained)
        if price < least:
            least = price
            best = node
    counters.work += _WORK_AN_OFFER * (counters.on + near)
    return least, best


@step
def _gain(state: State, number: int, level: int) -> int:
    """Count the missed nodes that a transmitter reaches at this level. Of many, a sample counts."""
    counters = state.counters[0]
    node = state.transmitters[number].node
    stride = 1 + counters.missed // _MOST_COUNTED
    count = 0
    for place in range(0, counters.missed, stride):
        link = state.incoming[state.missed[place], node]
        count += link.transmitter == number and link.level <= level
    counters.work += 2 * counters.missed // stride
    return int(count * stride)


@inline
def _raise(state: State, sender: int, receiver: int) -> None:
    link = state.incoming[receiver, sender]
    set_level(state, link.transmitter, max(link.level, state.transmitters[link.transmitter].level))


@step
def trim(state: State) -> None:
    """Lower each transmitter while others reach its farthest receivers soon enough.

    It needs a fresh flood. Those that this step has changed come last, or it would only be undone.
    """
    counters = state.counters[0]
    order = state.queue
    count = 0
    for has_changed in False, True:
        first = count
        for number in state.on[: counters.on]:
            if state.transmitters[number].is_changed == has_changed:
                place = first + random_below(state, count - first + 1)
                order[count] = order[place]
                order[place] = number
                count += 1
    for number in order[:count]:
        if state.heard[state.transmitters[number].node].depth >= counters.limit:
            set_level(state, number, 0)
    on_before = FAR
    # A relay that falls silent may hear later, which frees others.
    while counters.on < on_before:
        on_before = counters.on
        for number in order[:count]:
            _shrink(state, number)
        counters.work += 6 * count


@inline
def _shrink(state: State, number: int) -> None:
    own = state.transmitters[number]
    depth = state.heard[own.node].depth + 1
    level = int(own.level)
    while level:
        lower = level
        while lower and state.level_end[own.start + lower - 1] == level:
            if _needs(state, state.receiver[own.start + lower - 1], depth):
                break
            lower -= 1
        if lower and state.level_end[own.start + lower - 1] == level:
            break
        for node in state.receiver[own.start + lower : own.start + level]:
            state.heard[node].covers -= 1
            state.heard[node].earliest -= state.heard[node].depth == depth
        level = lower
    if level < own.level:
        set_level(state, number, level)


@inline
def _needs(state: State, node: int, depth: int) -> bool:
    """Say whether a node needs a transmission that reaches it at this depth. A leaf may wait."""
    hearer = state.heard[node]
    if state.nodes[node].sending:
        return bool(hearer.depth == depth and hearer.earliest == 1)
    return bool(state.nodes[node].is_wanted and hearer.covers == 1)


@step
def become_the_donor(state: State) -> None:
    counters = state.counters[0]
    for number in range(len(state.transmitters)):
        set_level(state, number, state.transmitters[number].donor_level)
    flood(state)
    trim(state)
    counters.total = exact_total(state)
    counters.best_total = math.inf
    keep(state)
