"""Each node's nearest neighbours, found without a matrix where there are points."""

from typing import NamedTuple

import numpy as np

from ..system.memory import require_memory
from .compiling import Floats, Ints, step
from .links import Links, link_cost

# Up to this size the lists are complete, because the best tree may hold one huge transmission.
COMPLETE_UP_TO = 256
_RECEIVERS = 64
_SENDERS = 7
_BYTES_AN_ENTRY = 40
# As a share of the network's extent: enough to part equal points, and little more than rounding.
_JITTER = 1e-13


class Neighbours(NamedTuple):
    """Each node's cheapest `receivers` with their `costs`, and its cheapest `senders`."""

    receivers: Ints  # [i, k] is the k-th cheapest node for i to reach
    costs: Floats  # of reaching them, and inf past the last link
    senders: Ints  # [j, k] is the node that reaches j k-th cheapest


def neighbours_of(links: Links, count: int = _RECEIVERS) -> Neighbours:
    """List the `count` cheapest links of each node, or all of them in a small network."""
    n = links.n
    count = n - 1 if n <= COMPLETE_UP_TO else min(count, n - 1)
    if len(links.model):
        from scipy.spatial import KDTree

        require_memory(_BYTES_AN_ENTRY * n * count, f"the neighbour lists of {n:,} nodes")
        # Many nodes at one place would make the search quadratic.
        points = links.table[:, :3]
        extent = np.ptp(points, axis=0).max(initial=1e-100)
        points = points + np.random.default_rng(0).random((n, 3)) * _JITTER * extent
        nearest = KDTree(points).query(points, np.arange(1, count + 2))[1]
        # Among repeated points a node need not come first in its own list.
        is_own = nearest == np.arange(n)[:, None]
        is_own[:, -1] |= ~is_own.any(axis=1)
        receivers = nearest[~is_own].reshape(n, count)
        senders = receivers
        costs = np.empty((n, count))
        _fill_costs(links, receivers, costs)
    else:
        receivers = _cheapest(links.table, count)
        senders = _cheapest(links.table.T, min(count, _SENDERS))
        costs = np.take_along_axis(links.table, receivers, axis=1)
    return Neighbours(receivers, costs, np.ascontiguousarray(senders[:, :_SENDERS]))


@step
def _fill_costs(links: Links, receivers: Ints, costs: Floats) -> None:
    for node in range(links.n):
        for rank in range(receivers.shape[1]):
            costs[node, rank] = link_cost(links, node, receivers[node, rank])


def _cheapest(matrix: Floats, count: int) -> Ints:
    blocks = []
    for first in range(0, len(matrix), COMPLETE_UP_TO):
        rows = matrix[first : first + COMPLETE_UP_TO].copy()
        np.fill_diagonal(rows[:, first:], -1.0)
        if count + 1 < len(matrix) > COMPLETE_UP_TO:
            some = np.sort(rows.argpartition(count, axis=1)[:, : count + 1], axis=1)
            order = np.take_along_axis(rows, some, axis=1).argsort(axis=1, kind="stable")
            blocks.append(np.take_along_axis(some, order, axis=1)[:, 1:])
        else:
            blocks.append(rows.argsort(axis=1, kind="stable")[:, 1 : count + 1])
    return np.concatenate(blocks)
