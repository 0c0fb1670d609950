"""The integer programs, on PuLP."""

import math
from typing import TYPE_CHECKING, Literal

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

from ..common.bottleneck import has_a_bottleneck, least_drain
from ..common.clock import note_cut_short
from ..common.cost_step import cost_step_in, rounded_up
from ..common.dominance import ROUNDING
from ..common.levels import levels_of, powers_from, without_dominated
from ..common.ruled import RelatedContext, annealed_tree, is_allowed
from ..common.start import first_incumbent

if TYPE_CHECKING:
    from .backends import Backend

_SECONDS_AN_ENTRY = 3e-6
# The model has about N^3 entries.
_MOST_NODES = 300
# So few have too few levels for dominance to be worth compiling.
_FEW_NODES = 10
_SHARE_FOR_THE_START = 0.2


@mpb.solver(
    "ilp",
    warm_up=True,
    multicast=True,
    category="exact",
    problems=["*"],
    credit=mpb.Credit(cites=("das2003ilp",), own_reading=True),
)
def ilp(
    instance: mpb.Instance,
    context: mpb.Context,
    model: Literal["cut", "flow"] = "cut",
    dominance: bool = True,
    backend: str = "cbc",
) -> Ints:
    """The plain integer program, by CBC or another `backend` of PuLP's. `exact` is much faster.

    There is one binary for each node and power level. With `model=cut`, some node of every set
    that holds the source, and lacks a destination, must transmit out of it. Violated sets are added
    as they are found. With `model=flow`, the source sends a unit of flow to each destination.

    `hops` and `link_groups` go through `as_multicast`. Under other rules it solves `ilp_model`,
    which takes neither option. A constraint without rows is left out of the bound, and an objective
    without rows is refused.
    It takes exponential time. At the time limit it gives the best tree and bound so far.
    Above 300 nodes it builds no model: it refuses, or under a time limit gives its first tree.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "Minimum power broadcast trees for wireless
    networks: integer programming formulations", INFOCOM 2003, as cited in the r-shrink paper.
    The two models here are the textbook ones, not transcriptions from it.
    """
    # Every command loads every solver, and PuLP and scipy take a quarter of a second.
    from .backends import backend_named
    from .link_model import solved_with_rows

    solve = backend_named(backend)
    problem = instance.problem
    if has_a_bottleneck(instance):
        return least_drain(instance, context)[1]
    if instance.n > _MOST_NODES and context.remaining() == math.inf:
        raise mpb.TooLargeError(
            f"ilp's model of {instance.n:,} nodes would take many GB, and it takes at most "
            f"{_MOST_NODES}; use exact, or anneal+bound"
        )
    has_time = instance.n <= _MOST_NODES and has_time_for_the_matrix(instance, context.remaining)
    if not has_time:
        note_cut_short(context)
        if not problem.is_plain:
            return annealed_tree(instance, context, _SHARE_FOR_THE_START)
        return first_incumbent(instance, context).parent
    options = model, dominance, solve
    if problem.is_plain:
        return _proved(first_incumbent(instance, context), context, *options)
    relaxed = instance.relaxed(own for own in problem.other_constraints if not own.has_rows)
    if not relaxed.problem.is_a_multicast:
        return solved_with_rows(instance, context, solve)
    start = annealed_tree(instance, context, _SHARE_FOR_THE_START)
    plain, back = mpb.as_multicast(relaxed)
    relay = RelatedContext(context, back)
    tree = back(_proved(first_incumbent(plain, relay, back.inverse(start)), relay, *options))
    return tree if is_allowed(instance, tree) else start


def _proved(
    best: Incumbent, context: mpb.Context, model: str, dominance: bool, solve: "Backend"
) -> Ints:
    scaled_to = math.inf
    while best.far_below(scaled_to) and not best.proven and context.remaining():
        scaled_to = best.power
        _solve(best, context, model, dominance, solve)
    return best.parent


def _solve(
    best: Incumbent, context: mpb.Context, model: str, dominance: bool, solve: "Backend"
) -> None:
    from .models import SCALED_POWER, CutModel, FlowModel

    instance = best.instance
    first_power = best.power
    levels = levels_of(instance, best.power * (1 + ROUNDING))
    cost_step = cost_step_in(instance, best.power)
    if dominance and instance.n > _FEW_NODES:
        levels, _ = without_dominated(levels, context.remaining)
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
            outcome = solve(program.problem, program.levels_used, context.remaining(), True)
            best.raise_bound(rounded_up(outcome.bound / scale, cost_step))
            if outcome.values is None or not program.add_violated_cuts(outcome.values):
                break
    while context.remaining() and not best.proven and not best.far_below(first_power):
        outcome = solve(program.problem, program.levels_used, context.remaining(), False)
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
