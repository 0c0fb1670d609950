"""How a budget of steps or seconds is spent on rounds of cooling."""

import math
import time
from collections.abc import Iterator

import mpb_bench as mpb

from ..compiling import Ints
from .annealer import BATCH, Annealer

_HOT = 1.0
_COLD = 0.05
_FROZEN = 1e-4
_QUENCH_SHARE = 0.05
_ROUND_STEPS_PER_SQUARED_NODE = 3


class Budget:
    def __init__(self, context: mpb.Context, steps: float, seconds: float) -> None:
        self.context, self.started = context, time.perf_counter()
        self.most_steps, self.seconds = steps, seconds
        self.remaining_at_start = context.remaining()
        self.steps = 0

    def spent(self) -> float:
        """From 0 to 1. A count of steps sets the pace alone, so that a seed gives one tree."""
        elapsed, remaining = time.perf_counter() - self.started, self.context.remaining()
        if remaining < math.inf:
            elapsed = self.remaining_at_start - remaining
        allowed = min(self.seconds, self.remaining_at_start)
        of_time = elapsed / allowed if elapsed < allowed else 1.0
        of_steps = self.steps / self.most_steps
        # Only a run that cannot finish its steps in time is hurried, so that it still ends cold.
        hurried = self.most_steps == math.inf or of_time > 0.3
        return max(of_steps, of_time) if hurried else of_steps

    def temperatures(self, hot: float, cold: float, until: float, steps: float) -> Iterator[float]:
        """Cool geometrically, within so many steps and before that share of the budget is gone."""
        begun, first_step, share = self.spent(), self.steps, 0.0
        while share < 1:
            yield hot * (cold / hot) ** share
            self.steps += BATCH
            of_budget = (self.spent() - begun) / (until - begun) if begun < until else 1.0
            share = max(of_budget, (self.steps - first_step) / steps)


def anneal_within(annealer: Annealer, start: Ints, budget: Budget) -> Ints:
    n = len(start)
    round_steps = _ROUND_STEPS_PER_SQUARED_NODE * n * max(n, 30)
    best = start
    while budget.spent() < 1 - _QUENCH_SHARE:
        best = annealer.cool(best, budget.temperatures(_HOT, _COLD, 1 - _QUENCH_SHARE, round_steps))
    return annealer.cool(best, budget.temperatures(_COLD, _FROZEN, 1.0, math.inf))
