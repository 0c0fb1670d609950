"""Power levels: the columns that `ilp` and `exact` choose among."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, kernel

from .bitsets import Bits, assign, has, next_member, packed, unite, unpacked

ROUNDING = 1e-9
"""Sums of costs that agree this closely, relative, may differ by rounding alone."""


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


def powers_from(levels: Levels, chosen: Flags) -> Floats:
    power = np.zeros(len(levels.free))
    np.maximum.at(power, levels.node[chosen], levels.cost[chosen])
    return power


class Paths(NamedTuple):
    """The cheapest path between each pair of nodes: its cost, and its next node."""

    cost: Floats  # [i, j] gets the message from i to j in hops: the least, given the time
    onward: Ints  # [i, j] is the first of those hops


def cheapest_paths(levels: Levels, remaining: Callable[[], float]) -> Paths:
    n = len(levels.price)
    cost = levels.price.copy()
    onward = np.tile(np.arange(n), (n, 1))
    for via in range(n):
        if remaining():
            detour = cost[:, via, None] + cost[via]
            np.copyto(onward, onward[:, via, None].copy(), where=detour < cost)
            np.minimum(cost, detour, out=cost)
    return Paths(cost, onward)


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
            member = next_member(free[receiver], 0)
            while member >= 0:
                price[sender, member] = min(price[sender, member], needed)
                member = next_member(free[receiver], member + 1)
            unite(reached, free[receiver])
            is_first = count == 0 or node[count - 1] != sender
            if is_first or matrix[sender, farthest[count - 1]] != needed:
                count += 1
            node[count - 1] = sender
            farthest[count - 1] = receiver
            assign(disc[count - 1], reached)
    return node[:count], farthest[:count], disc[:count]
