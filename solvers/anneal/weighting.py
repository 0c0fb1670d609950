"""The search for networks with few distinct costs, where almost every move is a tie.

The power is kept just below the best so far. Transmissions are swapped to cover what is missed, and
a node that stays missed grows heavier, until a swap in its favour pays. The idea is that of the
weighting searches for set cover and dominating sets; this form of it is the project's own. A
*level* is a node at one power.
"""

import math
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Links,
    flood,
    inline,
    powers_of,
    step,
)

from ..common.bitsets import (
    Bits,
    add,
    assign,
    has,
    lowest_bit,
    meets,
    packed,
    spread,
    subtract,
    unite,
)
from ..common.records import uniform
from .annealer import Annealer
from .state import State

# A network has few distinct costs if a node's links have so many of each, on average.
_LINKS_A_LEVEL = 2.5
# No transmission is tried that costs more than so many times the start's costliest.
_HEADROOM = 2.0
_MOST_NODES = 2000
_MOST_LEVELS_A_NODE = 24
_LOWERINGS_TRIED = 40
_RAISES_TRIED = 40
# So many operations on a word of bits take about as long as a step of annealing.
_WORDS_A_STEP = 1500
_WORDS_A_SWAP = 400
_STEPS_A_BATCH = 100
_REAL_GAIN = 1 - 1e-9
_LONG_AGO = -10


class _Choices(NamedTuple):
    """Node i may take the levels from `first[i]`, which is silence, up to `first[i + 1]`."""

    first: Ints
    cost: Floats
    reach: Bits
    lowest_to: Ints  # [j, i] is the lowest level at which i reaches j, or -1
    wanted: Bits
    source: int


class _Search(NamedTuple):
    """The present levels, each node's weight, and sets to flood in."""

    level: Ints
    best_level: Ints
    weight: Floats
    changed_at: Ints
    relays: Bits  # the nodes whose present level reaches someone
    reached: Bits
    trial: Bits
    waiting: Bits  # the relays that have not transmitted yet
    listed: Ints
    counts: Ints  # the swaps so far; the words of work that the budget has not paid for


_SWAPS = 0
_WORK = 1


def has_few_costs(annealer: Annealer) -> bool:
    """Say whether this is a small matrix, in which a node's cheapest links mostly cost the same.

    On points, the annealing steps make better use of the time, ties or not.
    """
    if annealer.instance.positions is not None or annealer.instance.n > _MOST_NODES:
        return False
    costs = np.sort(annealer.state.nodes["sender_cost"], axis=1)
    is_link = (costs > 0) & (costs < np.inf)
    is_dearer = np.diff(costs.clip(max=1e300), axis=1, prepend=0.0) > 0
    return bool(is_link.sum() >= _LINKS_A_LEVEL * (is_link & is_dearer).sum())


def reweighted(annealer: Annealer, start: Ints) -> Ints:
    """Search for the rest of the budget, and give the best tree on the way."""
    links = annealer.state.links
    wanted = annealer.instance.wanted
    power = powers_of(links, start)
    if not power.any():
        return start
    choices, level = _choices_of(links, wanted, power)
    nothing = packed(np.zeros(links.n, bool))
    search = _Search(
        level=level,
        best_level=level.copy(),
        weight=wanted.astype(float),
        changed_at=np.full(links.n, _LONG_AGO),
        relays=packed(np.count_nonzero(choices.reach[level], axis=1) > 0),
        reached=nothing.copy(),
        trial=nothing.copy(),
        waiting=nothing.copy(),
        listed=np.empty(links.n, np.int64),
        counts=np.zeros(2, np.int64),
    )
    while annealer.budget.spent() < 1:
        _take_steps(choices, search, annealer.state)
        annealer.budget.steps += _STEPS_A_BATCH
    best = np.maximum(flood(links, choices.cost[search.best_level]), -1)
    return min(best, start, key=lambda tree: powers_of(links, tree).sum())


def _choices_of(links: Links, wanted: Flags, power: Floats) -> tuple[_Choices, Ints]:
    """List the levels, and give with them those that have these powers."""
    matrix = links.table.copy()
    np.fill_diagonal(matrix, np.inf)
    costs = []
    for row, present in zip(matrix, power, strict=True):
        lower_levels = np.unique(row[row <= _HEADROOM * power.max()])[:_MOST_LEVELS_A_NODE]
        costs.append(np.union1d(lower_levels, [0.0, present]))
    first = np.cumsum([0, *map(len, costs)])
    reach = [packed(row <= own[:, None]) for row, own in zip(matrix, costs, strict=True)]
    rank = np.array([own.searchsorted(row) for row, own in zip(matrix, costs, strict=True)])
    lowest_to = np.where(rank < np.diff(first)[:, None], first[:-1, None] + rank, -1).T.copy()
    ranks = [own.searchsorted(present) for own, present in zip(costs, power, strict=True)]
    level = first[:-1] + ranks
    choices = _Choices(
        first=first,
        cost=np.concatenate(costs),
        reach=np.concatenate(reach),
        lowest_to=lowest_to,
        wanted=packed(wanted),
        source=links.source,
    )
    return choices, level


@step
def _take_steps(choices: _Choices, search: _Search, dice: State) -> None:
    search.counts[_WORK] -= _STEPS_A_BATCH * _WORDS_A_STEP
    while search.counts[_WORK] < 0:
        search.counts[_SWAPS] += 1
        search.counts[_WORK] += _WORDS_A_SWAP + 2 * len(search.level)
        least = _total(choices, search.best_level)
        if least == 0:
            continue
        while _total(choices, search.level) >= least * _REAL_GAIN:
            _lower_the_least_missed(choices, search, dice)
        _find_reached(choices, search, search.reached)
        missed = _list_missed(choices, search)
        if not missed:
            assign(search.best_level, search.level)
            continue
        for node in search.listed[:missed]:
            search.weight[node] += 1
        _raise_towards(choices, search, dice, search.listed[int(uniform(dice) * missed)])
        _find_reached(choices, search, search.reached)
        if not _list_missed(choices, search) and _total(choices, search.level) <= least:
            assign(search.best_level, search.level)


