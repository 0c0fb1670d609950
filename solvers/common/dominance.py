"""Dominance: a level is useless if cheaper transmissions, from its node on, flood its whole disc.

A *level* is a node at one power, and its *disc* is all that it then reaches. Such a set of
transmissions is a *witness*. It is sought by the greedy rule of weighted set cover: buy the raise
that reaches the most missing nodes for its extra cost. A miss only keeps a level.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    Indices,
    Ints,
    Queue,
    SortedLinks,
    clear_queue,
    dequeue,
    empty_queue,
    enqueue,
    least_key,
    step,
)

ROUNDING = 1e-9
"""Sums of costs that agree this closely, relative, may differ by rounding alone."""

_TRIES = 3
# Multiples of the level's cost: past the first a search is abandoned, past the second not repeated.
_OVERSHOOT = 1.5
_HOPELESS = 1.3
_MOST_TRIMMED = 30
# What a node is to the present search.
_OTHER = 0
_MISSING = 1
_NEEDED = 2  # and reached
_RELAY = 3  # reached, and outside the disc


# The places in `Witness.sizes`.
_REACHED = 0
_SENDERS = 1
_LOGGED = 2


class Witness(NamedTuple):
    """The state of the search for one, and a log of those that were found."""

    window: Ints  # how many links past its present power each node may buy at once
    role: Ints
    paid: Ints  # for how many of its receivers each node pays
    reached: Ints
    senders: Ints
    log: Ints  # for each: its node, its disc's size, a count, and so many senders with `paid`
    sizes: Ints  # of those three
    offers: Queue
    flooded: Ints  # a queue, and a mark for each node, for trimming
    is_flooded: Ints


def empty_witness(window: Ints) -> Witness:
    n = len(window)
    role, paid, reached, senders, flooded, is_flooded = np.zeros((6, n), np.int64)
    log = np.empty(64 * n + 1000, np.int64)
    sizes = np.zeros(3, np.int64)
    offers = empty_queue(n)
    return Witness(window, role, paid, reached, senders, log, sizes, offers, flooded, is_flooded)


def take_log(witness: Witness) -> Ints:
    log = witness.log[: witness.sizes[_LOGGED]].copy()
    witness.sizes[_LOGGED] = 0
    return log


def witnesses_in(log: Ints) -> Iterator[list[int]]:
    """Give each as its node, its disc's size, and then each sender with how many it reaches."""
    at = 0
    while at < len(log):
        end = at + 3 + 2 * log[at + 2]
        yield [*log[at : at + 2].tolist(), *log[at + 3 : end].tolist()]
        at = end


@step
def witness_cost(
    lists: SortedLinks, witness: Witness, node: int, disc: Indices, budget: float, is_small: bool
) -> float:
    """Give the cost of a flood of the disc from `node`, and log it if it is below the budget.

    A small disc gets several noisy tries.
    """
    least = math.inf
    if witness.sizes[_LOGGED] + 3 + 2 * len(witness.paid) > len(witness.log):
        return least
    for attempt in range(_TRIES if is_small else 1):
        cost = _greedy_cover(lists, witness, node, disc, budget, attempt, is_small)
        if budget * (1 - ROUNDING) <= cost < math.inf and witness.sizes[_SENDERS] <= _MOST_TRIMMED:
            cost = _trim(lists, witness, node, len(disc))
        least = min(least, cost)
        if cost < budget * (1 - ROUNDING):
            _log(witness, node, len(disc))
            break
        if attempt and least > _HOPELESS * budget:
            break
    return least


@step
def _log(witness: Witness, node: int, reach: int) -> None:
    log = witness.log[witness.sizes[_LOGGED] :]
    end = 3
    for sender in witness.senders[: witness.sizes[_SENDERS]]:
        if witness.paid[sender]:
            log[end] = sender
            log[end + 1] = witness.paid[sender]
            end += 2
    log[0] = node
    log[1] = reach
    log[2] = (end - 3) // 2
    witness.sizes[_LOGGED] += end


@step
def _greedy_cover(
    lists: SortedLinks,
    witness: Witness,
    node: int,
    disc: Indices,
    budget: float,
    noise: int,
    is_small: bool,
) -> float:
    _clear(witness)
    for member in disc:
        witness.role[member] = _MISSING
    missing = len(disc)
    offered = 0
    spent = 0.0
    _reach(witness, node)
    while missing and spent <= _OVERSHOOT * budget:
        for sender in witness.reached[offered : witness.sizes[_REACHED]]:
            worth, _ = _best_raise(lists, witness, sender, budget, noise, is_small)
            if worth > 0:
                enqueue(witness.offers, sender, -worth)
        offered = witness.sizes[_REACHED]
        sender = dequeue(witness.offers)
        if sender < 0:
            break
        # An offer can only have got worse, so one that still leads is the best.
        worth, reach = _best_raise(lists, witness, sender, budget, noise, is_small)
        if worth > 0 and -worth <= least_key(witness.offers):
            spent -= _power(lists, sender, witness.paid[sender])
            spent += _power(lists, sender, reach)
            missing -= _buy(lists, witness, sender, reach)
            worth, _ = _best_raise(lists, witness, sender, budget, noise, is_small)
        if worth > 0:
            enqueue(witness.offers, sender, -worth)
    if not missing:
        return _total(lists, witness)
    for member in disc:
        witness.role[member] = _OTHER
    return math.inf


