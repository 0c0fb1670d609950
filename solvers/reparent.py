"""A search for any problem."""

import math
from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from .common.reparenting import searched

Seconds = Annotated[float | None, mpb.Range(0, 1e9)]
Steps = Annotated[int | None, mpb.Range(1)]

_STEPS_PER_NODE = 400
_MOST_STEPS = 20_000
# What is kept back of the time limit, to hand in the tree.
_SHARE_OF_THE_LIMIT = 0.95


@mpb.solver("reparent", warm_up=True, multicast=True, category="metaheuristic", problems=["*"])
def reparent(
    instance: mpb.Instance, context: mpb.Context, seconds: Seconds = None, steps: Steps = None
) -> Ints:
    """Simulated annealing on trees, which knows a problem only through its rules.

    A step moves a subtree, lets a node adopt all in its range, or empties a node. A constraint's
    amount is a penalty, whose weight rises while the tree is not allowed. Each step asks the rules
    once, so it is far slower than `anneal`. It needs the matrix. The method is the project's own.

    By default it takes 400 steps a node, up to 20,000, so that a seed gives one tree. `steps` sets
    another number, and `seconds` a time.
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
    """Simulated annealing on trees under any rules, starting from the given tree."""
    return _within_budget(instance, parent, context, seconds, steps)


def _within_budget(
    instance: mpb.Instance, start: Ints | None, context: mpb.Context, seconds: Seconds, steps: Steps
) -> Ints:
    usual = min(_STEPS_PER_NODE * instance.n, _MOST_STEPS) if seconds is None else math.inf
    limit = min(math.inf if seconds is None else seconds, _SHARE_OF_THE_LIMIT * context.remaining())
    return searched(instance, start, context, steps or usual, limit)
