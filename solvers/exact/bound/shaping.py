"""Making one cut: a draft of thresholds, improved by local search, and then added to a pool.

A *column* (i, j, k) says that j hears from i, and sends at its power level k. A *cut* has a
destination and a *threshold* level for each node, which is `NEVER` for most. It holds the column if
k >= threshold[j], and i reaches j below threshold[i]. Its *activity* is the sum of the solution x
over those columns, and the search lowers that, one node at a time.

Each column also has a small *creep* weight, which is larger the nearer it is to entering the
solution. A cut that avoids those columns stays violated for longer. The *core* is the few columns
that have a variable x, and level(i, t) is i's lowest level that reaches t.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Indices, Ints, inline, step

from ...common.records import int64
from .core import Core, Singles, by_parent, first_columns
from .cuts import Cuts
from .model import NEVER, Model, SmallLevels, level_count, parents_of

VIOLATED = 0.98
_CREEP = 0.003
_CREEP_DECAY = 0.1
_LEAST_GAIN = 1e-7
_HASH_FACTOR = 0x2545F4914F6CDD1D


class Draft(NamedTuple):
    """The cut that is being made. All thresholds are `NEVER` between two cuts."""

    threshold: SmallLevels
    ceiling: SmallLevels  # level(i, t)
    members: Ints  # the nodes whose threshold has been set
    is_member: Flags
    waiting: Ints  # a ring of the nodes to look at
    is_waiting: Flags
    change: Singles  # [k] is what the activity gains if the threshold passes level k
    sizes: Ints  # the members, the cuts found, and the two ends of the ring


_MEMBERS = 0
FOUND = 1
HEAD = 2
TAIL = 3


def empty_draft(n: int) -> Draft:
    return Draft(
        threshold=np.full(n + 1, NEVER, np.uint8),
        ceiling=np.full(n + 1, NEVER, np.uint8),
        members=np.zeros(n + 1, np.int64),
        is_member=np.zeros(n + 1, bool),
        waiting=np.zeros(n + 2, np.int64),
        # The source's parent never waits, since it has no levels.
        is_waiting=np.arange(n + 1) == n,
        change=np.zeros(NEVER + 1, np.float32),
        sizes=np.zeros(4, np.int64),
    )


@inline
def member_count(draft: Draft) -> int:
    return int64(draft.sizes[_MEMBERS])


@inline
def lower_threshold(draft: Draft, node: int, level: int) -> None:
    if level < draft.threshold[node]:
        set_threshold(draft, node, level)


@inline
def set_threshold(draft: Draft, node: int, level: int) -> None:
    draft.threshold[node] = level
    if not draft.is_member[node]:
        draft.is_member[node] = True
        draft.members[draft.sizes[_MEMBERS]] = node
        draft.sizes[_MEMBERS] += 1


@step
def cover_all_that_reach(model: Model, draft: Draft, node: int) -> None:
    """Lower the thresholds until every level that reaches the node is at or above its own."""
    parents, reaches = parents_of(model, node)
    for slot in range(len(reaches)):
        lower_threshold(draft, int64(parents[slot]), int64(reaches[slot]))


@step
def add_to_pool(draft: Draft, target: int, found: Cuts) -> bool:
    """Add the draft to `found`, and say whether there was room."""
    cut = draft.sizes[FOUND]
    entry = found.first[cut]
    if cut == len(found.target) or entry + member_count(draft) > len(found.node):
        return False
    key = 0
    for node in draft.members[: member_count(draft)]:
        if draft.threshold[node] != NEVER:
            found.node[entry] = node
            found.threshold[entry] = draft.threshold[node]
            entry += 1
            mixed = (node * (NEVER + 1) + draft.threshold[node] + 1) * _HASH_FACTOR
            key += (mixed ^ (mixed >> 29)) * _HASH_FACTOR
    found.first[cut + 1] = entry
    found.target[cut] = target
    found.key[cut] = key
    draft.sizes[FOUND] += 1
    return True


@step
def clear_draft(draft: Draft) -> None:
    for node in draft.members[: member_count(draft)]:
        draft.threshold[node] = NEVER
        draft.is_member[node] = False
    draft.sizes[_MEMBERS] = 0


class Arcs(NamedTuple):
    """The core's columns as seen from one of their two ends, sorted by that end and its level."""

    first: Ints
    own_level: SmallLevels
    other: Indices
    other_level: SmallLevels
    x: Singles
    creep: Singles


