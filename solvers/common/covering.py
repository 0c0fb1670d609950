"""The question behind every dominance test: can these nodes be covered for less than this?

The answer is heuristic, and errs on the safe side: "yes" always has a witness.
"""

import math
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Floats, Ints, inline, step

from .bitsets import Bits, add, assign, has, lowest, ones, spread, within
from .levels import ROUNDING, Levels

NONE = -1

# Multiples of the budget: past the first a cover is abandoned, past the second not tried again.
_OVERSHOOT = 1.5
_HOPELESS = 1.35
_LOG_SIZE = 100_000
# Knuth's linear congruential generator.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
# A noisy cover takes each cost from one to two times, in whole multiples of this part.
_BIAS_UNIT = 1 << 16


class Cover(NamedTuple):
    """Callers set `start` and `needed`. The rest is working space."""

    start: Bits  # the nodes that have the message anyway
    needed: Bits
    ends: Ints  # node i may use the levels from first[i] up to ends[i]
    reached: Bits
    missing: Bits
    waiting: Bits  # the senders that have not transmitted yet
    level: Ints  # of each node, or NONE
    paid: Floats  # the cost of that level
    senders: Ints
    useful: Ints  # levels worth considering
    untried: Ints
    random: Ints
    log: Ints  # the witnesses since it was last read; the first entry is where the next one goes
    bought: Ints  # how many levels the last cover has, and then their numbers


def new_cover(levels: Levels, ends: Ints) -> Cover:
    n, words = levels.free.shape
    return Cover(
        start=np.zeros(words, np.int64),
        needed=np.zeros(words, np.int64),
        ends=ends,
        reached=np.zeros(words, np.int64),
        missing=np.zeros(words, np.int64),
        waiting=np.zeros(words, np.int64),
        level=np.full(n, NONE),
        paid=np.zeros(n),
        senders=np.zeros(n, np.int64),
        useful=np.zeros(len(levels.cost), np.int64),
        untried=np.zeros(len(levels.cost), np.int64),
        random=np.ones(1, np.int64),
        log=np.ones(_LOG_SIZE + 16 * n * (n + 8), np.int64),
        bought=np.zeros(n + 1, np.int64),
    )


@step
def log_witness(cover: Cover, level: int, given: int, with_a_path: bool) -> None:
    """Note that the last cover does the level's job, after `given` or with a path to it."""
    at = cover.log[0]
    count = cover.bought[0]
    cover.log[at] = level
    cover.log[at + 1] = given
    cover.log[at + 2] = with_a_path
    for place in range(count + 1):
        cover.log[at + 3 + place] = cover.bought[place]
    cover.log[0] = at + 4 + count


def read_log(cover: Cover) -> Ints:
    entries = cover.log[1 : cover.log[0]].copy()
    cover.log[0] = 1
    return entries


@step
def cover_cost(levels: Levels, cover: Cover, prepaid: int, budget: float, tries: int) -> float:
    """Give the cost of a way to reach `needed` from `start`, or `inf` if it is not below budget.

    The `prepaid` level, if any, is in use already, so its node pays only for going higher.
    """
    budget *= 1 - ROUNDING
    useful = _list_useful(levels, cover, prepaid, budget)
    least = math.inf
    for attempt in range(tries):
        least = min(least, _greedy_cover(levels, cover, useful, prepaid, budget, attempt > 0))
        if least < budget:
            return least
        if attempt and least > budget * (1 + (_HOPELESS - 1) * (tries - attempt) / tries):
            break
    return math.inf


@inline
def _list_useful(levels: Levels, cover: Cover, prepaid: int, budget: float) -> int:
    """Give the affordable levels that reach more of the missing nodes than the level below."""
    for word in range(len(cover.missing)):
        cover.missing[word] = cover.needed[word] & ~cover.start[word]
    count = 0
    head = _head(cover.missing)
    for word in range(len(cover.missing)):
        senders = cover.needed[word] | cover.start[word]
        while senders:
            sender = 64 * word + lowest(senders)
            senders &= senders - 1
            first = levels.first[sender]
            affordable = budget
            gain_below = 0
            if prepaid != NONE and levels.node[prepaid] == sender:
                first = prepaid + 1
                affordable = budget + levels.cost[prepaid]
            last = cover.ends[sender] - 1
            if last < first or _gain(levels, cover, head, last) == 0:
                continue
            for level in range(first, last + 1):
                if levels.cost[level] >= affordable:
                    break
                gain = _gain(levels, cover, head, level)
                cover.useful[count] = level
                count += gain > gain_below
                gain_below = gain
    return count


