"""A lower bound without a linear program: dual ascent on the cut model, again and again.

Every tree enters each set of nodes that holds a destination and not the source. Give such a set a
multiplier, and charge that to every level that enters it. While no level is charged more than it
costs, the multipliers' sum is a bound. Wong's ascent raises the smallest open set until some level
is paid off, and that level's node then joins it.

One ascent spends the large levels on the first sets that come along. So the sets are kept, and
subgradient steps share the levels out among them anew. The next ascent uses what is then left.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, Queue, dequeue, empty_queue, enqueue, step

from ...common.cost_step import rounded_up
from .sharing import Entries, charges, shared_out

# A node's far levels are pooled: each pool costs as its cheapest, and reaches as its farthest.
_POOL_RATIO = 1.015
_SINGLE_LEVELS = 40
_LEVELS_AT_A_TIME = 30_000_000
_SETS_A_NODE = 24
_MOST_ENTRIES = 60_000_000
# A set is dropped if its multiplier is below this share of the mean.
_NEGLIGIBLE = 1e-3
_FREED = 0.03
_ROUNDING = 1e-9
# Two primes break the ties between sets of one size, differently at each raise.
_STRIDE = 7919
_MODULUS = 1009


class Ascent(NamedTuple):
    """The last pool costs `inf`, and stands for no link. A set's own nodes enter it past that."""

    pool: Entries  # [j, i] is the first of i's pools that reaches j
    slack: Floats  # [i, k] is the least that is left of the cost of that pool or a higher one
    paid_off: Ints  # each node's highest pool without slack, or -1
    entry: Entries  # [t, i] is i's first pool that enters the set around destination t
    size: Ints  # of each set
    is_open: Flags
    waiting: Queue
    sets: Entries  # those that were raised
    multipliers: Floats
    raised: Ints  # how many, in its one entry


