"""`anneal`: a population of trees under one search by ruin and repair."""

import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from ..common.budget import Budget, Seconds, Steps, note_the_steps, usual_steps
from ..common.reparenting.search import asks_python
from .methods import searched_under_its_rules
from .settings import Settings

# What is kept back of the time limit, to hand in the tree.
_SHARE_OF_THE_LIMIT = 0.99


def _with_settings(function: Callable[..., Ints]) -> Callable[..., Ints]:
    """Show the fields of `Settings` as options, in the place of `**settings`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    tuned = [
        field.replace(annotation=Annotated[field.annotation, "tuning"])
        for field in inspect.signature(Settings).parameters.values()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *tuned])
    function.__annotations__ |= {own.name: own.annotation for own in tuned}
    return function


@mpb.solver("anneal", warm_up=True, multicast=True, category="metaheuristic", problems=["*"])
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

    Under rules it takes the strongest method that fits them: that search on the network of
    `as_multicast` for groups, a search on powers for `hops`, the method of `lifetime`, or
    `reparent`'s search.

    By default it takes 1,000 steps a node, up to 2 million, so that a seed gives one tree. `steps`
    or `steps_per_node` sets another number, and `seconds` a time. With `whole_limit` it searches
    until the run's time limit, if there is one. The other options tune the search.
    """
    budget = seconds, steps, steps_per_node, whole_limit
    return anneal_from(instance, None, context, *budget, **settings)


@mpb.improver("anneal", warm_up=True, multicast=True, category="metaheuristic", problems=["*"])
@_with_settings
def anneal_from(
    instance: mpb.Instance,
    parent: Ints | None,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
    steps_per_node: Steps = None,
    whole_limit: bool = False,
    **settings: Any,
) -> Ints:
    """Ruin and repair with annealing acceptance, with the given tree in the population."""
    if steps is not None and steps_per_node is not None:
        raise mpb.InputError("give anneal steps or steps_per_node, and not both")
    if steps_per_node is not None:
        steps = steps_per_node * instance.n
    if whole_limit and seconds is None and context.remaining() < math.inf:
        seconds = _SHARE_OF_THE_LIMIT * context.remaining()
    if seconds is None and steps is None:
        steps = usual_steps(instance, asks_python(instance))
    budget = Budget(context, steps or math.inf, math.inf if seconds is None else seconds)
    tree = searched_under_its_rules(instance, parent, context, budget, Settings(**settings))
    note_the_steps(context, budget)
    return tree
