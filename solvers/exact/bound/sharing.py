"""Subgradient steps that share the levels' costs out among a pool of sets.

Each level has a usage, which grows while the level is overcharged. Each set's multiplier grows
while the levels that enter it have less than one unit of usage. Both change by factors, so that
they stay positive, and each step leans on the one before it, without which they would circle.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Floats, step

Entries = NDArray[np.uint16]
"""[set, node] is the node's first pool of levels that enters the set."""

_STEPS = 100
_MULTIPLIER_PACE = 0.2
_USAGE_PACE = 1.0
_LEAN = 3.0
_LEAST_USAGE = 1e-7
# The weight of each step in the running mean of the multipliers.
_AVERAGING = 0.1


def charges(sets: Entries, multipliers: Floats, cost: Floats) -> Floats:
    """Give what each pool of levels is charged."""
    entered = np.zeros(cost.shape)
    _enter(sets, multipliers, entered)
    entered[:, -1] = 0.0
    return entered.cumsum(axis=1)


def shared_out(
    sets: Entries,
    multipliers: Floats,
    cost: Floats,
    usage: Floats | None,
    remaining: Callable[[], float],
) -> Floats:
    """Change the multipliers in place, to some that overcharge nothing. Returns the usage."""
    per_cost = np.divide(1, cost, out=np.zeros(cost.shape), where=cost > 0)
    if usage is None:
        usage = per_cost * multipliers.sum() / cost.size
    least = _LEAST_USAGE * per_cost * multipliers.sum() / len(cost)
    covered = np.zeros(len(sets))
    mean = multipliers.copy()
    last_excess = None
    for _ in range(_STEPS):
        if not remaining():
            break
        excess = np.minimum(charges(sets, multipliers, cost) * per_cost - 1, 1)
        expected = excess if last_excess is None else excess + _LEAN * (excess - last_excess)
        usage = np.maximum(usage * np.exp(_USAGE_PACE * expected), least)
        last_excess = excess
        _cover(sets, np.ascontiguousarray(usage[:, ::-1].cumsum(axis=1)[:, ::-1]), covered)
        multipliers *= np.clip(covered, 0.5, 2) ** -_MULTIPLIER_PACE
        mean += _AVERAGING * (multipliers - mean)
    # Each set shrinks by the worst overcharge among its own levels.
    load = np.maximum.accumulate((charges(sets, mean, cost) * per_cost)[:, ::-1], axis=1)[:, ::-1]
    _worst(sets, np.ascontiguousarray(load), covered)
    multipliers[:] = mean / covered
    return usage


@step
def _enter(sets: Entries, multipliers: Floats, entered: Floats) -> None:
    for place in range(len(sets)):
        for node in range(len(entered)):
            entered[node, sets[place, node]] += multipliers[place]


@step
def _cover(sets: Entries, usage_from: Floats, covered: Floats) -> None:
    for place in range(len(sets)):
        total = 0.0
        for node in range(len(usage_from)):
            total += usage_from[node, sets[place, node]]
        covered[place] = total


@step
def _worst(sets: Entries, load_from: Floats, worst: Floats) -> None:
    for place in range(len(sets)):
        worst[place] = 1.0
        for node in range(len(load_from)):
            worst[place] = max(worst[place], load_from[node, sets[place, node]])
