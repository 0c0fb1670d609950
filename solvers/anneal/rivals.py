"""Trees like those of `bip+less` and `baip+1-shrink`, for a network whose matrix is affordable.

Both price every transmission exactly. So they find the wide ones that join clusters, which neither
a neighbour list nor a sampled plan does.
"""

import copy
import math

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, links_of

from ..common.budget import Budget
from ..common.local_search import expand_lazily, nearest_first
from ..common.shrinking import shrunk
from .starts import among_its_nodes, best_of

_MATRIX_UP_TO = 2000
# What each of them takes for a pair of nodes, in seconds and in steps of annealing.
_SECONDS_A_PAIR = 1e-7
_STEPS_A_PAIR = 0.025
_MOST_SHARE = 0.25
_LARGEST_R = 3
# Up to this size every node is priced for every sweep. Beyond it, ever more seldom.
_EXACT_UP_TO = 400


def affords_a_matrix(instance: mpb.Instance, budget: Budget) -> bool:
    pairs = instance.n**2
    return (
        instance.n <= _MATRIX_UP_TO
        and _SECONDS_A_PAIR * pairs < _MOST_SHARE * budget.seconds_left()
        and _STEPS_A_PAIR * pairs < _MOST_SHARE * budget.most_steps
    )


def swept(instance: mpb.Instance, start: Ints, budget: Budget) -> Ints:
    """Make the expanding sweeps of `less`, pricing them lazily, and then shrink the tree."""

    def sweep(network: mpb.Instance, parent: Ints) -> Ints:
        links = links_of(network, tabulate=True)
        nearest = nearest_first(network)
        sweeps_a_pricing = math.ceil((network.n / _EXACT_UP_TO) ** 3)
        while part.seconds_left() > 0:
            savings = np.full(network.n, np.inf)
            if not expand_lazily(links, nearest, parent, savings):
                break
            for _ in range(sweeps_a_pricing - 1):
                if not expand_lazily(links, nearest, parent, savings):
                    break
        # Where a few long links hold most of the power, annealing is too hot to do this.
        for tree, _ in shrunk(links_of(network), parent, _LARGEST_R):
            parent = tree
            if part.seconds_left() <= 0:
                break
        return parent

    with budget.part(_MOST_SHARE) as part:
        return best_of(instance, among_its_nodes(instance, start, sweep))


def covered(instance: mpb.Instance, budget: Budget) -> Ints:
    """Give the tree of `baip+1-shrink`, which is quick where its discs are wide."""
    seconds = max(_MOST_SHARE * budget.seconds_left(), _SECONDS_A_PAIR)
    limit = seconds if seconds < math.inf else None
    # On a copy, so that the caller's network does not go on holding the matrix.
    return mpb.solve(copy.copy(instance), "baip+1-shrink", time_limit=limit).parent.copy()