def rising_bounds(
    instance: mpb.Instance, rng: np.random.Generator, remaining: Callable[[], float], rounds: int
) -> Iterator[float]:
    """Give a true lower bound after each ascent, and when time is up."""
    cost, pool = _pooled(instance.matrix)
    targets = np.flatnonzero(instance.wanted & (np.arange(instance.n) != instance.source))
    ascent = _empty_ascent(cost, pool)
    usage = None
    for done in range(rounds):
        if done:
            usage = shared_out(*_raised_sets(ascent), cost, usage, remaining)
            _make_room(ascent)
        _open_sets(ascent, cost, targets, rng)
        while _ascend(ascent, instance.source, 1 + _LEVELS_AT_A_TIME // cost.size) and remaining():
            pass
        yield rounded_up(_bound_of(*_raised_sets(ascent), cost), instance.matrix)
        if not remaining() or not ascent.raised[0]:
            return


def _empty_ascent(cost: Floats, pool: Entries) -> Ascent:
    n = len(cost)
    room = min(_SETS_A_NODE * max(n, 100), _MOST_ENTRIES // n)
    return Ascent(
        pool=pool,
        slack=cost.copy(),
        paid_off=np.zeros(n, np.int64),
        entry=pool.copy(),
        size=np.zeros(n, np.int64),
        is_open=np.zeros(n, bool),
        waiting=empty_queue(n),
        sets=np.zeros((room, n), np.uint16),
        multipliers=np.zeros(room),
        raised=np.zeros(1, np.int64),
    )


def _raised_sets(ascent: Ascent) -> tuple[Entries, Floats]:
    count = ascent.raised[0]
    return ascent.sets[:count], ascent.multipliers[:count]


def _make_room(ascent: Ascent) -> None:
    """Keep only the sets with the largest multipliers, and lower those a little."""
    sets, multipliers = _raised_sets(ascent)
    worth_keeping = np.count_nonzero(multipliers > _NEGLIGIBLE * multipliers.mean())
    count = min(len(ascent.sets) // 2, int(worth_keeping))
    kept = np.sort(np.argsort(-multipliers)[:count])
    sets[:count] = sets[kept]
    multipliers[:count] = multipliers[kept] * (1 - _FREED)
    ascent.raised[0] = count


def _open_sets(ascent: Ascent, cost: Floats, targets: Ints, rng: np.random.Generator) -> None:
    """Begin an ascent, with each target as a set, on what the kept sets leave of the costs."""
    left = cost - charges(*_raised_sets(ascent), cost)
    ascent.slack[:, ::-1] = np.minimum.accumulate(left[:, ::-1], axis=1)
    ascent.paid_off[:] = (ascent.slack <= 0).sum(axis=1) - 1
    ascent.size[:] = 1
    ascent.is_open[targets] = True
    ascent.entry[:] = ascent.pool
    np.fill_diagonal(ascent.entry, cost.shape[1])
    for target in targets.tolist():
        enqueue(ascent.waiting, target, 1 + rng.random())


def _bound_of(sets: Entries, multipliers: Floats, cost: Floats) -> float:
    """Give the bound. The charges are summed afresh, so that it rests on nothing but the sets."""
    charged = charges(sets, multipliers, cost)
    with np.errstate(divide="ignore"):
        excess = (charged[charged > 0] / cost[charged > 0]).max(initial=1.0)
    return float(multipliers.sum() / excess) * (1 - _ROUNDING)


def _pooled(matrix: Floats) -> tuple[Floats, NDArray[np.uint16]]:
    """Give each pool's cost, with `inf` for the last, and the pool of each link by its receiver."""
    n = len(matrix)
    ranks = np.ceil(_POOL_RATIO ** np.arange(np.log(n) / np.log(_POOL_RATIO) + 1))
    starts = np.unique(np.minimum(np.append(np.arange(_SINGLE_LEVELS), ranks), n - 1)).astype(int)
    cost = np.sort(matrix, axis=1)[:, starts]
    pool = [np.searchsorted(own, row, "right") - 1 for own, row in zip(cost, matrix, strict=True)]
    pool_of = np.where(np.isinf(matrix), len(starts), pool)
    return np.column_stack([cost, np.full(n, np.inf)]), np.ascontiguousarray(pool_of.T, np.uint16)


@step
def _ascend(ascent: Ascent, source: int, most: int) -> bool:
    """Raise so many sets, and say whether any is still open."""
    for _ in range(most):
        target = dequeue(ascent.waiting)
        if target < 0:
            return False
        before = ascent.size[target]
        if ascent.raised[0] == len(ascent.sets) or not _grow(ascent, target, source):
            ascent.is_open[target] = False
            continue
        if ascent.size[target] == before:
            _raise(ascent, ascent.entry[target])
        # Sets of one size take turns in no fixed order.
        tie_break = ascent.raised[0] * _STRIDE % _MODULUS / _MODULUS
        enqueue(ascent.waiting, target, ascent.size[target] + tie_break)
    return True


@step
def _grow(ascent: Ascent, target: int, source: int) -> bool:
    """Take in the nodes whose paid-off levels enter the set. False if it need not be raised."""
    entry = ascent.entry[target]
    inside = ascent.slack.shape[1]
    grew = True
    while grew:
        grew = False
        for node in range(len(entry)):
            if entry[node] <= ascent.paid_off[node]:
                # Another open set that leads to this one lies within it, and is the better.
                if node == source or ascent.is_open[node]:
                    return False
                entry[node] = inside
                grew = True
                own = ascent.pool[node]
                ascent.size[target] += 1
                for other in range(len(entry)):
                    is_nearer = (own[other] < entry[other]) & (entry[other] < inside)
                    entry[other] = own[other] if is_nearer else entry[other]
    return True


@step
def _raise(ascent: Ascent, entry: Entries) -> None:
    last = ascent.slack.shape[1] - 1
    slack = ascent.slack
    least = np.inf
    kept = ascent.sets[ascent.raised[0]]
    for node in range(len(entry)):
        kept[node] = min(entry[node], last)
        least = min(least, slack[node, kept[node]])
    ascent.multipliers[ascent.raised[0]] = least
    ascent.raised[0] += 1
    for node in range(len(entry)):
        first = np.int64(kept[node])
        own = slack[node]
        rest = own[first:]
        for pool in range(len(rest)):
            rest[pool] -= least
        pool = int(first) - 1
        while pool >= 0 and own[pool] > own[first]:
            own[pool] = own[first]
            pool -= 1
        while own[ascent.paid_off[node] + 1] <= 0:
            ascent.paid_off[node] += 1
