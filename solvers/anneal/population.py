"""A population of trees. In each generation, each is reheated and then crossed with another."""

import math
from collections.abc import Callable

from mpb_bench.kernels import Ints

from .annealer import Annealer, PricedTree
from .starts import first_trees, source_alone
from .weighting import has_few_costs, reweighted

# The budget at which the population is `Settings.trees`.
_STEPS_A_NODE = 1000
# Below this share of that budget, it falls in proportion.
_SHORT_BUDGET = 0.33
# The last share of the budget takes the best tree down to a local optimum.
_QUENCH = 0.02
_QUENCH_TEMPERATURE = 0.1


class Population:
    """`report` is told of each tree that is the best so far."""

    def __init__(self, annealer: Annealer, report: Callable[[Ints], object]) -> None:
        self._annealer = annealer
        self._settings = annealer.settings
        self._budget = annealer.budget
        self._report = report
        self._weighs = has_few_costs(annealer) and self._settings.weighting > 0
        # The share of the budget at which the generations end.
        self._end = 1 - _QUENCH - self._weighs * self._settings.weighting
        self._trees: list[PricedTree] = []
        self._best = source_alone(annealer.instance)

    def evolved(self, given: Ints) -> Ints:
        annealer = self._annealer
        settings = self._settings
        annealer.make_room_for(given)
        annealer.load(given)
        self._offer(annealer.best())
        self._found(given)
        for generations_left in range(settings.generations, 0, -1):
            if self._budget.spent() >= self._end or len(self._trees) < 2:
                break
            self._breed(generations_left)
        annealer.make_room_for(self._best.parent)
        annealer.load(self._best.parent)
        if self._budget.spent() < self._end - _QUENCH:
            annealer.cool(settings.reheat, settings.cold, self._end)
        annealer.cool(settings.cold, _QUENCH_TEMPERATURE * settings.cold, self._end + _QUENCH)
        self._offer(annealer.best())
        return reweighted(annealer, self._best.parent) if self._weighs else self._best.parent

    def _found(self, given: Ints) -> None:
        """Make the first trees, and cool each of them."""
        annealer = self._annealer
        settings = self._settings
        steps_a_node = self._budget.expected_steps() / annealer.instance.n
        relative = steps_a_node / _STEPS_A_NODE
        size = max(1, int(settings.trees * min(math.sqrt(relative), relative / _SHORT_BUDGET)))
        share = self._end * (settings.first_share if size > 1 else 1)
        starts = first_trees(annealer, given)
        for left in range(size, 0, -1):
            annealer.load(next(starts))
            annealer.cool(settings.hot, settings.cold, self._turn_ends(share, left))
            self._trees.append(annealer.best())
            self._offer(self._trees[-1])
            if self._budget.spent() >= share:
                break

    def _breed(self, generations_left: int) -> None:
        annealer = self._annealer
        settings = self._settings
        most = (1 + settings.most_lag) * min(tree.power for tree in self._trees)
        order = annealer.rng.permutation(len(self._trees))
        self._trees = trees = [self._trees[i] for i in order if self._trees[i].power <= most]
        ends = self._turn_ends(self._end, generations_left)
        for place, tree in enumerate(trees):
            if self._budget.spent() >= self._end:
                return
            annealer.load(tree.parent)
            annealer.cool(settings.reheat, settings.cold, self._turn_ends(ends, len(trees) - place))
            annealer.cross(trees[place - 1].parent)
            trees[place] = annealer.present()
            self._offer(annealer.best())

    def _turn_ends(self, until: float, turns: int) -> float:
        """Give the end of the first of so many equal turns, which last until that share."""
        spent = self._budget.spent()
        return spent + (until - spent) / turns

    def _offer(self, tree: PricedTree) -> None:
        if tree.power < self._best.power:
            self._best = tree
            self._report(tree.parent)
