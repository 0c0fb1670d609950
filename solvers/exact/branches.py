"""Branch and bound on the parent-aware model, best bound first.

A branch splits on "node j sends at level k or above". Its multipliers are only nearly optimal, and
its levels are pooled. So it can show that a branch holds no better tree, but not that it holds an
equal one. A branch whose gap is tiny goes to the simplex search, which settles it exactly.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from mpb_bench.kernels import Floats

from .bound.batches import OutOfTime, Remaining
from .bound.fixing import Survivors, survivors
from .bound.model import Model
from .bound.pricing import Duals
from .bound.relaxation import Relaxation
from .search.branch_and_cut import Search

NEARLY_CLOSED = 0.02
"""A gap of this share of a mean transmission is left to the simplex search."""
_MOST_ROUNDS = 25
# A branch is split once so many rounds have closed less than this share of its gap.
_PATIENCE = 3
_WORTHWHILE = 0.15
_MOST_OVERCHARGE = 0.3  # of the gap
_SETTLING_GROWTH = 1.5
_MOST_GROWTH = 3
_IN_USE = 1e-3
_FRACTIONAL = 0.02
# Costly levels move the bound most, so they weigh more than in proportion.
_COST_EXPONENT = 1.5
_MOST_OPEN_ENTRIES = 100_000_000


@dataclass
class Branch:
    """What a proof needs of a branch."""

    bound: float
    """Its own, or its parent's if that is higher."""
    duals: Duals | None
    split: tuple[int, int] | None = None
    children: list["Branch"] = field(default_factory=list)
    """Below the split, and from it on."""
    search: Search | None = None


@dataclass
class Brancher:
    """`cutoff` gives the most that a better tree can cost, and `search` settles what is left."""

    cutoff: Callable[[], float]
    search: Callable[[Survivors], Search | None]
    try_rounding: Callable[[Relaxation], None]
    report: Callable[[float], None]
    remaining: Remaining
    keeps_duals: bool
    explored: int = 0

    def run(self, root: Branch, relaxation: Relaxation, threads: int) -> None:
        """Report rising bounds. The last is `inf` if no branch holds a better tree."""
        tickets = itertools.count()
        queue = [(root.bound, next(tickets), root, relaxation)]
        unsettled = math.inf
        with ThreadPoolExecutor(threads) as pool, suppress(OutOfTime):
            while queue and queue[0][0] <= self.cutoff():
                if len(queue) * len(relaxation.duals.cuts.node) > _MOST_OPEN_ENTRIES:
                    return
                *_, branch, relaxation = heapq.heappop(queue)
                self.explored += 1
                left = survivors(relaxation, self.cutoff(), self.remaining)
                if left is None:
                    return
                if len(left.level) and (halves := self._split(branch, relaxation, left)):
                    each = pool.map if threads > 1 else map
                    branch.children = list(each(self._bounded, halves, [branch, branch]))
                    for child, half in zip(branch.children, halves, strict=True):
                        if child.bound <= self.cutoff():
                            self.try_rounding(half)
                            heapq.heappush(queue, (child.bound, next(tickets), child, half))
                elif len(left.level):
                    branch.search = self.search(left)
                    if branch.search is None or not branch.search.is_finished:
                        found = branch.search.bound if branch.search else 0.0
                        unsettled = min(unsettled, max(branch.bound, found))
                self.report(min(unsettled, queue[0][0] if queue else math.inf))

    def _split(self, branch: Branch, relaxation: Relaxation, left: Survivors) -> list[Relaxation]:
        """Give the two halves, or none if the simplex search should take the branch."""
        model = relaxation.model
        is_ruled_out = np.ones(len(model.cost), bool)
        is_ruled_out[left.level] = False
        if self.cutoff() - relaxation.bound > NEARLY_CLOSED * relaxation.mean_cost:
            branch.split = _best_split(model, relaxation.weights() * ~is_ruled_out)
        if branch.split is None:
            return []
        node, level = branch.split
        first, end = model.first_level[node : node + 2]
        quiet = is_ruled_out.copy()
        quiet[first + level : end] = True
        loud = is_ruled_out.copy()
        loud[first : first + level] = True
        return [relaxation.restricted(quiet, None), relaxation.restricted(loud, branch.split)]

    def _bounded(self, relaxation: Relaxation, parent: Branch) -> Branch:
        """Raise the bound until it closes the branch, or rises too slowly."""
        cutoff = self.cutoff()
        totals: list[float] = []
        growth = 1.0
        for _ in range(_MOST_ROUNDS):
            relaxation.solve(growth)
            gap = cutoff - relaxation.total
            totals.append(relaxation.total)
            is_slow = (
                len(totals) > _PATIENCE and totals[-1] - totals[-1 - _PATIENCE] < _WORTHWHILE * gap
            )
            if relaxation.bound > cutoff or (
                is_slow and relaxation.overcharge < _MOST_OVERCHARGE * gap
            ):
                break
            # Where only the overcharges keep it open, longer steps help more than further cuts.
            settles = -gap > _MOST_OVERCHARGE * relaxation.overcharge and growth < _MOST_GROWTH
            growth = _SETTLING_GROWTH * growth if settles else 1.0
            relaxation.renew_cuts(adds_cuts=not settles)
        duals = relaxation.duals if self.keeps_duals else None
        return Branch(max(parent.bound, relaxation.bound), duals)


def _best_split(model: Model, weights: Floats) -> tuple[int, int] | None:
    """Give the node and level with the most undecided power above it, if any is fractional.

    The threshold lies halfway down to the next level in use, so that unused levels go with the
    nearer used one, for which they would otherwise just stand in.
    """
    used = np.flatnonzero(weights > _IN_USE)
    node = np.searchsorted(model.first_level, used, "right") - 1
    ends = np.searchsorted(node, node, "right")
    cost = model.cost[used] / model.cost.max()

    def from_here_up(values: Floats) -> Floats:
        after = np.append(values[::-1].cumsum()[::-1], 0.0)
        return np.asarray(after[:-1] - after[ends])

    share = from_here_up(weights[used])
    spent = from_here_up(weights[used] * cost).clip(min=0)
    below = np.where(np.diff(node, prepend=-1) == 0, np.roll(cost, 1), 0.0)
    scores = (spent / share) ** _COST_EXPONENT * share * (1 - share)
    scores *= np.divide(cost - below, cost, out=np.zeros(len(cost)), where=cost > 0)
    scores[(share < _FRACTIONAL) | (share > 1 - _FRACTIONAL)] = 0
    if not scores.any():
        return None
    best = int(scores.argmax())
    first = model.first_level[node[best]]
    halfway = (cost[best] + below[best]) / 2 * model.cost.max()
    return int(node[best]), int(np.searchsorted(model.cost[first : used[best]], halfway))
