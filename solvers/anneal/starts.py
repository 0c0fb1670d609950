"""The cheap constructions from which a large search starts. Each is shrunk, and then reported."""

from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Index, Ints, Links, grow, links_of

from ..common.budget import Budget
from ..common.cheapest_paths import by_paths
from ..common.shrinking import shrunk
from .greedy_cover import greedy_cover

# The greedy cover is quick where it is good, as its discs are then large.
_SHARE_FOR_THE_COVER = 0.06
# `mipf` takes about N^2 times the root of the number of destinations.
_MOST_PATH_PAIRS = 10**8
_SHARE_FOR_PATHS = 0.15


class Starts(NamedTuple):
    short_hops: Ints  # the best of the given tree, Prim's and that of cheapest paths
    wide_discs: Ints  # the better of the greedy cover and the source alone


def source_alone(instance: mpb.Instance) -> list[Ints]:
    """Give the tree of one transmission, if the source has the power for it."""
    if np.isinf(instance.costs(instance.source, np.flatnonzero(instance.wanted))).any():
        return []
    parent = np.where(instance.wanted, instance.source, -1)
    parent[instance.source] = -1
    return [parent]


def best_of(instance: mpb.Instance, *trees: Ints) -> Ints:
    """Give the tree of least power, pruned. The first of equals wins."""
    solutions = [mpb.Solution(instance, tree) for tree in trees]
    return min(solutions, key=lambda solution: solution.power).parent.copy()


def starts_of(
    instance: mpb.Instance, links: Links, index: Index, given: Ints, budget: Budget
) -> Starts:
    """Build them in the order of their likely gain, and as far as the time goes."""

    def seconds_left() -> float:
        return max(0.0, budget.seconds_left())

    def polished(tree: Ints) -> Ints:
        if seconds_left():
            tree = best_of(instance, tree, _shrunk_in_time(instance, tree, budget))
        budget.context.report(tree)
        return tree

    short_hops = polished(given)
    wide_discs = best_of(instance, *source_alone(instance) or [short_hops])
    budget.context.report(wide_discs)
    if not seconds_left():
        return Starts(short_hops, wide_discs)

    prims = best_of(instance, grow(links, incremental=False, remaining=seconds_left))
    with budget.part(_SHARE_FOR_THE_COVER) as part:
        cover = greedy_cover(instance, links, index, prims, lambda: part.seconds_left() > 0)
    if cover is not None:
        wide_discs = best_of(instance, polished(cover), *source_alone(instance))
    short_hops = best_of(instance, short_hops, polished(prims))

    if instance.is_multicast and instance.n**2 * np.sqrt(instance.wanted.sum()) < _MOST_PATH_PAIRS:
        with budget.part(_SHARE_FOR_PATHS) as part:
            paths = by_paths(
                instance, lambda: max(0.0, part.seconds_left()), seconds_left, incremental=True
            )
        short_hops = best_of(instance, short_hops, polished(paths))
    return Starts(short_hops, wide_discs)


def _shrunk_in_time(instance: mpb.Instance, tree: Ints, budget: Budget) -> Ints:
    """Apply 1-shrink among the nodes of the tree, as the improver does."""
    tree = mpb.Solution(instance, tree).parent
    nodes = np.flatnonzero(instance.wanted | (tree >= 0))
    parent = np.where(tree[nodes] < 0, -1, np.searchsorted(nodes, tree[nodes]))
    for better, _ in shrunk(links_of(instance.broadcast_among(nodes)), parent, 1):
        parent = better
        if budget.seconds_left() <= 0:
            break
    lifted = np.full(instance.n, -1)
    lifted[nodes] = np.where(parent < 0, -1, nodes[parent])
    return lifted
