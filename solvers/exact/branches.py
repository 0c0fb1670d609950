"""Branch and bound on the parent-aware model, best bound first.

A *level* is a node at one power, and its *disc* is all that it then reaches. A branch's
*relaxation* is its linear program, and the *survivors* are the levels that a better tree can use.
Its bound is the `total` of its multipliers, less the `overcharge` by which they break the dual.

A *split* is a threshold level for each node. In the *quiet* half, every node stays below its
threshold. In the *loud* half, some node sends at its threshold or above. A split on one node is
weak where discs are wide, since in the quiet half a neighbour just sends nearly the same disc. So
the split takes in each level that reaches most of that disc. This is constraint branching, as Ryan
and Foster do it for set partitioning.

The multipliers are only nearly optimal, and levels of nearly equal cost are pooled. So they can
show that a branch holds no better tree, but not that it holds an equal one. A branch whose gap is
tiny goes to the simplex search, which settles it exactly.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints

from ..common.clock import OutOfTime, Remaining
from .best_first import OpenBranches, undecided_levels
from .bound.cuts import empty_cuts, obligation
from .bound.fixing import Survivors, survivors
from .bound.model import NEVER, Model
from .bound.pricing import Duals
from .bound.relaxation import Relaxation
from .search.branch_and_cut import Search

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
_IN_USE = 1e-3
_FRACTIONAL = 0.02
_SHARES_OF_THE_DISC = (1.0, 0.9, 0.8)
# The more of the solution's weight lies above the split already, the less the loud half gains.
_MOST_WEIGHT_ABOVE = 0.6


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
            rise = totals[-1] - totals[-1 - _PATIENCE] if len(totals) > _PATIENCE else math.inf
            is_stalled = rise < _WORTHWHILE * gap and relaxation.overcharge < _MOST_OVERCHARGE * gap
            if relaxation.bound > cutoff or is_stalled:
                break
            # Where only the overcharges keep it open, longer steps help more than further cuts.
            settles = -gap > _MOST_OVERCHARGE * relaxation.overcharge and growth < _MOST_GROWTH
            growth = _SETTLING_GROWTH * growth if settles else 1.0
            relaxation.renew_cuts(adds_cuts=not settles)
        duals = relaxation.duals if self.keeps_duals else None
        return Branch(max(parent.bound, relaxation.bound), duals)


def best_split(model: Model, weights: Floats) -> Ints | None:
    """Give each node's threshold, which may be `NEVER`. Gives None if no level is fractional."""
    weights = np.where(weights > _IN_USE, weights, 0.0)
    undecided = next(undecided_levels(model.first_level, model.cost, weights, _FRACTIONAL), None)
    if undecided is None:
        return None
    node, level, lowest = undecided
    threshold = np.full(model.n, NEVER)
    threshold[node] = lowest - model.first_level[node]
    alone = weights[at_or_above(model, threshold)].sum()
    most_weight = np.clip(alone + _FRACTIONAL, _MOST_WEIGHT_ABOVE, 1 - _FRACTIONAL)
    levels = _levels_to_the_disc(model, node, level)
    for share in _SHARES_OF_THE_DISC:
        wider = np.minimum(threshold, levels[math.ceil(share * len(levels)) - 1])
        if weights[at_or_above(model, wider)].sum() > most_weight:
            break
        threshold = wider
    return np.where(threshold < np.diff(model.first_level), threshold, NEVER)


def at_or_above(model: Model, threshold: Ints) -> Flags:
    """Say for each level whether it is at or above its node's threshold."""
    lowest = np.repeat(model.first_level[:-1] + threshold, np.diff(model.first_level))
    return np.asarray(np.arange(len(model.cost)) >= lowest)


def _levels_to_the_disc(model: Model, node: int, level: int) -> Ints:
    """Give a table whose row r has each node's lowest level that reaches r + 1 of the disc."""
    # The receivers are listed level by level, so the disc runs from the node's first level on.
    start = model.boundary_start[model.first_level[node]]
    disc = model.receiver[start : model.boundary_end[level]]
    levels = np.full((len(disc), model.n + 1), NEVER, np.uint8)
    for row, member in zip(levels, disc.tolist(), strict=True):
        slots = slice(*model.first_parent[member : member + 2])
        row[model.parent if model.is_dense else model.parent[slots]] = model.parent_level[slots]
        row[member] = 0
    return np.sort(levels[:, :-1], axis=0).astype(np.int64)
