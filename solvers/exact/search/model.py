"""The columns and the graph that the search works on, with the witnesses for what is left out.

A *level* is a node at one power, and its *disc* is all that it then reaches. The columns are the
levels that stay. A *witness* is a cheaper way to flood a level's disc. A *pool* is a run of levels
that the parent-aware bound treats as one.
"""

from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints

from ...common.clock import Remaining, require_time
from ...common.cost_step import with_ties_broken
from ...common.dominance import ROUNDING
from ...common.levels import Levels, levels_of, select, without_dominated
from ..bound.fixing import Survivors
from ..bound.model import Pooled
from .graph import Graph, graph_of


class ReducedModel(NamedTuple):
    """The levels of the trees that the search looks at, and the graph that joins them."""

    instance: mpb.Instance
    all_levels: Levels
    levels: Levels  # those that stay
    swaps: list[list[int]]  # the others, with their witnesses
    graph: Graph
    reductions: bool


def reduced_model(
    tree: mpb.Solution,
    cost_step: float,
    reductions: bool,
    left: tuple[Pooled, Survivors] | None,
    remaining: Remaining,
) -> ReducedModel:
    """Give it for the trees that cost no more than `tree`, and use only columns that are `left`."""
    instance = tree.instance
    most = tree.power * (1 + ROUNDING) if left is None else _ceilings(left[0])
    all_levels = levels_of(instance, most)
    marked_up = with_ties_broken(all_levels, cost_step, tree.power)
    if left is not None:
        # The tree's own levels stay, so that some always do.
        is_in_the_tree = all_levels.cost == tree.node_powers[all_levels.node]
        is_left = np.isin(_pools_of(all_levels, left[0]), left[1].level)
        marked_up = select(marked_up, is_left | is_in_the_tree)
    swaps: list[list[int]] = []
    if reductions:
        marked_up, swaps = without_dominated(marked_up, remaining)
    require_time(remaining)
    levels = marked_up._replace(cost=instance.matrix[marked_up.node, marked_up.farthest])
    count = len(levels.cost)
    mpb.require_memory(6 * count**2, f"the pairs of {count:,} power levels")
    may_hear = np.ones((instance.n, count), bool)
    if left is not None:
        may_hear = _may_hear(instance, levels, *left)
    graph = graph_of(marked_up, may_hear, instance.wanted, by_lowering=reductions)
    return ReducedModel(instance, all_levels, levels, swaps, graph, reductions)


def _ceilings(pooled: Pooled) -> Floats:
    """Give the cost of each node's last pooled link."""
    first = pooled.model.first_level
    has_levels = np.diff(first) > 0
    return np.where(has_levels, np.append(0.0, pooled.top_cost)[first[1:]], 0.0)


def _pools_of(levels: Levels, pooled: Pooled) -> Ints:
    """Give each level's pool, or -1."""
    pools = np.full(len(levels.cost), -1)
    first = pooled.model.first_level
    for node in np.flatnonzero(np.diff(first)):
        own = slice(*levels.first[node : node + 2])
        tops = pooled.top_cost[first[node] : first[node + 1]]
        pool = first[node] + np.searchsorted(tops, levels.cost[own]).clip(max=len(tops) - 1)
        is_within = pooled.model.cost[pool] <= levels.cost[own]
        pools[own] = np.where(is_within, pool, -1)
    return pools


def _may_hear(instance: mpb.Instance, levels: Levels, pooled: Pooled, left: Survivors) -> Flags:
    distinct, which = np.unique(_pools_of(levels, pooled), return_inverse=True)
    is_used = np.isin(left.level, distinct)
    by_pool = np.zeros((instance.n + 1, len(distinct)), bool)
    by_pool[left.parent[is_used], np.searchsorted(distinct, left.level[is_used])] = True
    # A level's disc takes in further hops at no cost, so there the last sender is not the parent.
    has_a_free_link = (instance.matrix == 0).sum(axis=0) > 1
    return np.asarray(by_pool[:-1, which] | has_a_free_link[levels.node])
