"""Dual ascent (Wong, 1984): first cuts, with multipliers that overcharge no column.

A level's *slack* is its cost less the multipliers of the cuts whose threshold it meets, whatever
its parent. A destination's *component* has the nodes that reach it over levels without slack. The
cut around a component gets the least slack of the levels that enter it, so that one more node
joins. The smallest component grows first. It is done once it holds the source, or a destination
whose own component still grows.

The sum of the multipliers is a bound, in O(N^2) steps on most networks. It leaves about a quarter
of the cost open, but it comes at once, and it finds the cuts between clusters.

A *level* is a node at one power. A *cut* has a *threshold* level for each node, and every tree
sends at or above one of them. Levels are *overcharged* if their slack is below 0.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Ints, Queue, dequeue, empty_queue, enqueue, least_key, step

from ...common.clock import Remaining
from ...common.records import int64
from .cuts import Cuts, room_for_cuts, selected_cuts
from .model import Model, parents_of
from .shaping import (
    FOUND,
    Draft,
    add_to_pool,
    clear_draft,
    empty_draft,
    lower_threshold,
    member_count,
)

# A component is put aside once it is this much larger than the next.
_HEAD_START = 1.25
_CUTS_A_NODE = 20
_ENTRIES_AT_A_TIME = 200_000


class Ascent(NamedTuple):
    """The state between two turns, and the component of the turn under way."""

    slack: Ints  # for each level, the least of its own and the higher levels'
    growing: Queue  # the destinations, by the number of thresholds around their components
    is_growing: Flags
    component: Ints
    is_inside: Flags


def ascended(model: Model, costs: Ints, targets: Ints, remaining: Remaining) -> Cuts:
    """Give the cuts that were found in time. Their multipliers count in the units of `costs`."""
    n = model.n
    ascent = Ascent(
        slack=costs.copy(),
        growing=empty_queue(n),
        is_growing=np.isin(np.arange(n), targets),
        component=np.zeros(n, np.int64),
        is_inside=np.zeros(n, bool),
    )
    _begin(ascent, targets)
    draft = empty_draft(n)
    found = room_for_cuts(_CUTS_A_NODE * n, n)
    while remaining() and _take_turns(model, ascent, draft, found):
        pass
    return selected_cuts(found, np.ones(draft.sizes[FOUND], bool))


@step
def _begin(ascent: Ascent, targets: Ints) -> None:
    for target in targets:
        enqueue(ascent.growing, target, 0.0)


@step
def _take_turns(model: Model, ascent: Ascent, draft: Draft, found: Cuts) -> bool:
    """Grow components for a moment, and say whether there is more to do."""
    pause_at = found.first[draft.sizes[FOUND]] + _ENTRIES_AT_A_TIME
    while found.first[draft.sizes[FOUND]] < pause_at:
        target = dequeue(ascent.growing)
        if target < 0:
            return False
        size = _grow(model, ascent, draft, target, found)
        for node in ascent.component[:size]:
            ascent.is_inside[node] = False
        clear_draft(draft)
    return True


@step
def _grow(model: Model, ascent: Ascent, draft: Draft, target: int, found: Cuts) -> int:
    """Grow one component until it is done or put aside, and give its size."""
    ascent.is_growing[target] = False
    size = _join(ascent, target, 0)
    taken_in = 0
    while True:
        while taken_in < size:
            node = ascent.component[taken_in]
            if node == model.source or ascent.is_growing[node]:
                return size
            size = _take_in(model, ascent, draft, node, size)
            taken_in += 1
        thresholds = member_count(draft)
        if thresholds > _HEAD_START * least_key(ascent.growing):
            ascent.is_growing[target] = True
            enqueue(ascent.growing, target, float(thresholds))
            return size
        multiplier = _least_slack(model, ascent, draft)
        if multiplier < 0 or not add_to_pool(draft, target, found):
            return size
        found.multiplier[draft.sizes[FOUND] - 1] = multiplier
        size = _charge(model, ascent, draft, multiplier, size)


@step
def _join(ascent: Ascent, node: int, size: int) -> int:
    ascent.component[size] = node
    ascent.is_inside[node] = True
    return size + 1


@step
def _take_in(model: Model, ascent: Ascent, draft: Draft, node: int, size: int) -> int:
    """Lower the thresholds of the node's parents. Those that reach it without slack join."""
    parents, reaches = parents_of(model, node)
    for slot in range(len(reaches)):
        if reaches[slot] < draft.threshold[parents[slot]]:
            parent = int64(parents[slot])
            level = int64(reaches[slot])
            lower_threshold(draft, parent, level)
            if not ascent.is_inside[parent] and not ascent.slack[model.first_level[parent] + level]:
                size = _join(ascent, parent, size)
    return size


@step
def _least_slack(model: Model, ascent: Ascent, draft: Draft) -> int:
    """Give that of the levels that enter the component, or -1 if none does."""
    least = -1
    for node in draft.members[: member_count(draft)]:
        if not ascent.is_inside[node]:
            slack = ascent.slack[model.first_level[node] + draft.threshold[node]]
            least = slack if least < 0 else min(least, slack)
    return least


@step
def _charge(model: Model, ascent: Ascent, draft: Draft, multiplier: int, size: int) -> int:
    """Take the multiplier from the levels that enter. Nodes that lose their last slack join."""
    for node in draft.members[: member_count(draft)]:
        if ascent.is_inside[node]:
            continue
        slack = ascent.slack[model.first_level[node] : model.first_level[node + 1]]
        threshold = int64(draft.threshold[node])
        entering = slack[threshold:]
        for level in range(len(entering)):
            entering[level] -= multiplier
        while threshold and slack[threshold - 1] > entering[0]:
            threshold -= 1
            slack[threshold] = entering[0]
        if not entering[0]:
            size = _join(ascent, node, size)
    return size
