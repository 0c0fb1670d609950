"""The rule `lifetime`: the least possible drain of a battery, which takes polynomial time."""

import bisect
import math

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Floats,
    Ints,
    any_tree,
    grow,
    has_time_for_the_matrix,
    links_of,
    links_of_matrix,
)

from .clock import note_cut_short


def has_a_bottleneck(instance: mpb.Instance) -> bool:
    return instance.problem.has_built_in("lifetime") and not instance.problem.other_constraints


def least_drain(instance: mpb.Instance, context: mpb.Context) -> tuple[mpb.Instance, Ints]:
    """Give the network of the links that drain no more than some must, and a tree of it.

    A link's drain is its cost over its sender's battery. No tree has a smaller costliest link than
    Prim's. Under a hop limit, the least drain that lets a flood arrive in time is found by
    bisection. The network has lost the objective, so that its total power can be minimised.
    """
    problem = instance.problem
    battery = instance.node_data.get("battery") if "lifetime" in problem else None
    others = instance.relaxed(rule for rule in problem.tree_rules if rule.name != "hops")
    links = links_of(instance)
    tree = any_tree(links)
    # The rule is asked first, since it names a battery that is unfit. Without the rule, this tree
    # might count as better than the answer, although it drains more.
    if "lifetime" in problem:
        context.report(tree)
    if battery is None and problem.hop_limit is None and instance.positions is not None:
        tree = mpb.Solution(others, grow(links, False, context.remaining)).parent
        capped = _with_the_reach_of(others, tree)
    elif has_time_for_the_matrix(instance, context.remaining):
        drain = instance.matrix if battery is None else instance.matrix / battery[:, None]
        tree, least = _least_by_matrix(others, drain)
        costs = np.where(drain <= least, instance.matrix, math.inf)
        capped = mpb.Instance.from_matrix(
            costs, instance.source, destinations=instance.destinations
        )
        if problem.hop_limit is not None:
            capped = mpb.with_problem(capped, f"hops:limit={problem.hop_limit}")
    else:
        note_cut_short(context)
        return others, tree
    context.report(tree)
    # A tree that is grown in haste is not Prim's.
    if "lifetime" in problem and context.remaining():
        context.bound(mpb.verify(instance, tree))
    return capped, tree


def _with_the_reach_of(instance: mpb.Instance, tree: Ints) -> mpb.Instance:
    children = np.flatnonzero(tree >= 0)
    most = instance.needs(tree[children], children).max(initial=0.0)
    if instance.prices is not None:
        # A level costs the same however much of its reach is used.
        most = instance.prices[np.searchsorted(instance.prices[:, 0] * (1 + 1e-12), most), 0]
    if instance.max_power is not None:
        most = np.minimum(most, instance.max_power)
    return instance.variant(max_power=most)


def _least_by_matrix(instance: mpb.Instance, drain: Floats) -> tuple[Ints, float]:
    def flooded(most: float) -> Ints:
        return any_tree(links_of_matrix(np.where(drain <= most, drain, math.inf), instance.source))

    def is_enough(most: float) -> bool:
        try:
            mpb.verify(instance, flooded(most))
        except mpb.InvalidTreeError:
            return False
        return True

    if instance.problem.hop_limit is None:
        tree = mpb.Solution(instance, grow(links_of_matrix(drain, instance.source), False)).parent
        children = np.flatnonzero(tree >= 0)
        return tree, float(drain[tree[children], children].max(initial=0.0))
    values = np.unique(drain[drain < math.inf])
    least = float(values[bisect.bisect_left(values, True, key=is_enough)])
    return flooded(least), least
