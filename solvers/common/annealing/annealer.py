"""Ruin, recreate, and accept or undo."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    COMPLETE_UP_TO,
    Flags,
    Ints,
    Links,
    Neighbours,
    neighbours_of,
    powers_of,
    step,
)

from ..budget import BATCH
from .forest import NOBODY, Forest, begin_step, empty_forest, keep_step, plant, undo_step, uniform
from .giants import held_by_giants
from .repair import reconnect, trim
from .ruin import ruin

# How far a move may overshoot, in mean node powers, in the hope that trimming wins it back.
_TRIM_ALLOWANCE = 15.0
_REVERSAL_ALLOWANCE = 1.0
# A large network is short of steps, so a move there looks k nodes far only 12 times in k.
_USUAL_REACH = 12


class Round(NamedTuple):
    """What stays the same through one cooling."""

    focus: Ints  # the nodes at which steps begin
    reach: int
    free_nodes: int


@step
def _take_steps(
    links: Links, near: Neighbours, forest: Forest, round_: Round, temperature: float
) -> None:
    tally = forest.tally[0]
    for _ in range(BATCH):
        before = tally["power"]
        mean_power = min(before, tally["best_power"]) / round_.free_nodes
        acceptable = before - temperature * mean_power * math.log(1 - uniform(forest))
        begin_step(forest)
        node = round_.focus[int(uniform(forest) * len(round_.focus))]
        slack = acceptable - before + _REVERSAL_ALLOWANCE * mean_power
        reach = round_.reach
        if links.n > COMPLETE_UP_TO:
            reach = int(min(reach, _USUAL_REACH / (1 - uniform(forest))))
        ruin(links, near, forest, node, reach, slack)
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

    def __init__(
        self, links: Links, rng: np.random.Generator, report: Callable[[Ints], object] | None = None
    ) -> None:
        self.near = neighbours_of(links)
        self.links = links
        self.rng = rng
        self.forest = empty_forest(links.n, rng)
        self._report = report
        self._reported_power = math.inf

    def power(self, parent: Ints) -> float:
        return float(powers_of(self.links, parent).sum())

    def held(self, parent: Ints) -> Flags:
        """Give the nodes that keep their parents through a cooling."""
        return held_by_giants(parent, self.near.costs.shape[1])

    def cool(
        self,
        start: Ints,
        temperatures: Iterable[float],
        breadth: float = 1.0,
        focus: Ints | None = None,
    ) -> Ints:
        """Take a batch of steps at each temperature, and return the best tree on the way.

        A move makes no transmission reach more than the share `breadth` of its neighbour list.
        """
        held = self.held(start)
        free = np.flatnonzero(~held)
        if focus is None:
            focus = np.union1d(np.append(free, self.links.source), self.near.senders[free])
        round_ = Round(focus, math.ceil(breadth * self.near.costs.shape[1]), len(free) + 1)
        plant(self.links, self.forest, np.where(held, NOBODY, start))
        tally = self.forest.tally[0]
        best = start
        seen = tally["best_power"]
        best_power = self.power(start)

        def collect() -> None:
            nonlocal best, best_power, seen
            if tally["best_power"] < seen:
                seen = tally["best_power"]
                tree = np.where(held, start, self.forest.nodes["best_parent"])
                # The running total drifts where costs span many orders of magnitude.
                if (power := self.power(tree)) < best_power:
                    best = tree
                    best_power = power
            if self._report and best_power < self._reported_power:
                self._reported_power = best_power
                self._report(best)

        # Collecting costs O(N), so on large networks it waits for as many steps.
        batches_between = 1 + self.links.n // BATCH
        for batch, temperature in enumerate(temperatures, 1):
            _take_steps(self.links, self.near, self.forest, round_, temperature)
            if batch % batches_between == 0:
                collect()
        collect()
        return best
