"""Which levels can stand together in an optimal tree, and in which order.

These are exchange arguments. Write D(a) for the disc of level a, and c(a) for its cost.

- Order: a does not transmit before b, if levels that cost less than c(b) together can flood
  D(b) - D(a), starting from D(a) and b's node.
- Conflict: a and b do not stand together, if that also holds when starting from b's node alone.

In either case, those levels could replace b, and the tree would not be optimal.
"""

import math
from collections.abc import Callable

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, step

from ...common.bitsets import assign, count_common, has, lowest, unite
from ...common.covering import Cover, cover_cost, log_witness, new_cover, read_log
from ...common.levels import ROUNDING, Levels

_TRIES = 3
# A search rarely succeeds where the earlier level is tiny or covers little of the later one.
_LEAST_SHARE = 0.1
# Of the time left, so that a run that is cut off still has a useful bound.
_SEARCH_SHARE = 0.5


def any_order(levels: Levels) -> Flags:
    """Give a table in which [a, b] says that the rules let level b transmit after level a."""
    may_follow: Flags = levels.node[:, None] != levels.node
    may_follow[:, levels.node == levels.source] = False
    return may_follow


def plain_orders(levels: Levels) -> Flags:
    """Give `any_order` less the pairs in which one level could simply be lowered."""
    may_follow = any_order(levels)
    for level in range(len(levels.cost)):
        _rule_out_by_lowering(levels, level, may_follow)
    return may_follow


def rule_out_orders(
    levels: Levels,
    paths: Floats,
    alive: Flags,
    may_follow: Flags,
    remaining: Callable[[], float],
    logs: list[Ints],
) -> None:
    """Among the levels that are alive, clear the pairs that no optimal tree has.

    Pairs that there is no time to test stay. The witnesses are added to `logs`.
    """
    cover = new_cover(levels, ends=levels.first[1:])
    kept_for_the_search = _SEARCH_SHARE * remaining()
    for level in np.flatnonzero(alive).tolist():
        _rule_out_by_covering(levels, cover, paths, alive, level, may_follow)
        logs.append(read_log(cover))
        if remaining() <= kept_for_the_search < math.inf:
            break


@step
def _rule_out_by_lowering(levels: Levels, level: int, may_follow: Flags) -> None:
    """Forbid the level after any that reaches its farthest nodes, as a lower one would then do."""
    price = levels.price[levels.node[level]]
    cost = levels.cost[level]
    for given in range(len(levels.cost)):
        needed = 0.0
        for word in range(levels.disc.shape[1]):
            left = levels.disc[level, word] & ~levels.disc[given, word]
            while left and needed < cost:
                needed = max(needed, price[64 * word + lowest(left)])
                left &= left - 1
        if needed < cost:
            may_follow[given, level] = False
            # Lowered, it would still reach the other's node, so it cannot come first either.
            if price[levels.node[given]] < cost:
                may_follow[level, given] = False


@step
def _rule_out_by_covering(
    levels: Levels, cover: Cover, paths: Floats, alive: Flags, level: int, may_follow: Flags
) -> None:
    """Forbid the level after any that leaves only a cheaper job to do.

    That then holds for the other node's higher levels too, so bisection finds the lowest.
    """
    node = levels.node[level]
    cost = levels.cost[level]
    assign(cover.needed, levels.disc[level])
    least_overlap = _LEAST_SHARE * count_common(cover.needed, cover.needed)
    for other in range(len(paths)):
        low = levels.first[other]
        high = levels.first[other + 1]
        while low < high and not (may_follow[high - 1, level] and alive[high - 1]):
            high -= 1
        while low < high and (
            not alive[low]
            or not has(levels.disc[low], node)
            or levels.cost[low] < _LEAST_SHARE * cost
            or count_common(levels.disc[low], cover.needed) <= least_overlap
        ):
            low += 1
        while low < high:
            given = (low + high) // 2
            assign(cover.start, levels.free[node])
            unite(cover.start, levels.disc[given])
            instead = cover_cost(levels, cover, given, cost, _TRIES)
            if instead == math.inf:
                low = given + 1
                continue
            high = given
            may_follow[given : levels.first[other + 1], level] = False
            in_any_order = instead + paths[node, other] < cost * (1 - ROUNDING)
            log_witness(cover, levels.number[level], levels.number[given], in_any_order)
            if in_any_order:
                may_follow[level, given : levels.first[other + 1]] = False
