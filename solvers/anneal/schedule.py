"""How a budget of steps or seconds is spent on rounds of cooling."""

import itertools
import math
import time
from collections.abc import Iterator

import mpb_bench as mpb

from ..compiling import Ints
from ..growth import grow
from .annealer import BATCH, Annealer
from .neighbours import COMPLETE_UP_TO

_HOT = 3.0
_WARM = 1.2
_COLD = 0.2
_FROZEN = 1e-4
_ENTRY_STEPS_PER_NODE = 40
# Once a huge transmission is in a tree it rarely leaves, so some entrants go without.
_BREADTHS = (1.0, 0.35, 0.6)
# Shares of the budget.
_ENTRY_ENDS = 0.3
_SEARCH_ENDS = 0.98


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


def anneal_within(annealer: Annealer, start: Ints, budget: Budget) -> Ints:
    """Search, and quench the best tree found."""
    if len(start) > COMPLETE_UP_TO:
        best = annealer.cool(start, budget.temperatures(_HOT, _COLD, _SEARCH_ENDS))
    else:
        best = _tournament(annealer, _entrants(annealer, start, budget), budget)
    return annealer.cool(best, budget.temperatures(_COLD, _FROZEN, 1.0))


def _entrants(annealer: Annealer, start: Ints, budget: Budget) -> list[Ints]:
    """Many quick coolings. A tree's large transmissions settle early, and differ between them."""
    steps = _ENTRY_STEPS_PER_NODE * max(len(start), 25)
    # A quick cooling cannot beat a good start, so every other one begins from BIP.
    origins = itertools.cycle((start, grow(annealer.links, True)))
    trees, breadths = [start], itertools.cycle(_BREADTHS)
    while budget.spent() < _ENTRY_ENDS:
        cooling = budget.temperatures(_HOT, _COLD, _ENTRY_ENDS, steps)
        trees.append(annealer.cool(next(origins), cooling, next(breadths)))
    return trees


def _tournament(annealer: Annealer, trees: list[Ints], budget: Budget) -> Ints:
    """Reheat the better half of the trees, for ever longer, until one is left."""
    while True:
        distinct = {annealer.power(tree): tree for tree in trees}
        trees = [distinct[power] for power in sorted(distinct)][: max(1, len(trees) // 2)]
        begun = budget.spent()
        if begun >= _SEARCH_ENDS:
            return trees[0]
        share = (_SEARCH_ENDS - begun) / len(trees).bit_length() / len(trees)
        for place, tree in enumerate(trees):
            until = begun + share * (place + 1) if trees[1:] else _SEARCH_ENDS
            trees[place] = annealer.cool(tree, budget.temperatures(_WARM, _COLD, until))