def arcs_of(model: Model, core: Core) -> tuple[Arcs, Arcs]:
    """Give the columns by their nodes, and by their parents."""
    creep = _CREEP * np.exp(-core.reduced_cost.clip(min=0) / (_CREEP_DECAY * (core.cost + 1)))
    own = core.level, core.parent, core.parent_level, core.x, creep
    order = by_parent(core)
    first = np.searchsorted(core.parent[order], np.arange(model.n + 2, dtype=np.uint32))
    turned = core.parent_level, core.node, core.level, core.x, creep
    outward = Arcs._make([first, *(field[order] for field in turned)])
    return Arcs(first_columns(model, core), *own), outward


@step
def shape_cut(
    model: Model, inward: Arcs, outward: Arcs, draft: Draft, target: int, creep: float
) -> None:
    """Make the draft a cut for the target, and improve it until no single threshold helps."""
    parents, reaches = parents_of(model, target)
    cover_all_that_reach(model, draft, target)
    for slot in range(len(reaches)):
        draft.ceiling[parents[slot]] = reaches[slot]
    for node in draft.members[: member_count(draft)]:
        for arc in range(inward.first[node + 1] - 1, inward.first[node] - 1, -1):
            if inward.own_level[arc] < draft.threshold[node]:
                break
            if inward.other_level[arc] < draft.threshold[inward.other[arc]]:
                _wake(draft, node)
                _wake(draft, int64(inward.other[arc]))
    while draft.sizes[HEAD] != draft.sizes[TAIL]:
        node = draft.waiting[draft.sizes[HEAD]]
        draft.sizes[HEAD] = _after(draft, draft.sizes[HEAD])
        draft.is_waiting[node] = False
        _improve_threshold(model, inward, outward, draft, node, np.float32(creep))
    for parent in parents:
        draft.ceiling[parent] = NEVER


@inline
def _after(draft: Draft, place: int) -> int:
    return place + 1 if place + 1 < len(draft.waiting) else 0


@inline
def _wake(draft: Draft, node: int) -> None:
    if not draft.is_waiting[node]:
        draft.is_waiting[node] = True
        draft.waiting[draft.sizes[TAIL]] = node
        draft.sizes[TAIL] = _after(draft, draft.sizes[TAIL])


@inline
def _improve_threshold(
    model: Model, inward: Arcs, outward: Arcs, draft: Draft, node: int, creep: np.float32
) -> None:
    levels = level_count(model, node)
    top = min(levels, int64(draft.ceiling[node]))
    present = min(levels, int64(draft.threshold[node]))
    change = draft.change[:top]
    for level in range(top):
        change[level] = 0
    for place in range(inward.first[node], inward.first[node + 1]):
        arc = np.uint32(place)
        if inward.own_level[arc] >= top:
            break
        is_held = inward.other_level[arc] < draft.threshold[inward.other[arc]]
        change[inward.own_level[arc]] -= is_held * (inward.x[arc] + creep * inward.creep[arc])
    for place in range(outward.first[node], outward.first[node + 1]):
        arc = np.uint32(place)
        if outward.own_level[arc] >= top:
            break
        is_held = outward.other_level[arc] >= draft.threshold[outward.other[arc]]
        change[outward.own_level[arc]] += is_held * (outward.x[arc] + creep * outward.creep[arc])
    best = top
    activity = np.float32(0)
    least = np.float32(0)
    at_present = np.float32(0)
    for level in range(top - 1, -1, -1):
        activity -= change[np.uint32(level)]
        if activity < least - _LEAST_GAIN:
            least = activity
            best = level
        if level == present:
            at_present = activity
    if least < at_present - 10 * _LEAST_GAIN:
        set_threshold(draft, node, NEVER if best == levels else best)
        _wake_neighbours(inward, draft, node, min(best, present), max(best, present))
        _wake_neighbours(outward, draft, node, min(best, present), max(best, present))


@step
def _wake_neighbours(arcs: Arcs, draft: Draft, node: int, lowest: int, end: int) -> None:
    for arc in range(arcs.first[node], arcs.first[node + 1]):
        if lowest <= arcs.own_level[arc] < end:
            _wake(draft, int64(arcs.other[arc]))


@step
def add_if_violated(inward: Arcs, draft: Draft, target: int, most: float, found: Cuts) -> float:
    """Give the draft's activity, and add it to `found` if that is below `most`. It is cleared."""
    activity = 0.0
    for node in draft.members[: member_count(draft)]:
        for arc in range(inward.first[node + 1] - 1, inward.first[node] - 1, -1):
            if inward.own_level[arc] < draft.threshold[node]:
                break
            is_held = inward.other_level[arc] < draft.threshold[inward.other[arc]]
            activity += is_held * inward.x[arc]
    if activity < most:
        add_to_pool(draft, target, found)
    clear_draft(draft)
    return activity
