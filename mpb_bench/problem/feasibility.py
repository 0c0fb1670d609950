"""Proofs that a network has no allowed tree, where a flood can give one."""

import numpy as np

from ..errors import InfeasibleError, counted, some
from .arrays import Ints
from .instance import Instance
from .reachability import ANY_POWER, breadth_first
from .tree_view import depths


def require_a_tree(instance: Instance) -> None:
    """Raise `InfeasibleError` if no links lead to a destination, or none within the hop limit."""
    problem = instance.problem
    if not problem:
        return
    missed = instance.wanted & ~instance.reachable
    cause = "no links lead to"
    if not missed.any() and (problem.hop_limit or problem.has_groups):
        depth = depths(fewest_hops(instance), instance.source)
        missed = instance.wanted & (depth < 0)
        if problem.hop_limit and not missed.any():
            missed = instance.wanted & (depth > problem.hop_limit)
            cause = f"no path of at most {counted(problem.hop_limit, 'link')} leads to"
    if missed.any():
        nodes = some(map(instance.label, np.flatnonzero(missed).tolist()))
        raise InfeasibleError(
            f"{instance.name} has no allowed tree: under {problem}, {cause} node {nodes}"
        )


def why_infeasible(instance: Instance) -> str:
    """Give the proof that `require_a_tree` finds, or nothing."""
    try:
        require_a_tree(instance)
    except InfeasibleError as error:
        return str(error)
    return ""


def fewest_hops(instance: Instance) -> Ints:
    """Give the tree of a flood in which each node uses all of its links."""
    powers = np.full(instance.n, ANY_POWER)
    if not instance.problem.has_groups:
        return breadth_first(instance.costs, instance.source, powers)
    _, costs = instance.link_groups
    return breadth_first(lambda i, j: costs[i, j], instance.source, powers)
