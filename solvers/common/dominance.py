"""Dominance: dropping the levels that no optimal tree uses. It is a reduction test.

Write D(a) for the disc of level a, and c(a) for its cost. A set W of levels is a *witness* against
a, if a flood from a's node by W reaches all of D(a), and the sum of c over W is below c(a). W can
then replace a in any tree, for less.

W is sought by the greedy rule of weighted set cover, among the cheaper levels that survived. If
that fails, it is tried again with a *hub*: one wide level at another node, and a path to that node.
"""

import math
from collections.abc import Callable

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, kernel

from .bitsets import assign, count_common, unite
from .covering import NONE, Cover, cover_cost, log_witness, new_cover, read_log
from .levels import ROUNDING, Levels, select

_TRIES = 4
_HUBS = 8
_TRIES_FOR_A_HUB = 2
# The outlay worth trying for a hub, in multiples of what the level pays for as many nodes.
_HUB_ALLOWANCE = 1.3
# The work between two looks at the clock.
_PAIRS_AT_A_TIME = 300_000


def without_dominated(
    levels: Levels, paths: Floats, remaining: Callable[[], float], logs: list[Ints]
) -> Levels:
    """Drop each level whose disc a strictly cheaper multi-hop tree from the same node covers.

    Levels that there was no time to test are kept. The witnesses are added to `logs`.
    """
    kept = np.ones(len(levels.cost), dtype=bool)
    # Covers are built from the cheaper levels that survived, which are few.
    survivors = levels._replace(
        cost=levels.cost.copy(), disc=levels.disc.copy(), number=levels.number.copy()
    )
    cover = new_cover(levels, ends=levels.first[:-1].copy())

    cheapest_first = np.argsort(levels.cost, kind="stable")
    batch = 1 + min(_PAIRS_AT_A_TIME // len(paths) ** 2, 1000)
    for start in range(0, len(kept), batch):
        _test(levels, survivors, cover, paths, cheapest_first[start : start + batch], kept)
        logs.append(read_log(cover))
        if not remaining():
            break
    return select(levels, kept)


@kernel
def _test(
    levels: Levels, survivors: Levels, cover: Cover, paths: Floats, batch: Ints, kept: Flags
) -> None:
    for level in batch:
        node = levels.node[level]
        cost = levels.cost[level]
        assign(cover.start, levels.free[node])
        assign(cover.needed, levels.disc[level])
        is_covered = cover_cost(survivors, cover, NONE, cost, _TRIES) < math.inf
        hub = NONE if is_covered else _cheaper_by_hub(survivors, cover, paths, node, cost)
        if is_covered or hub != NONE:
            kept[level] = False
            given = NONE if hub == NONE else survivors.number[hub]
            log_witness(cover, levels.number[level], given, hub != NONE)
        else:
            survivors.cost[cover.ends[node]] = cost
            survivors.number[cover.ends[node]] = levels.number[level]
            assign(survivors.disc[cover.ends[node]], levels.disc[level])
            cover.ends[node] += 1


@kernel
def _cheaper_by_hub(levels: Levels, cover: Cover, paths: Floats, node: int, cost: float) -> int:
    """Try a path to one large disc, and then the rest: a plan that greed alone overlooks."""
    rate = _HUB_ALLOWANCE * cost / count_common(cover.needed, cover.needed)
    promise = np.zeros(len(levels.cost))
    for other in range(len(paths)):
        for hub in range(levels.first[other], cover.ends[other]):
            outlay = paths[node, other] + levels.cost[hub]
            if outlay < cost * (1 - ROUNDING):
                promise[hub] = rate * count_common(levels.disc[hub], cover.needed) - outlay
    for _ in range(_HUBS):
        hub = int(promise.argmax())
        if promise[hub] <= 0:
            break
        promise[hub] = 0.0
        assign(cover.start, levels.free[node])
        unite(cover.start, levels.disc[hub])
        budget = cost * (1 - ROUNDING) - paths[node, levels.node[hub]] - levels.cost[hub]
        if cover_cost(levels, cover, hub, budget, _TRIES_FOR_A_HUB) < math.inf:
            return hub
    return NONE
