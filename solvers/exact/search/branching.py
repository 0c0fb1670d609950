"""Splitting a subproblem on "this node transmits at this level or higher".

Let s be the sum of x over node i's levels from k up. Where 0 < s < 1, one child demands s = 0 and
the other s = 1. The choice is by strong branching: a few candidates are solved, and the one that
lifts both children's bounds most is taken.
"""

import itertools
from dataclasses import replace

import numpy as np

from mpb_bench.kernels import Floats

from ...common.bitsets import packed
from ...common.levels import Levels
from ..best_first import undecided_levels
from .cutting import WHOLE_WITHIN
from .graph import Graph
from .program import CutProgram
from .subproblem import Case, Subproblem

_CANDIDATES = 5
# A child that gains nothing must not hide what the other gains.
_LEAST_GAIN = 1e-3
_IN_USE = 1e-6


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
    for threshold in _candidates(problem, levels, x):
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


def _candidates(problem: Subproblem, levels: Levels, x: Floats) -> list[int]:
    """Give a threshold for each of the nodes with the most undecided power.

    Where the relaxation is whole, any open choice serves, so that the search ends.
    """

    def is_open(level: int) -> bool:
        node = levels.node[level]
        has_a_lower = bool(problem.alive[levels.first[node] : level].any())
        return has_a_lower or node not in problem.must_transmit

    weights = np.where(problem.alive & (x > _IN_USE), x, 0.0)
    thresholds: dict[int, int] = {}
    for node, _, threshold in undecided_levels(levels.first, levels.cost, weights, WHOLE_WITHIN):
        if is_open(threshold):
            thresholds.setdefault(node, threshold + int(problem.alive[threshold:].argmax()))
        if len(thresholds) == _CANDIDATES:
            break
    alive = np.flatnonzero(problem.alive)
    costliest_first = alive[np.argsort(-levels.cost[alive], kind="stable")].tolist()
    return list(thresholds.values() or itertools.islice(filter(is_open, costliest_first), 1))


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