@inline
def _total(choices: _Choices, levels: Ints) -> float:
    total = 0.0
    for level in levels:
        total += choices.cost[level]
    return total


@step
def _set_level(choices: _Choices, search: _Search, node: int, level: int) -> None:
    search.level[node] = level
    search.relays[node >> 6] &= ~(1 << (node & 63))
    if meets(choices.reach[level], choices.reach[level]):
        add(search.relays, node)


@step
def _find_reached(choices: _Choices, search: _Search, reached: Bits) -> None:
    """Make `reached` the set of nodes that get the message."""
    for word in range(len(reached)):
        reached[word] = 0
    add(reached, choices.source)
    assign(search.waiting, search.relays)
    _spread(choices, search, reached)


@step
def _spread(choices: _Choices, search: _Search, reached: Bits) -> None:
    senders = spread(choices.reach, search.level, search.waiting, reached)
    search.counts[_WORK] += senders * len(reached)


@step
def _missed_weight(choices: _Choices, search: _Search, reached: Bits) -> float:
    weight = 0.0
    for word in range(len(reached)):
        missed = choices.wanted[word] & ~reached[word]
        while missed:
            weight += search.weight[64 * word + lowest_bit(missed)]
            search.counts[_WORK] += 1
            missed &= missed - 1
    return weight


@step
def _list_missed(choices: _Choices, search: _Search) -> int:
    count = 0
    for node in range(len(search.level)):
        if has(choices.wanted, node) and not has(search.reached, node):
            search.listed[count] = node
            count += 1
    return count


@step
def _draw(search: _Search, dice: State, place: int, count: int) -> int:
    """Give one of the listed nodes that have not been drawn yet."""
    other = place + int(uniform(dice) * (count - place))
    node: int = search.listed[other]
    search.listed[other] = search.listed[place]
    return node


@step
def _lower_the_least_missed(choices: _Choices, search: _Search, dice: State) -> None:
    """Make the lowering that loses the least weight for the power that it saves."""
    count = 0
    for node in range(len(search.level)):
        if search.level[node] > choices.first[node]:
            search.listed[count] = node
            count += 1
    _find_reached(choices, search, search.reached)
    missed = _missed_weight(choices, search, search.reached)
    best_node = search.listed[int(uniform(dice) * count)]
    best_level = choices.first[best_node]
    least = math.inf
    for place in range(min(count, _LOWERINGS_TRIED)):
        node = _draw(search, dice, place, count)
        if search.changed_at[node] >= search.counts[_SWAPS] - 1:
            continue
        present = search.level[node]
        level = choices.first[node] + int(uniform(dice) * (present - choices.first[node]))
        _set_level(choices, search, node, level)
        _find_reached(choices, search, search.trial)
        _set_level(choices, search, node, present)
        loss = _missed_weight(choices, search, search.trial) - missed
        loss /= choices.cost[present] - choices.cost[level]
        is_older = search.changed_at[node] < search.changed_at[best_node]
        if loss < least or (loss == least and is_older):
            best_node = node
            best_level = level
            least = loss
    _set_level(choices, search, best_node, best_level)
    search.changed_at[best_node] = search.counts[_SWAPS]


@step
def _raise_towards(choices: _Choices, search: _Search, dice: State, target: int) -> None:
    """Of the raises that reach the target, make the one that gains most weight for its power."""
    count = _list_senders(choices, search, target)
    for _ in range(len(search.level)):
        if count:
            break
        # Nobody who has the message reaches the target, so aim at a node on the way there.
        other = int(uniform(dice) * len(search.level))
        if not has(search.reached, other) and choices.lowest_to[target, other] >= 0:
            target = other
            count = _list_senders(choices, search, target)
    missed = _missed_weight(choices, search, search.reached)
    best_node = -1
    best_level = -1
    most = -1.0
    for place in range(min(count, _RAISES_TRIED)):
        node = _draw(search, dice, place, count)
        just_lowered = search.changed_at[node] >= search.counts[_SWAPS] - 1
        for level in range(choices.lowest_to[target, node], choices.first[node + 1]):
            assign(search.trial, search.reached)
            assign(search.waiting, search.relays)
            subtract(search.waiting, search.reached)
            unite(search.trial, choices.reach[level])
            _spread(choices, search, search.trial)
            gain = missed - _missed_weight(choices, search, search.trial)
            gain /= choices.cost[level] - choices.cost[search.level[node]]
            gain = -0.5 if just_lowered else gain
            is_older = search.changed_at[node] < search.changed_at[best_node]
            if gain > most or (gain == most and is_older):
                best_node = node
                best_level = level
                most = gain
            search.counts[_WORK] += 4 * len(search.trial)
    if best_node >= 0:
        _set_level(choices, search, best_node, best_level)
        search.changed_at[best_node] = search.counts[_SWAPS]


@step
def _list_senders(choices: _Choices, search: _Search, target: int) -> int:
    """List the nodes that have the message and could reach the target."""
    count = 0
    for node in range(len(search.level)):
        if choices.lowest_to[target, node] >= 0 and has(search.reached, node):
            search.listed[count] = node
            count += 1
    search.counts[_WORK] += len(search.level)
    return count
