"""Branch and bound on the parent-aware model, best bound first.

`splits` chooses where a branch is split. The multipliers are only nearly optimal, and the levels
are pooled. So they can show that a branch holds no better tree, but not that it holds an equal one.
A branch whose gap is tiny goes to the simplex search, which settles it exactly.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ..common.clock import OutOfTime, Remaining
from .best_first import OpenBranches
from .bound.cuts import empty_cuts, obligation
from .bound.fixing import Survivors, survivors
from .bound.model import NEVER
from .bound.pricing import Duals
from .bound.relaxation import Relaxation
from .search.branch_and_cut import Search
from .splits import at_or_above, best_split

NEARLY_CLOSED = 0.1
"""A gap of this share of a mean transmission is left to the simplex search."""
_MOST_ROUNDS = 25
# A branch is split once so many rounds have closed less than this share of its gap.
_PATIENCE = 2
_WORTHWHILE = 0.25
_MOST_OVERCHARGE = 0.3  # of the gap
_SETTLING_GROWTH = 1.5
_MOST_GROWTH = 3
_MOST_OPEN_ENTRIES = 100_000_000


@dataclass
class Branch:
    """What a proof needs of a branch."""

    bound: float
    """Its own, or its parent's if that is higher."""
    duals: Duals | None
    split: list[int] | None = None
    """Each node that has a threshold, followed by that."""
    children: list["Branch"] = field(default_factory=list)
    """The quiet half, and the loud one."""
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
        queue = OpenBranches[tuple[Branch, Relaxation]]()
        queue.add(root.bound, (root, relaxation))
        unsettled = math.inf
        with ThreadPoolExecutor(threads) as pool, suppress(OutOfTime):
            while queue.least_bound <= self.cutoff():
                if len(queue) * len(relaxation.duals.cuts.node) > _MOST_OPEN_ENTRIES:
                    return
                branch, relaxation = queue.take()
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
                            queue.add(child.bound, (child, half))
                elif len(left.level):
                    branch.search = self.search(left)
                    if branch.search is None or not branch.search.is_finished:
                        found = branch.search.bound if branch.search else 0.0
                        unsettled = min(unsettled, max(branch.bound, found))
                self.report(min(unsettled, queue.least_bound))

    def _split(self, branch: Branch, relaxation: Relaxation, left: Survivors) -> list[Relaxation]:
        """Give the two halves, or none if the simplex search should take the branch."""
        model = relaxation.model
        is_ruled_out = np.ones(len(model.cost), bool)
        is_ruled_out[left.level] = False
        if self.cutoff() - relaxation.bound <= NEARLY_CLOSED * relaxation.mean_cost:
            return []
        threshold = best_split(model, relaxation.weights() * ~is_ruled_out)
        if threshold is None:
            return []
        nodes = np.flatnonzero(threshold < NEVER)
        branch.split = np.column_stack([nodes, threshold[nodes]]).ravel().tolist()
        is_above = at_or_above(model, threshold)
        loud = is_ruled_out.copy()
        if len(nodes) == 1:
            own = slice(*model.first_level[nodes[0] : nodes[0] + 2])
            loud[own] |= ~is_above[own]
        return [
            relaxation.restricted(is_ruled_out | is_above, empty_cuts()),
            relaxation.restricted(loud, obligation(nodes, threshold[nodes])),
        ]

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
