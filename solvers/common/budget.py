"""A budget of steps or seconds, spent from the share 0 to the share 1."""

import math
from typing import Annotated

import mpb_bench as mpb

from .clock import Countdown, note_cut_short

Seconds = Annotated[float | None, mpb.Range(0, 1e9)]
Steps = Annotated[int | None, mpb.Range(1)]

# For each node, and in all: compiled steps, and those that each call a Python rule.
_USUAL_STEPS = (1000, 2_000_000)
_USUAL_QUESTIONS = (400, 20_000)
_FEWEST_STEPS = 100
_STEPS_A_TREE = 3
# A first guess, which the search soon replaces by its own count.
_STEPS_A_SECOND = 300_000
_SECONDS_OF_THE_GUESS = 0.002
# The time of setting up must not make the steps look slower than this.
_SLOWEST_STEP = 10 / _STEPS_A_SECOND
# Only a run that is this far into its time, and behind with its steps, is paced by the clock.
_HURRY_FROM = 0.3


class Budget:
    """A count of steps sets the pace alone while it can, so that a seed gives one tree."""

    def __init__(self, context: mpb.Context, steps: float, seconds: float) -> None:
        self.most_steps = steps
        self.steps = 0
        seconds = min(seconds, context.remaining())
        self.seconds_left = Countdown(context, seconds, means_to_finish=False)
        self.seconds_used = self.seconds_left.used

    def expected_steps(self) -> float:
        if self.most_steps < math.inf:
            return self.most_steps
        return self.seconds_left() * _STEPS_A_SECOND

    def spent(self) -> float:
        return max(self.steps / self.most_steps, self._hurry())

    def share_of_a_step(self) -> float:
        if self._hurry() <= self.steps / self.most_steps and self.most_steps < math.inf:
            return 1 / self.most_steps
        seconds = self.seconds_used() + _SECONDS_OF_THE_GUESS
        steps = self.steps + _STEPS_A_SECOND * _SECONDS_OF_THE_GUESS
        return min(seconds / steps, _SLOWEST_STEP) / max(self.seconds_left.seconds, seconds)

    def _hurry(self) -> float:
        used = self.seconds_used()
        allowed = self.seconds_left.seconds
        share = used / allowed if used < allowed else 1.0
        return share if self.most_steps == math.inf or share > _HURRY_FROM else 0.0


def note_the_steps(context: mpb.Context, budget: Budget) -> None:
    """Record the steps, and whether the time limit kept the search from taking them all."""
    context.record(steps=int(min(budget.steps, budget.most_steps)))
    if budget.steps < budget.most_steps < math.inf and not context.remaining():
        note_cut_short(context)


def usual_steps(instance: mpb.Instance, asks_python: bool) -> int:
    """A tiny network has few trees to try, and so gets fewer steps."""
    steps_a_node, most = _USUAL_QUESTIONS if asks_python else _USUAL_STEPS
    n = min(instance.n, 20)
    # Under a rule, trees with the same powers may differ. There are n^(n - 2) trees.
    enough = 3**n // 5 if instance.problem.is_plain else _STEPS_A_TREE * n ** (n - 2)
    return int(min(steps_a_node * instance.n, most, max(_FEWEST_STEPS, enough)))
