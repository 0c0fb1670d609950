"""Ruin-and-recreate search with annealing acceptance."""

import math
from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import COMPLETE_UP_TO, Ints, grow, links_of

from ..common.annealing.schedule import search_small
from ..common.annealing.small import annealer_for
from ..common.budget import Budget
from .large import search_large

Seconds = Annotated[float | None, mpb.Range(0, 1e9)]
Steps = Annotated[int | None, mpb.Range(1)]

_STEPS_PER_NODE = 3000
_MOST_STEPS = 3_000_000


@mpb.solver("anneal", warm_up=True, multicast=True, category="metaheuristic")
def anneal(
    instance: mpb.Instance, context: mpb.Context, seconds: Seconds = None, steps: Steps = None
) -> Ints:
    """Ruin and recreate with annealing acceptance: the strongest heuristic here.

    A step raises, lowers or shifts a transmission, or turns a branch around. It then reconnects
    what was cut off by noisy incremental cost, and trims spare power. It costs what it touches,
    and needs no matrix. The search starts from BIP. By default it takes 3,000 steps a node, up to
    3 million, so that a seed gives one tree; `seconds` gives it a time budget instead. The method
    is the project's own.
    """
    budget = _budget(instance, context, seconds, steps)
    return _search(
        instance,
        grow(links_of(instance), incremental=True, remaining=context.remaining),
        context,
        budget,
    )


@mpb.improver("anneal", warm_up=True, multicast=True, category="metaheuristic")
def anneal_from(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
) -> Ints:
    """Ruin and recreate with annealing acceptance, starting from the given tree."""
    return _search(instance, parent, context, _budget(instance, context, seconds, steps))


def _budget(instance: mpb.Instance, context: mpb.Context, seconds: Seconds, steps: Steps) -> Budget:
    if seconds is None:
        return Budget(context, steps or min(_STEPS_PER_NODE * instance.n, _MOST_STEPS), math.inf)
    return Budget(context, steps or math.inf, seconds)


def _search(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    context.report(start)
    best = annealed(instance, start, context, budget)
    context.record(steps=budget.steps)
    return best


def annealed(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    tree = mpb.Solution(instance, start)
    if instance.n <= 2 or not tree.power or budget.spent() >= 1:
        return start
    if instance.n > COMPLETE_UP_TO:
        return search_large(instance, tree.parent.copy(), context, budget)
    return search_small(
        annealer_for(instance, context, context.report), tree.parent.copy(), budget, context.report
    )
