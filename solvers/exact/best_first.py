"""What both searches of `exact` share: when a branch is closed, which is next, and where to split.

A branch is closed once its bound shows that it holds no better tree. The open branch with the least
bound goes next, and that bound holds for the whole network. A *level* is a node at one power.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mpb_bench.kernels import Floats, Incumbent, Ints

from ..common.cost_step import rounded_up
from ..common.dominance import ROUNDING

Open = TypeVar("Open")

# Costly levels move the bound most, so they weigh more than in proportion.
_COST_EXPONENT = 1.5


class Goal(NamedTuple):
    """The tree to beat. All costs are multiples of `cost_step`, unless that is 0."""

    best: Incumbent
    cost_step: float

    def cutoff(self) -> float:
        """Give the most that a tree can cost if it is better beyond rounding."""
        power = self.best.power
        return power * (1 + ROUNDING) - max(self.cost_step, 2 * ROUNDING * power)

    def proven_by(self, bound: float) -> float:
        """Give what follows for the whole network if no open branch has a lower bound."""
        if bound < self.cutoff():
            return rounded_up(bound, self.cost_step)
        return self.best.power if self.cost_step else self.cutoff()


class OpenBranches(Generic[Open]):
    """Gives them out by rising bound, and equal ones in the order in which they came."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Open]] = []
        self._tickets = itertools.count()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def least_bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def add(self, bound: float, branch: Open) -> None:
        heapq.heappush(self._heap, (bound, next(self._tickets), branch))

    def take(self) -> Open:
        return heapq.heappop(self._heap)[2]


def undecided_levels(
    first_level: Ints, cost: Floats, weights: Floats, whole_within: float
) -> Iterator[tuple[int, int, int]]:
    """Give the levels with a fractional weight from there up, by falling undecided power.

    Each comes after its node, and before a threshold halfway down to the next level in use. So
    unused levels go with the nearer used one, for which they would otherwise just stand in.
    """
    used = np.flatnonzero(weights)
    node = np.searchsorted(first_level, used, "right") - 1
    ends = np.searchsorted(node, node, "right")
    own = cost[used] / cost.max()

    def from_here_up(values: Floats) -> Floats:
        after = np.append(values[::-1].cumsum()[::-1], 0.0)
        return np.asarray(after[:-1] - after[ends])

    share = from_here_up(weights[used])
    spent = from_here_up(weights[used] * own).clip(min=0)
    below = np.where(np.diff(node, prepend=-1) == 0, np.roll(own, 1), 0.0)
    scores = (spent / share) ** _COST_EXPONENT * share * (1 - share)
    scores *= np.divide(own - below, own, out=np.zeros(len(own)), where=own > 0)
    scores[(share < whole_within) | (share > 1 - whole_within)] = 0
    for place in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]:
        first = first_level[node[place]]
        halfway = (own[place] + below[place]) / 2 * cost.max()
        threshold = first + np.searchsorted(cost[first : used[place]], halfway)
        yield int(node[place]), int(used[place]), int(threshold)
