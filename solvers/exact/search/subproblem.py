"""A node of the search tree, and raising its bound with rounds of cuts: the cutting-plane method.

A *level* is a node at one power, and a *cut* a set of levels of which every tree uses one. Sets are
rows of bits. The *multipliers* are the dual values of the cuts.

A round solves the linear program, and adds the cuts with x(cut) < 1. They are sought at a running
mean of the solutions x, which takes fewer rounds. The graph's `roots` have the message from the
start, a target's `coverers` reach it, and a level's `companions` may stand in one optimal tree with
it.
"""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, kernel

from ...common.bitsets import Bits, add, has, meets, packed, unite
from ...common.clock import Remaining
from ...common.levels import Levels
from ..best_first import undecided_levels
from .graph import Graph
from .program import CutProgram, LpSolution, Multipliers, weights
from .separation import violated_cuts

_CUTS_A_ROUND = 100
# With many levels the bound can stand still for several rounds, and then rise far.
_LEAST_PATIENCE = 2
_LEVELS_A_ROUND_OF_PATIENCE = 350
_SLACK = 1.02
# Cuts are sought at a running mean of the solutions, which zigzags far less than they do.
_SMOOTHING = 0.6
# A whole solution leaves nothing to branch on, so cutting goes on for longer.
_PATIENCE_WHEN_WHOLE = 30
# Smaller values would only slow the maximum flow.
_LEAST_IN_THE_MEAN = 2e-3
# A cut with this weight is not handed down, and one below the second is violated.
_NOT_TIGHT = 1.001
_VIOLATED = 0.995
_CANDIDATES = 5
_IN_USE = 1e-6
# A value of the relaxation counts as 0 or 1 within this.
WHOLE_WITHIN = 1e-3


@dataclass
class Case:
    """What a proof needs of a subproblem."""

    bounds: list[tuple[float, Multipliers]] = field(default_factory=list)
    """The multipliers that ruled out levels or all of it, each with its bound."""
    split: int | None = None
    children: list["Case"] = field(default_factory=list)
    """Below the split, and from it on."""


@dataclass
class Subproblem:
    """The levels that are left, the nodes that must transmit, and the cuts to start from."""

    bound: float
    alive: Flags  # the levels that may still be used
    must_transmit: Ints  # nodes
    rows: Bits  # the cuts in the linear program
    case: Case = field(default_factory=Case)
    multipliers: Multipliers | None = None  # those that gave `bound`

    def raise_bound(self, bound: float, multipliers: Multipliers) -> None:
        if bound > self.bound:
            self.bound = bound
            self.multipliers = multipliers

    def obligations(self, level_node: Ints) -> Bits:
        """Give one row for each node that must transmit."""
        return packed((level_node == self.must_transmit[:, None]) & self.alive)

    def propagate(self, graph: Graph, first: Ints) -> bool:
        """Drop levels that clash with every choice left to such a node. False if none is left."""
        self.alive = self.alive.copy()
        return _propagate(graph, first, self.must_transmit, self.rows, self.alive)

    def thresholds(self, levels: Levels, x: Floats) -> list[int]:
        """Give a level to split at for each of the few nodes with the most undecided power.

        Where the relaxation is whole, any open choice serves, so that the search ends.
        """

        def is_open(level: int) -> bool:
            node = levels.node[level]
            return node not in self.must_transmit or any(self.alive[levels.first[node] : level])

        weights = np.where(self.alive & (x > _IN_USE), x, 0.0)
        by_node: dict[int, int] = {}
        for node, _, lowest in undecided_levels(levels.first, levels.cost, weights, WHOLE_WITHIN):
            if is_open(lowest):
                by_node.setdefault(node, lowest + int(self.alive[lowest:].argmax()))
            if len(by_node) == _CANDIDATES:
                break
        alive = np.flatnonzero(self.alive)
        costliest_first = alive[np.argsort(-levels.cost[alive], kind="stable")].tolist()
        return list(by_node.values() or itertools.islice(filter(is_open, costliest_first), 1))

    def halves(self, levels: Levels, threshold: int) -> list["Subproblem"]:
        """In the first, the threshold's node stays below it. In the second, it sends so far."""
        node = levels.node[threshold]
        is_own = levels.node == node
        is_high = is_own & (np.arange(len(is_own)) >= threshold)
        quiet = replace(self, alive=self.alive & ~is_high, case=Case())
        loud = replace(self, alive=self.alive & (is_high | ~is_own), case=Case())
        loud.must_transmit = np.append(self.must_transmit[self.must_transmit != node], node)
        loud.rows = np.concatenate([self.rows, packed(is_high[None])])
        return [quiet, loud]


