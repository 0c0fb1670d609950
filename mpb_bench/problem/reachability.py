"""Which nodes the source can reach, with given powers or with all that each node may use."""

from collections.abc import Callable

import numpy as np

from .arrays import Flags, Floats, Ints

Costs = Callable[[Ints, Ints], Floats]

ANY_POWER = 1e300
"""Pays for every link that exists."""
_NEIGHBOURS = 8
_BLOCK_CELLS = 2**14


def breadth_first(
    costs: Costs, source: int, powers: Floats, near: Callable[[int], Ints] | None = None
) -> Ints:
    """Flood, and give each node's parent, or -1. Senders adopt in turn, nearest first.

    It takes O(N^2), unless `near` gives for each sender a few nodes among which to look.
    """
    everyone = np.arange(len(powers))
    parent = np.full(len(powers), -1)
    outside = everyone != source
    senders = [source]
    for sender in senders:
        if len(senders) == len(powers):
            break
        candidates = everyone if near is None else near(sender)
        candidates = candidates[outside[candidates]]
        own = costs(np.array([sender]), candidates)
        heard = np.flatnonzero(own <= powers[sender])
        children = candidates[heard[np.argsort(own[heard], kind="stable")]]
        parent[children] = sender
        outside[children] = False
        senders += children.tolist()
    return parent


def reached_by_rows(costs: Costs, n: int, source: int) -> Flags:
    """Flood with a block of senders at a time."""
    reached: Flags = np.arange(n) == source
    waiting = np.array([source])
    outside = np.flatnonzero(~reached)
    while len(waiting) and len(outside):
        senders, waiting = np.split(waiting, [1 + _BLOCK_CELLS // len(outside)])
        is_heard = np.isfinite(costs(senders[:, None], outside)).any(axis=0)
        reached[outside[is_heard]] = True
        waiting = np.concatenate([waiting, outside[is_heard]])
        outside = outside[~is_heard]
    return reached


def reached_in_space(costs: Costs, positions: Floats, source: int) -> Flags:
    """Flood over nearest neighbours, and look further only where that gets stuck."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order
    from scipy.spatial import KDTree

    n = len(positions)
    # Repeated points would make the search quadratic, so each links to the first of its place.
    places, first, place_of = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    ranks = np.arange(1, min(_NEIGHBOURS, len(places)) + 1)
    everyone = np.arange(n)
    senders = np.concatenate([everyone.repeat(len(ranks)), first[place_of]])
    receivers = np.concatenate([first[KDTree(places).query(positions, ranks)[1]].ravel(), everyone])
    linked = np.isfinite(costs(senders, receivers))
    graph = csr_array((np.ones(linked.sum()), (senders[linked], receivers[linked])), shape=(n, n))

    reached = np.zeros(n, dtype=bool)
    spent = np.zeros(n, dtype=bool)
    entries = np.array([source])
    while len(entries):
        for entry in entries:
            if not reached[entry]:
                reached[breadth_first_order(graph, entry, return_predecessors=False)] = True
        outside = first[~reached[first]]
        if not len(outside):
            break
        senders = np.flatnonzero(reached & ~spent)
        nearest = outside[KDTree(positions[outside]).query(positions[senders])[1]]
        linked = np.isfinite(costs(senders, nearest))
        spent[senders[~linked]] = True
        entries = np.unique(nearest[linked])
    return reached
