"""A budget of steps or seconds, and the temperatures that pace a cooling within it."""

import math
import time
from collections.abc import Iterator

import mpb_bench as mpb

from .annealer import BATCH


class Budget:
    def __init__(self, context: mpb.Context, steps: float, seconds: float) -> None:
        self.context, self.started = context, time.perf_counter()
        self.most_steps, self.seconds = steps, seconds
        self.remaining_at_start = context.remaining()
        self.steps = 0

    def count_from_here(self) -> None:
        """Share out what the setting up has left, so that it squeezes out no stage."""
        now = time.perf_counter()
        self.seconds, self.started = self.seconds - (now - self.started), now
        self.remaining_at_start = self.context.remaining()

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

    def temperatures(
        self, hot: float, cold: float, until: float, steps: float = math.inf
    ) -> Iterator[float]:
        """Cool geometrically, within so many steps and before that share of the budget is gone."""
        begun, first_step, share = self.spent(), self.steps, 0.0
        while share < 1 and begun < until:
            yield hot * (cold / hot) ** share
            self.steps += BATCH
            of_budget = (self.spent() - begun) / (until - begun)
            share = max(of_budget, (self.steps - first_step) / steps)
