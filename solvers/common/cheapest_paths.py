"""Dijkstra's algorithm from a tree that grows, path by path."""

from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Links,
    fill_costs_from,
    grow,
    link_cost,
    links_of,
    step,
)

from .clock import Remaining

_PAIRS_AT_A_TIME = 3_000_000
_BLOCK = 64


class Dijkstra(NamedTuple):
    """A new path only brings nodes nearer, so the search goes on from where it was."""

    wanted: Flags  # the destinations that are still outside
    parent: Ints
    power: Floats
    distance: Floats  # from the tree; -inf for its own nodes
    waiting: Floats  # the same, but inf for a node that has passed its distance on
    previous: Ints


def by_paths(
    instance: mpb.Instance, remaining: Remaining, to_finish: Remaining, *, incremental: bool
) -> Ints:
    """Attach the destinations by their cheapest paths. BIP finishes when `remaining` is 0."""
    links = links_of(instance)
    wanted = instance.wanted & (np.arange(instance.n) != instance.source)
    if not wanted.any():
        return np.full(instance.n, -1)
    search, is_done = _searched(links, wanted, remaining, incremental=incremental)
    if is_done:
        return search.parent
    return grow(links, incremental=True, remaining=to_finish, begun=search.parent)


def shortest_paths(instance: mpb.Instance, remaining: Remaining, to_finish: Remaining) -> Ints:
    """Give each node its cheapest path from the source. BIP finishes when `remaining` is 0."""
    links = links_of(instance)
    search, is_done = _searched(links, np.zeros(instance.n, bool), remaining, incremental=False)
    if is_done:
        return search.previous
    settled = np.where(search.waiting == np.inf, search.previous, -1)
    return grow(links, incremental=True, remaining=to_finish, begun=settled)


def _searched(
    links: Links, wanted: Flags, remaining: Remaining, *, incremental: bool
) -> tuple[Dijkstra, bool]:
    """Without destinations, one search goes on to its end. Says whether it got there."""
    search = Dijkstra(
        wanted=wanted,
        parent=np.full(links.n, -1),
        power=np.zeros(links.n),
        distance=np.full(links.n, np.inf),
        waiting=np.full(links.n, np.inf),
        previous=np.full(links.n, -1),
    )
    costs = np.empty(links.n)
    _attach(links, search, links.source, incremental, costs)
    while _settle(links, search, incremental, 1 + _PAIRS_AT_A_TIME // links.n, costs):
        if not remaining():
            return search, False
    return search, True


@step
def _settle(links: Links, search: Dijkstra, incremental: bool, most: int, costs: Floats) -> bool:
    """Settle so many nodes, the nearest first and the lowest of equals. Says whether to go on."""
    for _ in range(most):
        nearest = _first_least(search.waiting)
        least = search.waiting[nearest]
        if least == np.inf:
            return False
        if not search.wanted[nearest]:
            search.waiting[nearest] = np.inf
            _pass_on(links, search, nearest, least, 0.0, costs)
        elif not _attach(links, search, nearest, incremental, costs):
            return False
    return True


@step
def _first_least(distances: Floats) -> int:
    # Their bits are in the same order as they are, and a minimum of integers is vectorized.
    bits = distances.view(np.int64)
    least = bits[0]
    for node in range(len(bits)):
        least = min(least, bits[node])
    first = len(bits)
    for node in range(len(bits)):
        first = min(first, node if bits[node] == least else len(bits))
    return first


@step
def _pass_on(
    links: Links, search: Dijkstra, sender: int, start: float, paid: float, costs: Floats
) -> None:
    """Offer each node the path through a sender that is `start` away, and has `paid` some power."""
    fill_costs_from(links, sender, costs)
    distance = search.distance
    for first in range(0, links.n, _BLOCK):
        block = range(first, min(first + _BLOCK, links.n))
        gainers = 0
        for node in block:
            gainers += start + max(0.0, costs[node] - paid) <= distance[node]
        if not gainers:
            continue
        for node in block:
            onward = start + max(0.0, costs[node] - paid)
            # A free link to a node that is settled could close a cycle.
            is_open = onward > start or search.waiting[node] < np.inf or distance[sender] < 0
            wins_a_tie = onward == distance[node] and sender < search.previous[node] and is_open
            if onward < distance[node]:
                distance[node] = onward
                search.waiting[node] = onward
                search.previous[node] = sender
            elif wins_a_tie:
                search.previous[node] = sender


@step
def _attach(links: Links, search: Dijkstra, end: int, incremental: bool, costs: Floats) -> bool:
    """Add the path to `end` to the tree. Says whether a destination is left."""
    search.wanted[end] = False
    node = end
    while node >= 0:
        sender = -1 if search.distance[node] == -np.inf else search.previous[node]
        if sender >= 0:
            search.parent[node] = sender
            if incremental:
                search.power[sender] = max(search.power[sender], link_cost(links, sender, node))
        search.distance[node] = -np.inf
        search.waiting[node] = np.inf
        last = node
        node = sender
    node = end
    while node != last:
        _pass_on(links, search, node, 0.0, search.power[node], costs)
        node = search.parent[node]
    _pass_on(links, search, last, 0.0, search.power[last], costs)
    return bool(search.wanted.any())
