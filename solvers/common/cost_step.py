"""Costs that are all multiples of one step, as on a lattice or in CSPLib."""

import math

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats, Ints

from .dominance import ROUNDING
from .levels import Levels

# A finer step gains nothing, and would come too close to the rounding error.
_FINEST = 1e-5
# Relative to each cost itself, so that the step holds for a tree of any power.
_OFF_THE_STEP = 1e-12
_MOST_MARKUP = 10_000
# A bound may be too high by this share, through the tolerances of its solver.
_BOUND_ERROR = 1e-6
_LEAST_POWER = 1e-280
# A step is sought among the costs, to so many digits of the power.
_DIGITS = 8


def cost_step_of(costs: Floats, power: float) -> float:
    """Give the step, or 0 if there is none to speak of. No cost may be far above `power`."""
    unit = 10.0 ** (math.floor(math.log10(power)) - _DIGITS)
    if unit < 1e-300:
        return 0.0
    whole = np.round(costs / unit)
    if (np.abs(costs - whole * unit) > _OFF_THE_STEP * costs).any():
        return 0.0
    step = float(np.gcd.reduce(whole.astype(np.int64))) * unit
    return step if step >= _FINEST * power else 0.0


def cost_step_in(instance: mpb.Instance, power: float) -> float:
    """Give the step of all the links that a tree of this power can afford, without the matrix."""
    if instance.prices is not None:
        costs = instance.prices[:, 1] + instance.fixed_cost
        return cost_step_of(costs[costs <= power * (1 + ROUNDING)], power)
    everyone = np.arange(instance.n)
    step = 0.0
    for node in everyone:
        costs = instance.costs(node, everyone)
        cheap = costs[costs <= power * (1 + ROUNDING)]
        # The first row is enough to see that most networks have no step.
        if cheap.any() and not (step := cost_step_of(np.append(cheap, step), power)):
            break
    return step


def rounded_up(bound: float, cost_step: float) -> float:
    """Raise a lower bound to the next power that a tree can have."""
    return math.ceil(bound / cost_step * (1 - _BOUND_ERROR)) * cost_step if cost_step else bound


def refuse_tiny(power: float) -> None:
    """Refuse a power so small that dividing by it, as the exact solvers do, would overflow."""
    if 0 < power < _LEAST_POWER:
        raise mpb.InputError(
            f"a tree's power is {power:.3g} here, which is too small to bound or prove; "
            "multiply the costs or the coordinates by a large number"
        )


def markups_for(n: int, cost_step: float) -> Ints:
    """Give each node a markup, from 0 to `_MOST_MARKUP`."""
    return np.random.default_rng(0).integers(_MOST_MARKUP if cost_step else 1, size=n)


def with_ties_broken(levels: Levels, cost_step: float, power: float) -> Levels:
    """Make each node a little dearer, so that dominance can choose between equal trees.

    No tree within `power` gains as much as one step, so the new optimum is an old one.
    """
    markup = 1 + 0.5 * cost_step / power * markups_for(len(levels.free), cost_step) / _MOST_MARKUP
    cost = levels.cost * markup[levels.node]
    price = levels.price * markup[:, None]
    return levels._replace(cost=cost, price=price)