@inline
def _head(bits: Bits) -> tuple[int, int]:
    """Give the first two words, which then stay in registers. They hold all of 128 nodes."""
    return bits[0], bits[1] if len(bits) > 1 else 0


@inline
def _gain(levels: Levels, cover: Cover, head: tuple[int, int], level: int) -> int:
    """Give how many of the missing nodes the level reaches."""
    disc = levels.disc[np.uint64(level)]
    words = len(cover.missing)
    gain: int = ones(disc[0] & head[0]) + ones(disc[np.uint64(words > 1)] & head[1])
    for word in range(2, words):
        gain += ones(disc[word] & cover.missing[word])
    return gain


@step
def _greedy_cover(
    levels: Levels, cover: Cover, useful: int, prepaid: int, budget: float, noisy: bool
) -> float:
    """Keep buying the level with the least cost for each newly reached node, then trim."""
    count = 0
    spent = 0.0
    if prepaid != NONE:
        count = _buy(levels, cover, prepaid, count)
    assign(cover.untried[:useful], cover.useful)
    assign(cover.reached, cover.start)
    while not _covers_all(levels, cover, count):
        level, useful = _best_buy(levels, cover, useful, noisy)
        if level != NONE:
            spent += levels.cost[level] - cover.paid[levels.node[level]]
            count = _buy(levels, cover, level, count)
        if level == NONE or spent > budget * _OVERSHOOT:
            spent = math.inf
            break
    if budget <= spent < math.inf:
        _trim(levels, cover, count, prepaid)

    # Summed afresh from positive terms, so that the rounding error is relative to the result.
    total = 0.0
    cover.bought[0] = 0
    for sender in cover.senders[:count]:
        is_prepaid = prepaid != NONE and levels.node[prepaid] == sender
        total += cover.paid[sender] - (levels.cost[prepaid] if is_prepaid else 0.0)
        if cover.level[sender] != NONE:
            cover.bought[0] += 1
            cover.bought[cover.bought[0]] = levels.number[cover.level[sender]]
        cover.level[sender] = NONE
        cover.paid[sender] = 0.0
    return total if spent < math.inf else math.inf


@inline
def _buy(levels: Levels, cover: Cover, level: int, count: int) -> int:
    sender = levels.node[level]
    if cover.level[sender] == NONE:
        cover.senders[count] = sender
        count += 1
    cover.paid[sender] = levels.cost[level]
    cover.level[sender] = level
    return count


@inline
def _covers_all(levels: Levels, cover: Cover, count: int) -> bool:
    """Extend `reached` by the senders' levels, and say whether it holds all that is needed."""
    for word in range(len(cover.waiting)):
        cover.waiting[word] = 0
    for sender in cover.senders[:count]:
        if cover.level[sender] != NONE:
            add(cover.waiting, sender)
    spread(levels.disc, cover.level, cover.waiting, cover.reached)
    return within(cover.needed, cover.reached)


@inline
def _best_buy(levels: Levels, cover: Cover, untried: int, noisy: bool) -> tuple[int, int]:
    """Give the best level, and how many levels can still gain anything."""
    for word in range(len(cover.missing)):
        cover.missing[word] = cover.needed[word] & ~cover.reached[word]
    cover.random[0] = cover.random[0] * _MULTIPLIER + _INCREMENT
    salt = cover.random[0] | 1 if noisy else 0
    best = NONE
    best_worth = 0.0
    kept = 0
    head = _head(cover.missing)
    for level in cover.untried[:untried]:
        # Unsigned, since numba would test each index for being negative.
        sender = levels.node[np.uint64(level)]
        gain = _gain(levels, cover, head, level)
        cover.untried[np.uint64(kept)] = level
        kept += gain > 0
        bias = _BIAS_UNIT + ((salt * (level + 1) >> 40) & (_BIAS_UNIT - 1))
        extra = (levels.cost[np.uint64(level)] - cover.paid[np.uint64(sender)]) * bias
        gain *= has(cover.reached, sender)
        if (gain > best_worth * extra) & (gain > 0) & (extra > 0):
            best = level
            best_worth = gain / extra
    return best, kept


@step
def _trim(levels: Levels, cover: Cover, count: int, prepaid: int) -> None:
    for sender in cover.senders[:count]:
        while cover.level[sender] != NONE and cover.level[sender] != prepaid:
            present = cover.level[sender]
            lower = present - 1 if present > levels.first[sender] else NONE
            cover.level[sender] = lower
            assign(cover.reached, cover.start)
            if not _covers_all(levels, cover, count):
                cover.level[sender] = present
                break
            cover.paid[sender] = 0.0 if lower == NONE else levels.cost[lower]
