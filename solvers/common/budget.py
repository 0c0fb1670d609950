"""A budget of steps or seconds, and the temperatures that pace a cooling within it."""

import math
from collections.abc import Iterator

import mpb_bench as mpb

BATCH = 200
"""Steps between two looks at the clock."""


class Budget:
    def __init__(self, context: mpb.Context, steps: float, seconds: float) -> None:
        self.context = context
        self.most_steps = steps
        self.steps = 0
        self.started = context.elapsed()
        self.ends = self.started + min(seconds, context.remaining())

    def count_from_here(self) -> None:
        """Share out what the setting up has left, so that it squeezes out no stage."""
        self.started = self.context.elapsed()

    def seconds_left(self) -> float:
        return self.ends - self.context.elapsed()

    def spent(self) -> float:
        """From 0 to 1. A count of steps sets the pace alone, so that a seed gives one tree."""
        now = self.context.elapsed()
        of_time = (now - self.started) / (self.ends - self.started) if now < self.ends else 1.0
        of_steps = self.steps / self.most_steps
        # Only a run that cannot finish its steps in time is hurried, so that it still ends cold.
        hurried = self.most_steps == math.inf or of_time > 0.3
        return max(of_steps, of_time) if hurried else of_steps

    def temperatures(
        self, hot: float, cold: float, until: float, steps: float = math.inf
    ) -> Iterator[float]:
        """Cool geometrically, within so many steps and before that share of the budget is gone."""
        begun = self.spent()
        first_step = self.steps
        share = 0.0
        while share < 1 and begun < until:
            yield hot * (cold / hot) ** share
            self.steps += BATCH
            of_budget = (self.spent() - begun) / (until - begun)
            share = max(of_budget, (self.steps - first_step) / steps)
