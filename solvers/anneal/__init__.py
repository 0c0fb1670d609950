"""`anneal`: a population of trees under one search by ruin and repair."""

import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from ..common.budget import Budget
from ..common.deadline import note_cut_short
from .annealer import Annealer
from .population import Population
from .settings import Settings
from .starts import source_alone

Seconds = Annotated[float | None, mpb.Range(0, 1e9)]
Steps = Annotated[int | None, mpb.Range(1)]

_STEPS_PER_NODE = 1000
_MOST_STEPS = 2_000_000
# What is kept back of the time limit, to hand in the tree.
_SHARE_OF_THE_LIMIT = 0.99
# Setting up takes about so many times as long as growing the first tree.
_SETTING_UP = 2.0


def _with_settings(function: Callable[..., Ints]) -> Callable[..., Ints]:
    """Show the fields of `Settings` as options, in the place of `**settings`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    tuned = inspect.signature(Settings).parameters.values()
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *tuned])
    function.__annotations__ |= Settings.__annotations__
    return function


@mpb.solver("anneal", warm_up=True, multicast=True, category="metaheuristic")
@_with_settings
def anneal(
    instance: mpb.Instance,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
    steps_per_node: Steps = None,
    whole_limit: bool = False,
    **settings: Any,
) -> Ints:
    """Ruin and repair with annealing acceptance, on a population: the strongest heuristic here.

    A step lowers some transmitters, raises one, or copies a part of another tree. It then
    reconnects what was cut off by cheap paths, and trims spare power. The method is the project's
    own.

    By default it takes 1,000 steps a node, up to 2 million, so that a seed gives one tree. `steps`
    or `steps_per_node` sets another number, and `seconds` a time. With `whole_limit` it searches
    until the run's time limit, if there is one. The other options tune the search.
    """
    budget = _budget(instance, context, seconds, steps, steps_per_node, whole_limit)
    start = grow(links_of(instance), incremental=True, remaining=context.remaining)
    return _search(instance, start, context, budget, Settings(**settings))


@mpb.improver("anneal", warm_up=True, multicast=True, category="metaheuristic")
@_with_settings
def anneal_from(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
    steps_per_node: Steps = None,
    whole_limit: bool = False,
    **settings: Any,
) -> Ints:
    """Ruin and repair with annealing acceptance, with the given tree in the population."""
    budget = _budget(instance, context, seconds, steps, steps_per_node, whole_limit)
    return _search(instance, parent, context, budget, Settings(**settings))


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


def _search(
    instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget, settings: Settings
) -> Ints:
    context.report(start)
    tree = mpb.Solution(instance, start)
    best = tree.parent.copy()
    if instance.n > 2 and tree.power:
        if budget.seconds_left() > _SETTING_UP * budget.seconds_used():
            annealer = Annealer(instance, settings, budget, context.rng)
            best = Population(annealer, context.report).evolved(best)
        elif (alone := source_alone(instance)).power < tree.power:
            best = alone.parent
    context.record(steps=int(min(budget.steps, budget.most_steps)))
    if budget.steps < budget.most_steps < math.inf and not context.remaining():
        note_cut_short(context)
    return best
