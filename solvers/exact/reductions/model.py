"""The columns and the graph that the search works on, with the witnesses for what is left out."""

from collections.abc import Callable

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Ints

from ...common.cost_step import cost_step_of, with_ties_broken
from ...common.dominance import without_dominated
from ...common.levels import cheapest_paths, levels_of
from .graph import graph_of
from .pairs import any_order, plain_orders, rule_out_orders


class Model:
    """For trees that cost no more than `power`."""

    def __init__(
        self, instance: mpb.Instance, power: float, reductions: bool, remaining: Callable[[], float]
    ) -> None:
        self.instance = instance
        self.reductions = reductions
        self._remaining = remaining
        self.dominance_logs: list[Ints] = []
        self.pair_logs: list[Ints] = []
        self.all_levels = levels_of(instance, power)
        self.cost_step = cost_step_of(self.all_levels.cost, power) if reductions else 0.0
        self._marked_up = with_ties_broken(self.all_levels, self.cost_step, power)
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
        self.graph = graph_of(self.levels, self._may_follow, self.instance.wanted)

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
        self.graph = graph_of(self.levels, self._may_follow, self.instance.wanted)
