"""Which nodes the source can reach when every node transmits as far as it may."""

from collections.abc import Callable

import numpy as np

from .arrays import Flags, Floats, Ints

Costs = Callable[[Ints, Ints], Floats]

_NEIGHBOURS = 8


def reached_by_rows(costs: Costs, n: int, source: int) -> Flags:
    """Flood one sender at a time: quadratic, like the matrix itself."""
    reached: Flags = np.arange(n) == source
    senders = [source]
    while senders and not reached.all():
        outside = np.flatnonzero(~reached)
        heard = outside[np.isfinite(costs(np.array([senders.pop()]), outside))]
        reached[heard] = True
        senders.extend(heard.tolist())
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
