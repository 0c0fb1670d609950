"""The draft of a cut: thresholds that are set one at a time, and then written into a pool.

A *cut* has a destination, and for some nodes a *threshold*: one of the node's power levels. On its
path to that destination, every tree has a node that sends at or above its threshold.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Ints, inline, step

from ...common.records import int64
from .core import Singles
from .cuts import Cuts
from .model import NEVER, Model, SmallLevels, parents_of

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
def take_in(model: Model, draft: Draft, node: int) -> None:
    """Lower the thresholds until every level that reaches the node is at or above its own."""
    parents, reaches = parents_of(model, node)
    for slot in range(len(reaches)):
        lower_threshold(draft, int64(parents[slot]), int64(reaches[slot]))


@step
def write_out(draft: Draft, target: int, found: Cuts) -> bool:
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
def clear(draft: Draft) -> None:
    for node in draft.members[: member_count(draft)]:
        draft.threshold[node] = NEVER
        draft.is_member[node] = False
    draft.sizes[_MEMBERS] = 0
