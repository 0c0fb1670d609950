"""Where to split a branch of the parent-aware model.

A split is a threshold for each node. In the *quiet* half, every node stays below its threshold. In
the *loud* half, some node sends at its threshold or above.

A split on one node is weak where discs are wide, since in the quiet half a neighbour just sends
nearly the same disc. So the split takes in each level that reaches most of that disc. This is
constraint branching, as Ryan and Foster do it for set partitioning.
"""

import math

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints

from .best_first import undecided_levels
from .bound.model import NEVER, Model

_IN_USE = 1e-3
_FRACTIONAL = 0.02
_SHARES_OF_THE_DISC = (1.0, 0.9, 0.8)
# The more of the solution's weight lies above the split already, the less the loud half gains.
_MOST_WEIGHT_ABOVE = 0.6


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
    start = model.boundary_start[model.first_level[node]]
    disc = model.receiver[start : model.boundary_end[level]]
    levels = np.full((len(disc), model.n + 1), NEVER, np.uint8)
    for row, member in zip(levels, disc.tolist(), strict=True):
        slots = slice(*model.first_parent[member : member + 2])
        row[model.parent if model.is_dense else model.parent[slots]] = model.parent_level[slots]
        row[member] = 0
    return np.sort(levels[:, :-1], axis=0).astype(np.int64)
