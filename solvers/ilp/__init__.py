"""The integer programs, on PuLP and CBC."""

import math
from typing import Literal

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    UNREACHED,
    Floats,
    Incumbent,
    Ints,
    flood,
    has_time_for_the_matrix,
    links_of,
)

from ..common.cost_step import cost_step_in, rounded_up
from ..common.deadline import note_cut_short
from ..common.dominance import without_dominated
from ..common.levels import ROUNDING, cheapest_paths, levels_of, powers_from
from ..common.reparenting import searched
from ..common.start import started

_SECONDS_AN_ENTRY = 3e-6
# The model has about N^3 entries.
_MOST_NODES = 300
# So few have too few levels for dominance to be worth compiling.
_FEW_NODES = 10
# CBC's tolerances are absolute, so the best tree is scaled to this power.
SCALED_POWER = 1000
_MODELLED_RULES = ("hops", "symmetric", "duty-cycle")


@mpb.solver(
    "ilp",
    warm_up=True,
    multicast=True,
    category="exact",
    problems=_MODELLED_RULES,
    credit=mpb.Credit(cites=("das2003ilp",), own_reading=True),
)
def ilp(
    instance: mpb.Instance,
    context: mpb.Context,
    model: Literal["cut", "flow"] = "cut",
    dominance: bool = True,
) -> Ints:
    """The plain integer program, solved by CBC. `exact` is much faster.

    There is one binary for each node and power level. With `model=cut`, some node of every set
    that holds the source, and lacks a destination, must transmit out of it. Violated sets are added
    as they are found. With `model=flow`, the source sends a unit of flow to each destination.

    It also has a model for `hops`, `symmetric` and `duty-cycle`, which takes neither option.
    It takes exponential time. At the time limit it gives the best tree and bound so far.
    Above 300 nodes it builds no model: it refuses, or under a time limit gives its first tree.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "Minimum power broadcast trees for wireless
    networks: integer programming formulations", INFOCOM 2003, as cited in the r-shrink paper.
    The two models here are the textbook ones, not transcriptions from it.
    """
    has_time = instance.n <= _MOST_NODES and has_time_for_the_matrix(instance, context.remaining)
    if instance.n > _MOST_NODES and context.remaining() == math.inf:
        raise mpb.TooLargeError(
            f"ilp's model of {instance.n:,} nodes would take many GB, and it takes at most "
            f"{_MOST_NODES}; use exact, or anneal+bound"
        )
    if instance.problem.tree_rules:
        return _under_rules(instance, context, has_time)
    best = started(instance, context)
    if not has_time:
        note_cut_short(context)
    scaled_to = math.inf
    while has_time and best.far_below(scaled_to) and not best.proven and context.remaining():
        scaled_to = best.power
        _solve(best, context, model, dominance)
    return best.parent


def _under_rules(instance: mpb.Instance, context: mpb.Context, has_time: bool) -> Ints:
    from .with_rules import solved_under_rules

    if not has_time:
        note_cut_short(context)
        return searched(instance, None, context, 1, context.remaining())
    return solved_under_rules(instance, context)


def _solve(best: Incumbent, context: mpb.Context, model: str, dominance: bool) -> None:
    # Every command loads every solver, and these take a quarter of a second.
    from .cbc import solve_with_cbc
    from .models import CutModel, FlowModel

    instance = best.instance
    first_power = best.power
    levels = levels_of(instance, best.power * (1 + ROUNDING))
    cost_step = cost_step_in(instance, best.power)
    if dominance and instance.n > _FEW_NODES:
        paths = cheapest_paths(levels, context.remaining)
        levels = without_dominated(levels, paths.cost, context.remaining, logs=[])
    # Writing the model takes about so long, and cannot be stopped.
    if context.remaining() < _SECONDS_AN_ENTRY * len(levels.cost) * instance.n:
        return
    scale = SCALED_POWER / best.power
    kind = CutModel if model == "cut" else FlowModel
    program = kind(levels, instance.wanted, scale, context.remaining)
    rounds = 0
    if isinstance(program, CutModel):
        # Most cuts can be found from the linear relaxation, at a fraction of the price.
        while context.remaining():
            outcome = solve_with_cbc(
                program.problem, program.levels_used, context.remaining(), relaxed=True
            )
            best.raise_bound(rounded_up(outcome.bound / scale, cost_step))
            if outcome.values is None or not program.add_violated_cuts(outcome.values):
                break
    while context.remaining() and not best.proven and not best.far_below(first_power):
        outcome = solve_with_cbc(program.problem, program.levels_used, context.remaining())
        rounds += 1
        if outcome.values is not None:
            _offer_if_whole(best, powers_from(levels, outcome.values > 0.5))
        best.raise_bound(rounded_up(outcome.bound / scale, cost_step))
        if outcome.values is None or not outcome.optimal:
            break
        if not program.add_violated_cuts(np.round(outcome.values)):
            break
    context.record(rounds=rounds, levels=len(levels.cost))


def _offer_if_whole(best: Incumbent, powers: Floats) -> None:
    """Offer the tree of these powers, unless it misses a destination, as it can with few cuts."""
    parent = flood(links_of(best.instance, tabulate=True), powers)
    if not (parent == UNREACHED)[best.instance.wanted].any():
        best.offer(np.maximum(parent, -1))
