"""The optimum of any problem on a tiny network, by trying every tree."""

import math
from collections.abc import Callable

import numpy as np

from ..errors import InfeasibleError, OutOfTimeError, TooLargeError
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.tree import evaluate

MOST_ENUMERATED = 8


def best_of_all_trees(
    instance: Instance, remaining: Callable[[], float] = lambda: math.inf
) -> tuple[Ints, bool]:
    """Give the best allowed tree of at most 8 nodes, and whether there was time to try them all.

    There are up to N^(N - 2) trees. Without an objective they are tried by rising power, so the
    first allowed one ends the search. Raises `InfeasibleError` if none is allowed.
    """
    if instance.n > MOST_ENUMERATED:
        raise TooLargeError(
            f"trying every tree takes at most {MOST_ENUMERATED} nodes, and {instance.name} has "
            f"{instance.n}; use anneal"
        )
    best = None
    least = math.inf
    for tree in _by_rising_power(instance):
        found = evaluate(instance, tree)
        if not found.violation and found.power < least:
            best = tree
            least = found.power
        if best is not None and instance.problem.objective is None:
            return best, True
        if not remaining():
            if best is None:
                raise OutOfTimeError("the time limit came before an allowed tree was found")
            return best, False
    if best is None:
        raise InfeasibleError(f"{instance.name} has no allowed tree under {instance.problem}")
    return best, True


def _by_rising_power(instance: Instance) -> Ints:
    n = instance.n
    nodes = np.arange(n)
    is_link = (instance.matrix < math.inf) & instance.reachable[:, None] & (nodes[:, None] != nodes)
    is_link[:, instance.source] = False
    # A node without a parent is its own, so that every walk upward can go on.
    choices = [np.flatnonzero(own) if own.any() else [node] for node, own in enumerate(is_link.T)]
    narrow = [np.array(own, np.int8) for own in choices]
    senders = np.stack(np.meshgrid(*narrow), axis=-1).reshape(-1, n)
    tops = senders
    for _ in range(n.bit_length()):
        tops = np.take_along_axis(tops, tops, axis=1)
    senders = senders[(tops[:, instance.reachable] == instance.source).all(axis=1)]

    rows = np.arange(len(senders))[:, None]
    if instance.is_multicast:
        is_needed = np.zeros(senders.shape, bool)
        walkers = np.flatnonzero(instance.wanted)[None]
        for _ in range(n):
            is_needed[rows, walkers] = True
            walkers = senders[rows, walkers]
        senders = np.unique(np.where(is_needed, senders, nodes), axis=0)
    links = instance.matrix[senders, nodes]
    power = sum(np.where(senders == node, links, 0.0).max(axis=1) for node in nodes)
    trees = np.where(senders == nodes, -1, senders).astype(np.int64)
    return np.asarray(trees[np.argsort(power, kind="stable")])
