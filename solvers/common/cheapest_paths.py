"""Dijkstra's algorithm from a tree that grows, path by path."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, Links, grow, link_cost, links_of, step

Countdown = Callable[[], float]
_PAIRS_AT_A_TIME = 3_000_000


class Dijkstra(NamedTuple):
    """Dijkstra's algorithm from a tree that grows."""

    wanted: Flags  # the destinations that are still outside
    parent: Ints
    power: Floats
    offer: Floats  # of the first link to each node, straight from the tree; -inf for its own nodes
    offered_by: Ints
    distance: Floats  # -inf once it is settled
    previous: Ints


def by_paths(
    instance: mpb.Instance, remaining: Countdown, to_finish: Countdown, *, incremental: bool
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


def shortest_paths(instance: mpb.Instance, remaining: Countdown, to_finish: Countdown) -> Ints:
    """Give each node its cheapest path from the source. BIP finishes when `remaining` is 0."""
    links = links_of(instance)
    search, is_done = _searched(links, np.zeros(instance.n, bool), remaining, incremental=False)
    if is_done:
        return search.previous
    settled = np.where(search.distance == -np.inf, search.previous, -1)
    return grow(links, incremental=True, remaining=to_finish, begun=settled)


def _searched(
    links: Links, wanted: Flags, remaining: Countdown, *, incremental: bool
) -> tuple[Dijkstra, bool]:
    """Without destinations, one search goes on to its end. Says whether it got there."""
    search = Dijkstra(
        wanted=wanted,
        parent=np.full(links.n, -1),
        power=np.zeros(links.n),
        offer=np.full(links.n, np.inf),
        offered_by=np.full(links.n, -1),
        distance=np.full(links.n, np.inf),
        previous=np.full(links.n, -1),
    )
    _attach(links, search, links.source, incremental)
    while _settle(links, search, incremental, 1 + _PAIRS_AT_A_TIME // links.n):
        if not remaining():
            return search, False
    return search, True


@step
def _settle(links: Links, search: Dijkstra, incremental: bool, most: int) -> bool:
    """Settle so many nodes, the nearest first and the lowest of equals. Says whether to go on."""
    distance = search.distance
    previous = search.previous
    for _ in range(most):
        nearest = -1
        least = np.inf
        for node in range(links.n):
            if -np.inf < distance[node] < least:
                nearest = node
                least = distance[node]
        if nearest < 0:
            return False
        if search.wanted[nearest]:
            if not _attach(links, search, nearest, incremental):
                return False
            continue
        distance[nearest] = -np.inf
        for node in range(links.n):
            onward = least + link_cost(links, nearest, node)
            if onward < distance[node] or (onward == distance[node] and nearest < previous[node]):
                distance[node] = onward
                previous[node] = nearest
    return True


@step
def _attach(links: Links, search: Dijkstra, end: int, incremental: bool) -> bool:
    """Add the path to `end`, and begin a new search. Says whether a destination is left."""
    node = end
    search.wanted[end] = False
    while node >= 0:
        sender = -1 if search.offer[node] == -np.inf else search.previous[node]
        if sender >= 0:
            search.parent[node] = sender
            if incremental:
                search.power[sender] = max(search.power[sender], link_cost(links, sender, node))
        search.offer[node] = -np.inf
        for other in range(links.n):
            offer = max(0.0, link_cost(links, node, other) - search.power[node])
            wins_a_tie = offer == search.offer[other] and node < search.offered_by[other]
            if offer < search.offer[other] or wins_a_tie:
                search.offer[other] = offer
                search.offered_by[other] = node
        node = sender
    is_left = False
    for other in range(links.n):
        search.distance[other] = search.offer[other]
        search.previous[other] = search.offered_by[other] if search.offer[other] > -np.inf else -1
        is_left |= search.wanted[other]
    return is_left
