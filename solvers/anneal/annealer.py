"""Ruin, recreate, and accept or undo."""

import math
from collections.abc import Iterable

import numpy as np

import mpb_bench as mpb

from ..compiling import Ints, step
from ..links import Links, links_of, powers_of
from .forest import Forest, begin_step, empty_forest, keep_step, plant, undo_step, uniform
from .neighbours import COMPLETE_UP_TO, Neighbours, neighbours_of
from .repair import reconnect, trim
from .ruin import ruin

BATCH = 200
"""Steps between two looks at the clock."""

# How far a repair may overshoot, in mean node powers, in the hope that trimming wins it back.
_TRIM_ALLOWANCE = 15.0


@step
def _take_steps(
    links: Links, near: Neighbours, forest: Forest, steps: int, temperature: float, reach: int
) -> None:
    tally = forest.tally[0]
    for _ in range(steps):
        before = tally["power"]
        mean_power = min(before, tally["best_power"]) / links.n
        acceptable = before - temperature * mean_power * math.log(1 - uniform(forest))
        begin_step(forest)
        ruin(links, near, forest, reach)
        repaired = reconnect(links, near, forest, acceptable + _TRIM_ALLOWANCE * mean_power)
        if repaired:
            trim(links, near, forest)
        if repaired and tally["power"] <= acceptable:
            keep_step(forest)
        else:
            undo_step(forest)
            tally["power"] = before


class Annealer:
    """Temperatures are multiples of the mean node power."""

    def __init__(self, instance: mpb.Instance, context: mpb.Context) -> None:
        self.context = context
        self.links = links_of(instance, tabulate=instance.n <= COMPLETE_UP_TO)
        self.near = neighbours_of(instance)
        self.forest = empty_forest(instance.n, context.rng)
        self.reported_power = math.inf

    def power(self, parent: Ints) -> float:
        return float(powers_of(self.links, parent).sum())

    def cool(self, start: Ints, temperatures: Iterable[float], breadth: float = 1.0) -> Ints:
        """Take a batch of steps at each temperature, and return the best tree on the way.

        A move makes no transmission reach more than the share `breadth` of its neighbour list.
        """
        reach = math.ceil(breadth * self.near.costs.shape[1])
        plant(self.links, self.forest, start)
        tally = self.forest.tally[0]
        # A report costs O(N), so on large networks it waits for as many steps.
        batches_a_report = 1 + self.links.n // BATCH
        for batch, temperature in enumerate(temperatures, 1):
            _take_steps(self.links, self.near, self.forest, BATCH, temperature, reach)
            if batch % batches_a_report == 0 and tally["best_power"] < self.reported_power:
                self.reported_power = tally["best_power"] * (1 - 1e-12)
                self.context.report(self.forest.nodes["best_parent"])
        best: Ints = self.forest.nodes["best_parent"].astype(np.int64)
        # The running total drifts where costs span many orders of magnitude.
        return best if self.power(best) < self.power(start) else start

    def polish(self, start: Ints, steps: int, hot: float, cold: float) -> Ints:
        return self.cool(start, np.geomspace(hot, cold, 2 + steps // BATCH).tolist())
