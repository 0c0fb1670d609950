"""A budget of steps or seconds, and the temperatures that pace a cooling within it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import mpb_bench as mpb

BATCH = 200
"""Steps between two looks at the clock."""
_HURRY_FROM = 0.3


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

    @contextmanager
    def part(self, share: float) -> Iterator["Budget"]:
        """Lend this share of what is left to one stage."""
        steps = max(share * (self.most_steps - self.steps), 1)
        part = Budget(self.context, steps, share * self.seconds_left())
        yield part
        self.steps += part.steps

    def is_left(self) -> bool:
        return self.spent() < 1

    def batches(self, steps: float = math.inf) -> Iterator[float]:
        """Pace a search that has no temperature."""
        return self.temperatures(1.0, 1.0, until=1.0, steps=steps)

    def seconds_left(self) -> float:
        return self.ends - self.context.elapsed()

    def seconds_used(self) -> float:
        return self.context.elapsed() - self.started

    def spent(self) -> float:
        """Give the share that is spent, from 0 to 1.

        A count of steps sets the pace alone, so that a seed gives one tree.
        """
        now = self.context.elapsed()
        of_time = (now - self.started) / (self.ends - self.started) if now < self.ends else 1.0
        of_steps = self.steps / self.most_steps
        # Only a run that cannot finish its steps in time is hurried, so that it still ends cold.
        hurried = self.most_steps == math.inf or of_time > _HURRY_FROM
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