@step
def _clear(witness: Witness) -> None:
    for node in witness.reached[: witness.sizes[_REACHED]]:
        witness.role[node] = _OTHER
        witness.paid[node] = 0
    witness.sizes[_REACHED] = 0
    witness.sizes[_SENDERS] = 0
    clear_queue(witness.offers)


@step
def _best_raise(
    lists: SortedLinks, witness: Witness, sender: int, budget: float, noise: int, is_small: bool
) -> tuple[float, int]:
    """Give the most missing nodes for each unit of extra cost, and the reach that has it."""
    start = lists.start[sender]
    paid = witness.paid[sender]
    end = lists.length[sender]
    if not is_small:
        end = min(end, paid + witness.window[sender])
    power = _power(lists, sender, paid)
    receivers = lists.receiver[start + paid : start + end]
    costs = lists.cost[start + paid : start + end]
    gain = 0
    best_gain = 0
    best_extra = 1.0
    best_rank = 0
    for rank in range(len(receivers)):
        if witness.role[receivers[rank]] == _MISSING:
            if costs[rank] >= budget * (1 - ROUNDING):
                break
            gain += 1
            extra = (costs[rank] - power) / budget + ROUNDING
            if noise:
                # A hash of the link, so that a try needs no generator.
                extra *= 1 + ((sender * 7919 + rank * 104_729) * noise * 40_503 & 1023) / 1024
            if gain * best_extra > best_gain * extra:
                best_gain = gain
                best_extra = extra
                best_rank = rank
    if not best_gain:
        return 0.0, 0
    return best_gain / best_extra, int(lists.level_end[start + paid + best_rank])


@step
def _buy(lists: SortedLinks, witness: Witness, sender: int, reach: int) -> int:
    """Raise the sender, and count the missing nodes that it reaches."""
    if not witness.paid[sender]:
        witness.senders[witness.sizes[_SENDERS]] = sender
        witness.sizes[_SENDERS] += 1
    start = lists.start[sender]
    gain = 0
    for receiver in lists.receiver[start + witness.paid[sender] : start + reach]:
        gain += witness.role[receiver] == _MISSING
        if witness.role[receiver] < _NEEDED:
            _reach(witness, int(receiver))
    witness.paid[sender] = reach
    return gain


@step
def _reach(witness: Witness, node: int) -> None:
    witness.role[node] = _NEEDED if witness.role[node] == _MISSING else _RELAY
    witness.reached[witness.sizes[_REACHED]] = node
    witness.sizes[_REACHED] += 1


@step
def _power(lists: SortedLinks, sender: int, reach: int) -> float:
    return float(lists.cost[lists.start[sender] + reach - 1]) if reach else 0.0


@step
def _total(lists: SortedLinks, witness: Witness) -> float:
    """Sum afresh from positive terms, so that the rounding error is relative to the result."""
    total = 0.0
    for sender in witness.senders[: witness.sizes[_SENDERS]]:
        total += _power(lists, sender, witness.paid[sender])
    return total


@step
def _trim(lists: SortedLinks, witness: Witness, node: int, needed: int) -> float:
    """Lower each sender in turn to what it alone supplies, and give the new cost."""
    for sender in witness.senders[: witness.sizes[_SENDERS]]:
        most = witness.paid[sender]
        witness.paid[sender] = 0
        for other in witness.reached[: witness.sizes[_REACHED]]:
            witness.is_flooded[other] = False
        length, missing = _flood(lists, witness, node, 0, needed)
        reach = 0
        while missing and reach < most:
            receiver = lists.receiver[lists.start[sender] + reach]
            length, missing = _flood(lists, witness, int(receiver), length, missing)
            reach += 1
        witness.paid[sender] = reach
    return _total(lists, witness)


@step
def _flood(
    lists: SortedLinks, witness: Witness, node: int, length: int, missing: int
) -> tuple[int, int]:
    """Go on with a flood from one more node. Gives its length, and how many are still missing."""
    if witness.is_flooded[node]:
        return length, missing
    turn = length
    witness.is_flooded[node] = True
    witness.flooded[length] = node
    length += 1
    while turn < length:
        sender = witness.flooded[turn]
        turn += 1
        missing -= witness.role[sender] == _NEEDED
        start = lists.start[sender]
        for receiver in lists.receiver[start : start + witness.paid[sender]]:
            if not witness.is_flooded[receiver]:
                witness.is_flooded[receiver] = True
                witness.flooded[length] = receiver
                length += 1
    return length, missing
