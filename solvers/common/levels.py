"""Power levels: the columns that `ilp` and `exact` choose among.

A *level* is a node at one power, and its *disc* is all that it then reaches. A *witness* is a set
of cheaper transmissions that floods a level's whole disc, which makes the level useless.
"""

import math
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    GrowingLinks,
    Ints,
    SortedLinks,
    kernel,
    links_of_matrix,
    step,
)

from .bitsets import Bits, assign, has, lowest_bit, packed, unite, unpacked
from .clock import Remaining
from .dominance import ROUNDING, Witness, empty_witness, take_log, witness_cost, witnesses_in

_SMALL_DISC = 100  # nodes


class Levels(NamedTuple):
    """Every positive cost at which a node reaches someone new, sorted by node and then by cost."""

    first: Ints  # node i has the levels first[i] to first[i + 1] - 1
    node: Ints
    cost: Floats
    farthest: Ints  # a receiver that sets the cost
    number: Ints  # its name in a proof: i n + k for node i's k-th level
    disc: Bits  # [level] holds the nodes reached, the sender and hops at no cost included
    free: Bits  # [node] holds what the node reaches at no cost
    price: Floats  # [i, j] is the least power at which j lies in i's disc
    source: int


def levels_of(instance: mpb.Instance, most: float | Floats) -> Levels:
    """Give the levels that cost no more than `most`, which may differ by node."""
    n = instance.n
    mpb.require_memory(48 * n * n, f"the power levels of {n:,} nodes")
    matrix = instance.matrix
    ceiling = np.full(n, most)
    links = int((matrix <= ceiling[:, None]).sum())
    mpb.require_memory(links * (16 + n / 4), f"the power levels of {n:,} nodes")
    free = packed(matrix == 0)
    _close(free)
    order = np.argsort(matrix, axis=1, kind="stable")
    price = np.where(unpacked(free, n), 0.0, np.inf)
    node, farthest, disc = _list_levels(matrix, order, free, price, ceiling, links)
    first = np.searchsorted(node, np.arange(n + 1))
    number = node * n + np.arange(len(node)) - first[node]
    return Levels(
        first=first,
        node=node,
        cost=matrix[node, farthest],
        farthest=farthest,
        number=number,
        disc=disc,
        free=free,
        price=price,
        source=instance.source,
    )


def select(levels: Levels, kept: Flags) -> Levels:
    node = levels.node[kept]
    first = np.searchsorted(node, np.arange(len(levels.first)))
    columns = {key: getattr(levels, key)[kept] for key in ("cost", "farthest", "number", "disc")}
    return levels._replace(first=first, node=node, **columns)


def without_dominated(levels: Levels, remaining: Remaining) -> tuple[Levels, list[list[int]]]:
    """Drop each level that has a witness. Those that there was no time to test are kept.

    Also gives each dropped level's number, followed by the numbers of its witness's levels.
    """
    n = len(levels.free)
    growing = GrowingLinks(links_of_matrix(levels.price, levels.source))
    growing.lengthen(np.arange(n), n)
    lists = growing.lists
    numbers = _level_numbers(lists)
    witness = empty_witness(np.full(n, _SMALL_DISC))
    is_kept = np.ones(len(levels.cost), bool)
    swaps = []
    for node in np.unique(levels.node).tolist():
        if not remaining():
            break
        own = slice(*levels.first[node : node + 2])
        found = np.full(len(is_kept[own]), -1)
        _find_witnesses(lists, witness, node, levels.cost[own], found)
        is_kept[own] = found < 0
        witnesses = []
        for _, _, *paid in witnesses_in(take_log(witness)):
            last = lists.start[paid[::2]] + np.array(paid[1::2], int) - 1
            witnesses.append(numbers[last[lists.cost[last] > 0]].tolist())
        for number, place in zip(levels.number[own].tolist(), found.tolist(), strict=True):
            if place >= 0:
                swaps.append([number, *witnesses[place]])
    return select(levels, is_kept), swaps


def _level_numbers(lists: SortedLinks) -> Ints:
    """Give the number of the level that pays for each link that is not free."""
    n = len(lists.start)
    numbers = np.zeros(len(lists.cost), np.int64)
    for node, (start, length) in enumerate(zip(lists.start, lists.length, strict=True)):
        is_dearer = np.diff(lists.cost[start : start + length], prepend=0.0) > 0
        numbers[start : start + length] = node * n + is_dearer.cumsum() - 1
    return numbers


@step
def _find_witnesses(
    lists: SortedLinks, witness: Witness, node: int, costs: Floats, found: Ints
) -> None:
    """Give each level the place of its witness in the log. One serves all that cost more."""
    start = lists.start[node]
    reach = lists.length[node]
    cheapest = math.inf
    count = 0
    for level in range(len(costs) - 1, -1, -1):
        while lists.cost[start + reach - 1] > costs[level]:
            reach -= 1
        if cheapest >= costs[level] * (1 - ROUNDING):
            disc = lists.receiver[start : start + reach]
            instead = witness_cost(lists, witness, node, disc, costs[level], reach <= _SMALL_DISC)
            if instead >= costs[level] * (1 - ROUNDING):
                continue
            cheapest = instead
            count += 1
        found[level] = count - 1


def powers_from(levels: Levels, chosen: Flags) -> Floats:
    power = np.zeros(len(levels.free))
    np.maximum.at(power, levels.node[chosen], levels.cost[chosen])
    return power


@kernel
def _close(reach: Bits) -> None:
    for via in range(len(reach)):
        for node in range(len(reach)):
            if has(reach[node], via):
                unite(reach[node], reach[via])


@kernel
def _list_levels(
    matrix: Floats, order: Ints, free: Bits, price: Floats, ceiling: Floats, links: int
) -> tuple[Ints, Ints, Bits]:
    n, words = free.shape
    node = np.empty(links, np.int64)
    farthest = np.empty(links, np.int64)
    disc = np.empty((links, words), np.int64)
    reached = np.empty(words, np.int64)
    count = 0
    for sender in range(n):
        assign(reached, free[sender])
        for rank in range(n):
            receiver = order[sender, rank]
            needed = matrix[sender, receiver]
            if needed > ceiling[sender]:
                break
            if has(reached, receiver):
                continue
            for word in range(words):
                fresh = free[receiver, word] & ~reached[word]
                while fresh:
                    price[sender, 64 * word + lowest_bit(fresh)] = needed
                    fresh &= fresh - 1
            unite(reached, free[receiver])
            is_first = count == 0 or node[count - 1] != sender
            if is_first or matrix[sender, farthest[count - 1]] != needed:
                count += 1
            node[count - 1] = sender
            farthest[count - 1] = receiver
            assign(disc[count - 1], reached)
    return node[:count], farthest[:count], disc[:count]
