"""The search of a broadcast of short hops that is small enough to anneal as a whole."""

from collections.abc import Iterator, Sequence

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of, powers_of

from ..common.annealing.annealer import Annealer
from ..common.annealing.giants import Planner, rim_of
from ..common.annealing.schedule import (
    COLD,
    COLDER,
    COOL,
    FROZEN,
    HOT,
    QUICK_STEPS_PER_NODE,
    WARM,
    tournament,
)
from ..common.budget import Budget

# The share of the budget at which each stage ends.
_COOLING_ENDS = 0.45
_REGIONS_END = 0.55
_PLANNING_ENDS = 0.7
_TOURNAMENT_ENDS = 0.86
_REHEATING_ENDS = 0.98

# A rival is worth annealing if it has at most so many times the power of the annealed start.
_NEARLY = 1.01
_REGION_NODES = 24
_REGION_STEPS = 600
_MOST_PLANS_WITHOUT_GIANTS = 10
_PLANS_KEPT = 16
# What a plan may yet gain at its rim.
_STILL_TO_GAIN = 0.005


def as_a_whole(
    instance: mpb.Instance,
    start: Ints,
    rivals: Sequence[Ints],
    context: mpb.Context,
    budget: Budget,
) -> Ints:
    """Anneal the start, and then try giants in it, of which only the rims are searched again.

    A rival that is nearly as good is annealed too, and competes with the plans. They are not made
    from it, since its wide transmissions would stand in the way of better ones.
    """
    annealer = Annealer(links_of(instance), context.rng, context.report)
    budget.count_from_here()
    plain = grow(annealer.links, incremental=True) if annealer.held(start).sum() > 1 else start
    plain = annealer.cool(plain, budget.temperatures(WARM, COOL, _COOLING_ENDS))
    entrants = []
    rival = min(rivals, key=annealer.power, default=None)
    if rival is not None and annealer.power(rival) < _NEARLY * annealer.power(plain):
        entrants.append(annealer.cool(rival, budget.temperatures(WARM, COOL, _REGIONS_END)))
    plain = _by_regions(annealer, plain, budget, _REGIONS_END)
    entrants += _with_giants(instance, annealer, plain, budget, _PLANNING_ENDS)
    hopeless = annealer.power(plain) * (1 + _STILL_TO_GAIN)
    planned = sorted(entrants, key=annealer.power)
    finalists = [start, plain]

    def by_rim(tree: Ints, until: float) -> Ints:
        return _by_regions(annealer, tree, budget, until, rim_of(tree, annealer.near))

    if hopefuls := [plan for plan in planned[:_PLANS_KEPT] if annealer.power(plan) < hopeless]:
        finalists.append(tournament(hopefuls, annealer.power, by_rim, budget, _TOURNAMENT_ENDS))
    best = _by_regions(annealer, min(finalists, key=annealer.power), budget, _REHEATING_ENDS)
    return annealer.cool(best, budget.temperatures(COLD, FROZEN, until=1.0))


def _with_giants(
    instance: mpb.Instance, annealer: Annealer, plain: Ints, budget: Budget, until: float
) -> Iterator[Ints]:
    planner = Planner(instance, annealer.near, plain, powers_of(annealer.links, plain))
    without_giants = 0
    while budget.spent() < until and without_giants < _MOST_PLANS_WITHOUT_GIANTS:
        plan = planner.plan(annealer.rng, lambda: budget.spent() < until)
        if np.array_equal(plan, plain):
            without_giants += 1
        else:
            rim = rim_of(plan, annealer.near)
            cooling = budget.temperatures(WARM, COLDER, until, QUICK_STEPS_PER_NODE * len(rim))
            yield annealer.cool(plan, cooling, focus=rim)


def _by_regions(
    annealer: Annealer, tree: Ints, budget: Budget, until: float, centres: Ints | None = None
) -> Ints:
    """Reheat one region at a time, so that a gain in one is not lost to bad luck in another."""
    if centres is None:
        centres = np.flatnonzero(~annealer.held(tree))
    while len(centres) and budget.spent() < until:
        centre = annealer.rng.choice(centres)
        region = np.append(annealer.near.receivers[centre, :_REGION_NODES], centre)
        tree = annealer.cool(
            tree, budget.temperatures(HOT, COLDER, until, _REGION_STEPS), focus=region
        )
    return tree