@kernel
def _propagate(graph: Graph, first: Ints, must_transmit: Ints, rows: Bits, alive: Flags) -> bool:
    possible = np.zeros_like(graph.roots)
    for node in must_transmit:
        possible[:] = 0
        for level in range(first[node], first[node + 1]):
            if alive[level]:
                unite(possible, graph.companions[level])
        for level in range(len(alive)):
            alive[level] &= has(possible, level)
    possible[:] = 0
    for level in range(len(alive)):
        if alive[level]:
            add(possible, level)
    is_feasible = True
    for node in must_transmit:
        is_feasible &= bool(alive[first[node] : first[node + 1]].any())
    for sets in rows, graph.coverers:
        for levels in sets:
            is_feasible &= meets(levels, possible)
    return is_feasible


def tighten(
    problem: Subproblem,
    graph: Graph,
    obligations: Bits,
    relaxation: CutProgram,
    cutoff: float,
    rng: np.random.Generator,
    remaining: Remaining,
    worthwhile: float,
) -> LpSolution:
    """Update the subproblem's bound and cuts, and return its last relaxed solution.

    It stops once the last few rounds close less than the share `worthwhile` of the gap.
    """
    if not len(problem.rows):
        nothing = np.zeros(len(problem.alive))
        problem.rows = _new_cuts(graph, graph.coverers, nothing, nothing, rng)
    relaxation.load(problem.alive, problem.rows)

    bounds: list[float] = []
    mean = None
    alive = packed(problem.alive)
    usual_patience = max(_LEAST_PATIENCE, int(problem.alive.sum()) // _LEVELS_A_ROUND_OF_PATIENCE)
    while True:
        outcome = relaxation.solve(cutoff)
        problem.raise_bound(outcome.bound, outcome.multipliers)
        bounds.append(outcome.bound)
        if problem.bound >= cutoff or not remaining():
            return outcome
        patience = usual_patience if is_fractional(outcome.x).any() else _PATIENCE_WHEN_WHOLE
        slack = cutoff - outcome.bound
        if len(bounds) >= patience and bounds[-1] - bounds[-patience] < worthwhile * slack:
            break
        mean = outcome.x if mean is None else _SMOOTHING * mean + (1 - _SMOOTHING) * outcome.x
        mean = np.where(mean < _LEAST_IN_THE_MEAN, 0.0, mean)
        cuts = _new_cuts(graph, obligations, outcome.x, mean, rng)
        if not len(cuts):
            break
        if not (cuts & alive).any(axis=1).all():
            problem.bound = np.inf
            return outcome
        relaxation.drop(weights(relaxation.rows, outcome.x) > _SLACK)
        relaxation.add(cuts)
    relaxation.drop(weights(relaxation.rows, outcome.x) >= _NOT_TIGHT)
    problem.rows = relaxation.rows.copy()
    return outcome


def is_fractional(x: Floats) -> Flags:
    return np.asarray((x > WHOLE_WITHIN) & (x < 1 - WHOLE_WITHIN))


def _new_cuts(graph: Graph, known: Bits, x: Floats, mean: Floats, rng: np.random.Generator) -> Bits:
    """Give the deepest violated cuts. Maximum flow runs only while cheaper sources give too few."""
    cuts = _violated(known, x)
    for point, enough in (mean, 2 * _CUTS_A_ROUND), (x, _CUTS_A_ROUND // 3):
        if len(cuts) < enough:
            found = violated_cuts(graph, point, int(rng.integers(2**31)), _CUTS_A_ROUND)
            cuts = np.concatenate([cuts, _violated(found, x)])
    words = cuts.shape[1]
    cuts = np.unique(cuts.view(f"V{8 * words}")).view(np.int64).reshape(-1, words)
    sizes = np.bitwise_count(cuts.view(np.uint64)).sum(axis=1)
    depth = (1 - weights(cuts, x)) / np.sqrt(sizes + 1e-9)
    return cuts[np.argsort(-depth, kind="stable")[:_CUTS_A_ROUND]]


def _violated(cuts: Bits, x: Floats) -> Bits:
    return np.asarray(cuts[weights(cuts, x) < _VIOLATED])
