"""The annealing loop, and the schedule of its rounds."""

import math
import time
from collections.abc import Callable

import numpy as np

import mpb_bench as mpb

from ..compiling import Ints, step
from ..links import Links, links_of, powers_of
from .forest import Forest, begin_step, empty_forest, keep_step, plant, undo_step, uniform
from .neighbours import COMPLETE_UP_TO, Neighbours, neighbours_of
from .repair import reconnect, trim
from .ruin import ruin

# Temperatures are multiples of the mean node power.
_HOT = 1.0
_COLD = 0.05
_FROZEN = 1e-4
_QUENCH_SHARE = 0.05
_ROUND_STEPS_PER_NODE = 3
_BATCH = 500
_TRIM_ALLOWANCE = 3.0


@step
def take_steps(
    links: Links, near: Neighbours, forest: Forest, steps: int, temperature: float
) -> None:
    tally = forest.tally[0]
    for _ in range(steps):
        before = tally["power"]
        acceptable = before - temperature * math.log(1 - uniform(forest))
        begin_step(forest)
        ruin(links, near, forest)
        repaired = reconnect(links, near, forest, acceptable + _TRIM_ALLOWANCE * before / links.n)
        if repaired:
            trim(links, near, forest)
        if repaired and tally["power"] <= acceptable:
            keep_step(forest)
        else:
            undo_step(forest)
            tally["power"] = before


class Search:
    """Rounds of annealing, within a budget of steps or of seconds."""

    def __init__(
        self, instance: mpb.Instance, parent: Ints, context: mpb.Context, steps: float, seconds: float
    ) -> None:
        self.started = time.perf_counter()
        self.context = context
        self.step_budget, self.time_budget = steps, min(seconds, context.remaining())
        self.paced_by_steps = steps < math.inf
        self.links = links_of(instance, tabulate=instance.n <= COMPLETE_UP_TO)
        self.near = neighbours_of(instance)
        self.forest = empty_forest(instance.n, context.rng)
        self.best, self.best_power = parent, self._power(parent)
        self.steps = 0

    def run(self) -> Ints:
        n = self.links.n
        round_steps = _ROUND_STEPS_PER_NODE * n * max(n, 30)
        while (begun := self._spent()) < 1 - _QUENCH_SHARE and self.best_power > 0:
            first_step = self.steps

            def through_round(begun: float = begun, first_step: int = first_step) -> float:
                of_budget = (self._spent() - begun) / (1 - _QUENCH_SHARE - begun)
                return max(of_budget, (self.steps - first_step) / round_steps)

            self._cool(self.best, _HOT, _COLD, through_round)
        self._cool(self.best, _COLD, _FROZEN, lambda: 1 - (1 - self._spent()) / _QUENCH_SHARE)
        return self.best

    def _spent(self) -> float:
        """The share of the budget that is used."""
        of_time = (time.perf_counter() - self.started) / max(self.time_budget, 1e-9)
        return max(of_time, self.steps / self.step_budget)

    def _cool(self, start: Ints, hot: float, cold: float, progress: Callable[[], float]) -> None:
        plant(self.links, self.forest, start)
        while (share := progress()) < 1 and self.best_power > 0:
            temperature = self.best_power / self.links.n * hot * (cold / hot) ** share
            take_steps(self.links, self.near, self.forest, _BATCH, temperature)
            self.steps += _BATCH
            if self.forest.tally[0]["best_power"] < self.best_power * (1 - 1e-12):
                self._consider(self.forest.nodes["best_parent"].astype(np.int64))

    def _consider(self, parent: Ints) -> None:
        power = self._power(parent)
        if power < self.best_power:
            self.best, self.best_power = parent, power
            self.context.report(parent)

    def _power(self, parent: Ints) -> float:
        return float(powers_of(self.links, parent).sum())
