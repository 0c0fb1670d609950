"""How a budget of steps or seconds is spent on rounds of cooling."""

import itertools
import math
import time
from collections.abc import Iterator

import mpb_bench as mpb

from ..compiling import Ints
from .annealer import BATCH, Annealer
from .neighbours import COMPLETE_UP_TO

_HOT = 3.0
_WARM = 2.0
_COLD = 0.2
_FROZEN = 1e-4
_ROUND_STEPS_PER_SQUARED_NODE = 4
# Once a huge transmission is in a tree it rarely leaves, so some rounds go without.
_BREADTHS = (1.0, 0.35, 0.6)
# The shares of the budget at which the rounds end, and the reheating of the best tree.
_ROUNDS_END = 0.75
_REHEATING_ENDS = 0.97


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
    """Cool several times from the start, reheat the best result, and quench it."""
    n = len(start)
    round_steps = _ROUND_STEPS_PER_SQUARED_NODE * n * max(n, 30)
    if n > COMPLETE_UP_TO:
        best = annealer.cool(start, budget.temperatures(_HOT, _COLD, _REHEATING_ENDS, math.inf))
    else:
        best, breadths = start, itertools.cycle(_BREADTHS)
        while budget.spent() < _ROUNDS_END:
            cooling = budget.temperatures(_HOT, _COLD, _ROUNDS_END, round_steps)
            best = min(best, annealer.cool(start, cooling, next(breadths)), key=annealer.power)
        while budget.spent() < _REHEATING_ENDS:
            best = annealer.cool(
                best, budget.temperatures(_WARM, _COLD, _REHEATING_ENDS, round_steps)
            )
    return annealer.cool(best, budget.temperatures(_COLD, _FROZEN, 1.0, math.inf))
