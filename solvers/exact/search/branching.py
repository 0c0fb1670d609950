"""Splitting a subproblem on "this node transmits at this level or higher".

Let s be the sum of x over node i's levels from k up. Where 0 < s < 1, one child demands s = 0 and
the other s = 1. The choice is by strong branching: a few candidates are solved, and the one that
lifts both children's bounds most is taken.
"""

from dataclasses import replace

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, kernel, step

from ...common.bitsets import packed
from ...common.levels import Levels
from ..lp.relaxation import CutProgram
from ..reductions.graph import Graph
from .cutting import WHOLE_WITHIN
from .subproblem import Case, Subproblem

_CANDIDATES = 5
# A child that gains nothing must not hide what the other gains.
_LEAST_GAIN = 1e-3
_IN_USE = 1e-6
# Costly levels move the bound most, so they weigh more than in proportion.
_COST_EXPONENT = 1.5


def branch(
    problem: Subproblem,
    levels: Levels,
    graph: Graph,
    relaxation: CutProgram,
    x: Floats,
    cutoff: float,
) -> tuple[int, list[Subproblem]] | None:
    """Give the level to split at and the two children, or None if no choice is left to split on.

    Strong branching: each candidate's children get a few simplex iterations, and the pair whose
    bounds rise most is taken. The relaxation must be as `tighten` left it for this subproblem.
    """
    best = None
    best_score = -1.0
    for threshold in _candidates(problem, levels, x) or _any_open_choice(problem, levels):
        children = _split(problem, levels, threshold)
        score = 1.0
        for child in children:
            if child.propagate(graph, levels.first):
                outcome = relaxation.trial(child.alive, child.rows[len(problem.rows) :], cutoff)
                child.raise_bound(outcome.bound, outcome.multipliers)
            else:
                child.bound = np.inf
            score *= max(_LEAST_GAIN, min(child.bound, cutoff) - problem.bound)
        if max(child.bound for child in children) >= cutoff:
            return threshold, children
        if score > best_score:
            best = (threshold, children)
            best_score = score
    return best


def _choices(problem: Subproblem, levels: Levels, node: int) -> Ints:
    first = levels.first[node]
    return np.asarray(first + np.flatnonzero(problem.alive[first : levels.first[node + 1]]))


def _candidates(problem: Subproblem, levels: Levels, x: Floats) -> list[int]:
    """Give, for each node, the threshold with the most undecided power above it."""
    is_bound = np.zeros(len(levels.free), dtype=bool)
    is_bound[problem.must_transmit] = True
    scores, thresholds = _thresholds(levels.first, levels.cost, problem.alive, is_bound, x)
    best = np.argsort(-scores, kind="stable")[:_CANDIDATES]
    return list(thresholds[best[scores[best] > 0]].tolist())


@kernel
def _thresholds(
    first: Ints, cost: Floats, alive: Flags, is_bound: Flags, x: Floats
) -> tuple[Floats, Ints]:
    scores = np.zeros(len(is_bound))
    thresholds = np.zeros(len(is_bound), np.int64)
    costliest = cost.max()
    for node in range(len(is_bound)):
        share = 0.0
        spent = 0.0
        for level in range(first[node + 1] - 1, first[node] - 1, -1):
            if x[level] > _IN_USE and alive[level]:
                share += x[level]
                spent += x[level] * cost[level]
                score = (spent / share / costliest) ** _COST_EXPONENT * share * (1 - share)
                if WHOLE_WITHIN < share < 1 - WHOLE_WITHIN and score > scores[node]:
                    scores[node] = score
                    thresholds[node] = level
        if scores[node]:
            threshold, has_lower = _widened(cost, alive, x, first[node], thresholds[node])
            thresholds[node] = threshold
            if is_bound[node] and not has_lower:
                scores[node] = 0.0
    return scores, thresholds


@step
def _widened(cost: Floats, alive: Flags, x: Floats, lowest: int, used: int) -> tuple[int, bool]:
    """Lower the threshold halfway to the next level in use, and say whether any lies below it.

    Unused levels then go with the nearer used one, for which they would otherwise just stand in.
    """
    below = 0.0
    for level in range(lowest, used):
        if x[level] > _IN_USE and alive[level]:
            below = cost[level]
    has_lower = False
    for level in range(lowest, used + 1):
        if alive[level] and cost[level] >= (cost[used] + below) / 2:
            return level, has_lower
        has_lower |= alive[level]
    return used, has_lower


def _any_open_choice(problem: Subproblem, levels: Levels) -> list[int]:
    """Give some level to split at, so that the search ends even where the relaxation is whole."""
    alive = np.flatnonzero(problem.alive)
    for level in alive[np.argsort(-levels.cost[alive], kind="stable")]:
        node = levels.node[level]
        if node not in problem.must_transmit or level != _choices(problem, levels, node)[0]:
            return [int(level)]
    return []


def _split(problem: Subproblem, levels: Levels, threshold: int) -> list[Subproblem]:
    node = levels.node[threshold]
    first, end = levels.first[node : node + 2]
    quieter = problem.alive.copy()
    louder = problem.alive.copy()
    high = np.zeros_like(problem.alive)
    quieter[threshold:end] = False
    louder[first:threshold] = False
    high[threshold:end] = True
    must_transmit = np.append(problem.must_transmit[problem.must_transmit != node], node)
    rows = np.concatenate([problem.rows, packed(high[None])])
    return [
        replace(problem, alive=quieter, case=Case()),
        replace(problem, alive=louder, must_transmit=must_transmit, rows=rows, case=Case()),
    ]
