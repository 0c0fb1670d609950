"""The minimum spanning tree of what a node sees."""

import numpy as np
from numpy.typing import ArrayLike

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, inline, kernel


def link_weights(node: mpb.Node, some: ArrayLike, others: ArrayLike) -> Floats:
    """Give weights that are the same from both ends, or the graph could fall apart."""
    return np.asarray(np.maximum(node.costs_among(some, others), node.costs_among(others, some).T))


def view_weights(node: mpb.Node) -> Floats:
    """Give `link_weights` among all the nodes in view."""
    costs = node.costs_among(node.view, node.view)
    return np.asarray(np.maximum(costs, costs.T))


@kernel
def tree_neighbours(weights: Floats, root: int, among: Flags) -> Flags:
    """Run Prim's algorithm among some nodes. All nodes break ties alike, by the two ends."""
    n = len(weights)
    outside = np.zeros(n, np.bool_)
    adjacent = np.zeros(n, np.bool_)
    nearest = np.full(n, root)
    for other in range(n):
        outside[other] = other != root and among[other]
    newcomer = root
    while newcomer >= 0:
        joined = newcomer
        newcomer = -1
        for other in range(n):
            if outside[other]:
                if _is_lighter(weights, joined, other, nearest[other], other):
                    nearest[other] = joined
                if newcomer < 0 or _is_lighter(
                    weights, nearest[other], other, nearest[newcomer], newcomer
                ):
                    newcomer = other
        if newcomer >= 0:
            outside[newcomer] = False
            adjacent[newcomer] = nearest[newcomer] == root
    return adjacent


@inline
def _is_lighter(weights: Floats, tail: int, head: int, other_tail: int, other_head: int) -> bool:
    one = weights[tail, head], max(tail, head), min(tail, head)
    other = (
        weights[other_tail, other_head],
        max(other_tail, other_head),
        min(other_tail, other_head),
    )
    return bool(one < other)
