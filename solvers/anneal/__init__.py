"""Ruin-and-recreate search with annealing acceptance."""

import math
from importlib import import_module
from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import COMPLETE_UP_TO, Ints, grow, links_of

from ..common.annealing.schedule import search_small
from ..common.annealing.small import annealer_for
from ..common.budget import Budget
from ..common.deadline import note_cut_short
from .large import SHARE_BEFORE_WEIGHTING, search_large
from .starts import simple_trees
from .weighting import has_few_costs, reweighted

Seconds = Annotated[float | None, mpb.Range(0, 1e9)]
Steps = Annotated[int | None, mpb.Range(1)]

_STEPS_PER_NODE = 3000
_MOST_STEPS = 3_000_000
# What is kept back of the time limit, to hand in the tree.
_SHARE_OF_THE_LIMIT = 0.99


@mpb.solver("anneal", warm_up=True, multicast=True, category="metaheuristic")
def anneal(
    instance: mpb.Instance,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
    steps_per_node: Steps = None,
    whole_limit: bool = False,
) -> Ints:
    """Ruin and recreate with annealing acceptance: the strongest heuristic here.

    A step raises, lowers or shifts a transmission, or turns a branch around. It then reconnects
    what was cut off, and trims spare power. It costs what it touches, and needs no matrix. Where
    costs are few and most moves are ties, a weighting search follows. The method is the project's
    own.

    By default it takes 3,000 steps a node, up to 3 million, so that a seed gives one tree. `steps`
    or `steps_per_node` sets another number, and `seconds` a time. With `whole_limit` it searches
    until the run's time limit, if there is one.
    """
    budget = _budget(instance, context, seconds, steps, steps_per_node, whole_limit)
    start = grow(links_of(instance), incremental=True, remaining=context.remaining)
    return _search(instance, start, context, budget)


@mpb.improver("anneal", warm_up=True, multicast=True, category="metaheuristic")
def anneal_from(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
    steps_per_node: Steps = None,
    whole_limit: bool = False,
) -> Ints:
    """Ruin and recreate with annealing acceptance, starting from the given tree."""
    budget = _budget(instance, context, seconds, steps, steps_per_node, whole_limit)
    return _search(instance, parent, context, budget)


def _budget(
    instance: mpb.Instance,
    context: mpb.Context,
    seconds: Seconds,
    steps: Steps,
    steps_per_node: Steps,
    whole_limit: bool,
) -> Budget:
    if steps is not None and steps_per_node is not None:
        raise mpb.InputError("give anneal steps or steps_per_node, and not both")
    if steps_per_node is not None:
        steps = steps_per_node * instance.n
    if whole_limit and seconds is None and context.remaining() < math.inf:
        seconds = _SHARE_OF_THE_LIMIT * context.remaining()
    if seconds is None:
        return Budget(context, steps or min(_STEPS_PER_NODE * instance.n, _MOST_STEPS), math.inf)
    return Budget(context, steps or math.inf, seconds)


def _search(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    # The warm-up then loads them, and no timed run pays for it.
    for library in "scipy.spatial", "scipy.sparse.csgraph":
        import_module(library)
    context.report(start)
    tree = mpb.Solution(instance, start)
    best = tree.parent.copy()
    if instance.n > 2 and tree.power and budget.is_left():
        search = search_large if instance.n > COMPLETE_UP_TO else _search_small
        best = search(instance, best, context, budget)
    context.record(steps=budget.steps)
    if budget.steps < budget.most_steps < math.inf and not context.remaining():
        note_cut_short(context)
    return best


def _search_small(
    instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget
) -> Ints:
    annealer = annealer_for(instance, context, context.report)
    entrants = simple_trees(instance, budget)
    if not has_few_costs(annealer.near):
        return search_small(annealer, start, budget, context.report, entrants)
    with budget.part(SHARE_BEFORE_WEIGHTING) as part:
        annealed = search_small(annealer, start, part, context.report, entrants)
    with budget.part(1.0) as part:
        return reweighted(annealer.links, instance.wanted, annealed, part.batches(), context.rng)
