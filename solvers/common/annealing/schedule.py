"""How a budget is spent: many quick coolings, a tournament between their trees, and a quench.

A tree's large transmissions settle early and then rarely move. So many short starts find better
ones than one long start does.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from mpb_bench.kernels import Ints, grow

from ..budget import Budget
from .annealer import Annealer
from .multicast import MulticastAnnealer

# Temperatures, as multiples of the mean node power.
HOT = 3.0
WARM = 1.2
COOL = 0.25
COLD = 0.2
COLDER = 0.1
FROZEN = 1e-4
QUICK_STEPS_PER_NODE = 40
_REHEATS = (WARM, 2.5, 5.0)
_MOST_STEPS_PER_SQUARED_NODE = 1.5
# Once a huge transmission is in a tree it rarely leaves, so some entrants go without.
_BREADTHS = (1.0, 0.35, 0.6)
# The share of the budget at which each stage ends.
_QUICK_COOLINGS_END = 0.35
_TOURNAMENT_ENDS = 0.98
# A smaller network gets the steps of this size, so that a cooling has several batches.
_FEWEST_NODES = 25


def search_small(
    annealer: Annealer | MulticastAnnealer,
    start: Ints,
    budget: Budget,
    report: Callable[[Ints], None],
    entrants: Sequence[Ints] = (),
) -> Ints:
    """Give the best tree found. `entrants` are further trees for the tournament."""
    budget.count_from_here()
    # A quick cooling cannot beat a good start, so every other one begins from BIP.
    origins = itertools.cycle((start, np.array(grow(annealer.links, incremental=True))))
    trees = [start, *entrants]
    size = max(len(start), _FEWEST_NODES)
    breadths = itertools.cycle(_BREADTHS)
    while budget.spent() < _QUICK_COOLINGS_END:
        cooling = budget.temperatures(HOT, COLD, _QUICK_COOLINGS_END, QUICK_STEPS_PER_NODE * size)
        trees.append(annealer.cool(next(origins), cooling, next(breadths)))
    report(min(trees, key=annealer.power))

    def reheated(tree: Ints, until: float) -> Ints:
        """Reheat it, gently at first. Where there is time for more coolings, they are hotter."""
        steps = _MOST_STEPS_PER_SQUARED_NODE * size**2
        heats = itertools.cycle(_REHEATS)
        while budget.spent() < until:
            tree = annealer.cool(tree, budget.temperatures(next(heats), COLD, until, steps))
        return tree

    best = tournament(trees, annealer.power, reheated, budget, until=_TOURNAMENT_ENDS)
    return annealer.cool(best, budget.temperatures(COLD, FROZEN, until=1.0))


def tournament(
    trees: list[Ints],
    power_of: Callable[[Ints], float],
    reheat: Callable[[Ints, float], Ints],
    budget: Budget,
    until: float,
) -> Ints:
    """Reheat the better half of the trees, for ever longer, until one is left."""
    while True:
        distinct = {power_of(tree): tree for tree in trees}
        trees = [distinct[power] for power in sorted(distinct)][: max(1, len(trees) // 2)]
        begun = budget.spent()
        if begun >= until:
            return trees[0]
        # The early rounds choose between shapes of tree, and so get most of the time.
        rounds_left = len(trees).bit_length()
        share = (until - begun) * 2 / (rounds_left + 1) / len(trees)
        for place, tree in enumerate(trees):
            turn_ends = begun + share * (place + 1) if trees[1:] else until
            trees[place] = reheat(tree, turn_ends)
