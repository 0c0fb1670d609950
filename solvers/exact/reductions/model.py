"""The columns and the graph that the search works on, with the witnesses for what is left out."""

from collections.abc import Callable

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints

from ...common.cost_step import with_ties_broken
from ...common.dominance import without_dominated
from ...common.levels import ROUNDING, Levels, cheapest_paths, levels_of, select
from ..bound.fixing import Survivors
from ..bound.model import Pooled
from .graph import graph_of
from .pairs import any_order, plain_orders, rule_out_orders


class ReducedModel:
    """For trees that cost no more than `tree`, and that use only the columns that are `left`."""

    def __init__(
        self,
        tree: mpb.Solution,
        cost_step: float,
        reductions: bool,
        left: tuple[Pooled, Survivors] | None,
        remaining: Callable[[], float],
    ) -> None:
        instance = tree.instance
        self.instance = instance
        self.reductions = reductions
        self.cost_step = cost_step
        self._remaining = remaining
        self._left = left
        self.dominance_logs: list[Ints] = []
        self.pair_logs: list[Ints] = []
        most = tree.power * (1 + ROUNDING) if left is None else _ceilings(left[0])
        self.all_levels = levels_of(instance, most)
        self._marked_up = with_ties_broken(self.all_levels, cost_step, tree.power)
        if left is not None:
            pools = _pools_of(self.all_levels, left[0])
            # The tree's own levels stay, so that some always do.
            is_in_the_tree = self.all_levels.cost == tree.node_powers[self.all_levels.node]
            is_kept = np.isin(pools, left[1].level) | is_in_the_tree
            self._marked_up = select(self._marked_up, is_kept)
        if reductions:
            self.paths = cheapest_paths(self._marked_up, remaining)
            self._marked_up = without_dominated(
                self._marked_up, self.paths.cost, remaining, self.dominance_logs
            )
        kept = self._marked_up
        self.levels = kept._replace(cost=instance.matrix[kept.node, kept.farthest])

    def connect(self) -> None:
        """Make the graph, with only the rule that needs no search."""
        count = len(self.levels.cost)
        mpb.require_memory(6 * count**2, f"the pairs of {count:,} power levels")
        self._may_follow = (plain_orders if self.reductions else any_order)(self._marked_up)
        self._may_hear = np.ones((self.instance.n, count), bool)
        if self._left is not None:
            self._may_hear = _may_hear(self.instance, self.levels, *self._left)
        self._make_graph()

    def _make_graph(self) -> None:
        self.graph = graph_of(self.levels, self._may_follow, self._may_hear, self.instance.wanted)

    def thin_out(self, alive: Flags) -> None:
        """Remove from the graph the arcs among these levels for which a witness is found."""
        rule_out_orders(
            self._marked_up,
            self.paths.cost,
            alive,
            self._may_follow,
            self._remaining,
            self.pair_logs,
        )
        self._make_graph()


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
