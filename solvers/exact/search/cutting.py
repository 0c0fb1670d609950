"""Raising a subproblem's bound with rounds of cuts: the cutting-plane method.

A round solves the linear program, and adds the cuts with x(cut) < 1. They are sought at a running
mean of the solutions x, which takes fewer rounds. Reduced-cost fixing then drops each level whose
cheapest route from the source, in reduced costs, lifts the bound to the best tree.
"""

import numpy as np

from mpb_bench.kernels import Flags, Floats

from ...common.bitsets import Bits, packed
from ...common.clock import Remaining
from .graph import Graph
from .program import CutProgram, LpSolution, weights
from .separation import violated_cuts
from .subproblem import WHOLE_WITHIN, Subproblem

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
