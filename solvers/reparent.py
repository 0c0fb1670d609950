"""A search for any problem."""

import math

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from .common.budget import Budget, Seconds, Steps, note_the_steps, usual_steps
from .common.population import Schedule
from .common.reparenting.search import asks_python, search_by_reparenting


@mpb.solver("reparent", warm_up=True, multicast=True, category="metaheuristic", problems=["*"])
def reparent(
    instance: mpb.Instance, context: mpb.Context, seconds: Seconds = None, steps: Steps = None
) -> Ints:
    """Simulated annealing on a population of trees, for any problem.

    A step cuts some links, turns a piece round, or lets a node adopt others in its range, and then
    joins each piece where that costs least. Under `node_cost`, `link_groups` and `hops` it is
    wholly compiled. Any other rule is asked in Python once a step, and a constraint's amount is
    then a penalty, whose weight rises while the tree is not allowed. The method is the project's
    own.

    By default it takes 1,000 compiled steps a node, or 400 with Python rules and up to 20,000, so
    that a seed gives one tree. `steps` sets another number, and `seconds` a time.
    """
    return _within_budget(instance, None, context, seconds, steps)


@mpb.improver("reparent", warm_up=True, multicast=True, category="metaheuristic", problems=["*"])
def reparent_from(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    seconds: Seconds = None,
    steps: Steps = None,
) -> Ints:
    """Simulated annealing on trees under any rules, from a given tree that may break them."""
    return _within_budget(instance, parent, context, seconds, steps)


def _within_budget(
    instance: mpb.Instance, start: Ints | None, context: mpb.Context, seconds: Seconds, steps: Steps
) -> Ints:
    usual = usual_steps(instance, asks_python(instance)) if seconds is None else math.inf
    budget = Budget(context, steps or usual, math.inf if seconds is None else seconds)
    tree = search_by_reparenting(instance, start, context, budget, Schedule())
    note_the_steps(context, budget)
    return tree
