"""What every annealing here shares: the cooling, and a population of trees.

In each generation, each tree is reheated and then crossed with another.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats, Incumbent, Ints

from .budget import Budget

Share = Annotated[float, mpb.Range(0, 1)]
Factor = Annotated[float, mpb.Range(0, 1000)]
Temperature = Annotated[float, mpb.Range(1e-6, 1000)]
Count = Annotated[int, mpb.Range(1, 10**6)]

# Below this share of the usual budget, the population falls in proportion.
_SHORT_BUDGET = 0.33
# The last share of the budget takes the best tree down to a local optimum.
_QUENCH = 0.02
_QUENCH_TEMPERATURE = 0.1
_CROSSING_TEMPERATURE = 1e-4
_STEPS_A_CROSSING = 2


@dataclass(frozen=True)
class Schedule:
    """How the budget is spent. Each search has its own unit of temperature."""

    hot: Temperature = 0.5
    """The temperature at which a new tree starts."""
    reheat: Temperature = 0.16
    """The temperature at which a tree starts in each generation."""
    cold: Temperature = 0.07
    """The temperature at which each cooling ends."""
    trees: Annotated[int, mpb.Range(1, 1000)] = 16
    """The population at 1,000 steps a node. It grows with the square root of the budget."""
    first_share: Annotated[float, mpb.Range(0.01, 1)] = 0.3
    """The share of the budget that makes and cools the first trees."""
    generations: Count = 24
    """How often each tree is reheated and crossed."""
    crossing: Factor = 0.4
    """The crossovers with a donor, for each node in which the tree differs from it."""
    most_lag: Factor = 0.1
    """A tree leaves the population if its power is above the best by more than this share."""


class PricedTree(NamedTuple):
    """Nodes outside the tree have the parent -1. A tree that breaks a rule has the power `inf`."""

    power: float
    parent: Ints


class Search(ABC):
    """One tree under search by ruin and repair. A subclass supplies the steps."""

    steps_a_batch = 2000
    usual_steps_a_node = 1000.0
    """The budget at which the population is `Schedule.trees`."""

    def __init__(
        self, instance: mpb.Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator
    ) -> None:
        self.instance = instance
        self.schedule = schedule
        self.budget = budget
        self.rng = rng

    @abstractmethod
    def load(self, parent: Ints) -> None: ...

    @abstractmethod
    def present(self) -> PricedTree: ...

    @abstractmethod
    def best(self) -> PricedTree:
        """Give the best tree since the last `load`."""

    @abstractmethod
    def take_steps(self, steps: int, hot: float, cold: float, crosses: bool) -> int:
        """Take about so many steps while cooling geometrically, and give their number."""

    @abstractmethod
    def set_donor(self, parent: Ints) -> int:
        """Make this the tree that crossovers copy from, and count the nodes that differ."""

    def adopt(self, parent: Ints) -> None:
        """Load a tree that may come from elsewhere."""
        self.load(parent)

    def random_factors(self, noise: float) -> Floats:
        """Give each node a factor for its offers, from 1 to exp(noise)."""
        exponents = noise * self.rng.random(self.instance.n)
        # `math.exp` gives the same bits on every processor, and NumPy's does not.
        return np.array(list(map(math.exp, exponents.tolist())))

    def cool(self, hot: float, cold: float, until: float) -> None:
        """Cool geometrically, until this share of the budget is spent."""
        budget = self.budget
        begun = budget.spent()
        while (now := budget.spent()) < until:
            share = budget.share_of_a_step()
            steps = max(1, min(self.steps_a_batch, round((until - now) / share)))
            first, last = (
                hot * (cold / hot) ** min(1.0, (spent - begun) / (until - begun))
                for spent in (now, now + steps * share)
            )
            budget.steps += self.take_steps(steps, first, last, False)
            self.after_a_batch()

    def after_a_batch(self) -> None:  # noqa: B027
        """A search may look after its state here."""

    def cross(self, donor: Ints) -> None:
        """Take the parts of the donor that are better."""
        left = int(_STEPS_A_CROSSING * self.schedule.crossing * self.set_donor(donor))
        while left > 0 and self.budget.spent() < 1:
            steps = min(left, self.steps_a_batch)
            temperature = _CROSSING_TEMPERATURE
            self.budget.steps += self.take_steps(steps, temperature, temperature, True)
            left -= steps


class Population:
    """Offers each good tree to `best`. A share of the budget may be spared."""

    def __init__(self, search: Search, best: Incumbent, spared: float = 0.0) -> None:
        self._search = search
        self._schedule = search.schedule
        self._budget = search.budget
        # The share of the budget at which the generations end.
        self._end = 1 - _QUENCH - spared
        self._trees: list[PricedTree] = []
        self._best = best

    def evolve(self, given: Ints, starts: Iterator[Ints]) -> None:
        """Spend the budget. The population begins with the first of the `starts`."""
        search = self._search
        schedule = self._schedule
        search.adopt(given)
        self._offer(search.best())
        self._found(starts)
        for generations_left in range(schedule.generations, 0, -1):
            if self._budget.spent() >= self._end or len(self._trees) < 2:
                break
            self._breed(generations_left)
        search.adopt(self._best.parent if self._best.power < math.inf else given)
        if self._budget.spent() < self._end - _QUENCH:
            search.cool(schedule.reheat, schedule.cold, self._end)
        search.cool(schedule.cold, _QUENCH_TEMPERATURE * schedule.cold, self._end + _QUENCH)
        self._offer(search.best())

    def _found(self, starts: Iterator[Ints]) -> None:
        """Make the first trees, and cool each of them."""
        search = self._search
        schedule = self._schedule
        relative = self._budget.expected_steps() / search.instance.n / search.usual_steps_a_node
        size = max(1, int(schedule.trees * min(math.sqrt(relative), relative / _SHORT_BUDGET)))
        share = self._end * (schedule.first_share if size > 1 else 1)
        for left in range(size, 0, -1):
            search.load(next(starts))
            search.cool(schedule.hot, schedule.cold, self._turn_ends(share, left))
            self._trees.append(search.best())
            self._offer(self._trees[-1])
            if self._budget.spent() >= share:
                break

    def _breed(self, generations_left: int) -> None:
        search = self._search
        schedule = self._schedule
        most = (1 + schedule.most_lag) * min(tree.power for tree in self._trees)
        order = search.rng.permutation(len(self._trees))
        self._trees = trees = [self._trees[i] for i in order if self._trees[i].power <= most]
        ends = self._turn_ends(self._end, generations_left)
        for place, tree in enumerate(trees):
            if self._budget.spent() >= self._end:
                return
            search.load(tree.parent)
            search.cool(schedule.reheat, schedule.cold, self._turn_ends(ends, len(trees) - place))
            search.cross(trees[place - 1].parent)
            trees[place] = search.present()
            self._offer(search.best())

    def _turn_ends(self, until: float, turns: int) -> float:
        """Give the end of the first of so many equal turns, which last until that share."""
        spent = self._budget.spent()
        return spent + (until - spent) / turns

    def _offer(self, tree: PricedTree) -> None:
        if tree.power < self._best.power:
            self._best.offer(tree.parent)
