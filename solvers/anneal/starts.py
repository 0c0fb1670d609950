"""The cheap constructions from which the search starts."""

import math
from collections.abc import Callable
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
# As a multiple of the time that the first tree took.
_GROWING_AND_COVERING = 1.5
# In so many seconds, shrinking looks at the clock a few times, and so can stop in time.
_A_FEW_LOOKS = 0.05
# `mipf` takes about N^2 times the root of the number of destinations.
_MOST_PATH_PAIRS = 10**8
_SHARE_FOR_PATHS = 0.15
_SIMPLE_SOLVERS = ("bip+1-shrink", "dmst+1-shrink", "bip+less", "baip+1-shrink")
_SHARE_FOR_A_SOLVER = 0.25
# Each of them takes about as long as so many steps for each node.
_STEPS_A_NODE = 15
# So few nodes need no help, and a first use then has less to compile.
_FEW_NODES = 40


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


def simple_trees(instance: mpb.Instance, budget: Budget) -> list[Ints]:
    """Give the trees of the simple solvers, for a network that is small enough for a matrix."""
    trees = source_alone(instance)
    if instance.n <= _FEW_NODES:
        return trees
    affordable = 1 + min(budget.most_steps / instance.n / _STEPS_A_NODE, len(_SIMPLE_SOLVERS))
    for spec in _SIMPLE_SOLVERS[: int(affordable)]:
        if (seconds := _SHARE_FOR_A_SOLVER * budget.seconds_left()) > 0:
            limit = seconds if seconds < math.inf else None
            trees.append(mpb.solve(instance, spec, time_limit=limit).parent.copy())
    return trees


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

    # A stage looks at the clock only now and then. So it begins only if one like it would fit.
    seconds_to_grow = budget.seconds_used()
    seconds_to_shrink = 0.0

    def polished(tree: Ints) -> Ints:
        nonlocal seconds_to_shrink
        if seconds_left() > min(seconds_to_shrink, _A_FEW_LOOKS):
            began = budget.seconds_used()
            tree = best_of(instance, tree, _shrunk_in_time(instance, tree, budget))
            seconds_to_shrink = budget.seconds_used() - began
        budget.context.report(tree)
        return tree

    short_hops = polished(given)
    wide_discs = best_of(instance, *source_alone(instance) or [short_hops])
    budget.context.report(wide_discs)
    if seconds_left() <= _GROWING_AND_COVERING * seconds_to_grow:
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
    def shrink(network: mpb.Instance, parent: Ints) -> Ints:
        for better, _ in shrunk(links_of(network), parent, 1):
            parent = better
            if budget.seconds_left() <= 0:
                break
        return parent

    return among_its_nodes(instance, tree, shrink)


def among_its_nodes(
    instance: mpb.Instance, tree: Ints, improve: Callable[[mpb.Instance, Ints], Ints]
) -> Ints:
    """Improve the tree as a broadcast among the nodes that it holds."""
    tree = mpb.Solution(instance, tree).parent
    nodes = np.flatnonzero(instance.wanted | (tree >= 0))
    parent = np.where(tree[nodes] < 0, -1, np.searchsorted(nodes, tree[nodes]))
    parent = improve(instance.broadcast_among(nodes), parent)
    lifted = np.full(instance.n, -1)
    lifted[nodes] = np.where(parent < 0, -1, nodes[parent])
    return lifted
