"""The linear program of the simplex search: a set cover whose rows are cuts.

    minimise c x   subject to   A x >= 1,   0 <= x <= 1

x has an entry for each level, c holds their costs, and a row of A marks the levels of one cut. For
multipliers y >= 0 on the rows, the Lagrangian bound is  sum of y + sum of min(0, c - y A).

The simplex method is trusted for nothing. Its multipliers are only a suggestion, from which the
bound is computed here, and any multipliers at all give a true bound. A *level* is a node at one
power. A *cut* is a set of levels of which every tree uses one. The *tableau* has a line for each
`basic` variable, and a column for each `tight` row.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Floats, kernel

from ...common.bitsets import Bits, lowest_bit
from .simplex import (
    COLUMNS,
    ROWS,
    TIGHT,
    Program,
    Tableau,
    add_rows,
    copy_tableau,
    drop_rows,
    empty_tableau,
    iterate,
)

# Few enough that the clock is read often. A solve that stops early still gives a bound.
_MOST_ITERATIONS = 2000
_TRIAL_ITERATIONS = 15
_SPARE_ROWS = 300
# A value of the solution below this is rounding.
_ZERO = 1e-9
# The simplex method goes this far past the cutoff, so that the safe bound still reaches it.
_PAST_THE_CUTOFF = 1e-6


class Multipliers(NamedTuple):
    """All that a proof needs of a bound."""

    rows: Bits
    values: Floats


class LpSolution(NamedTuple):
    """A true bound, with the solution and the multipliers behind it."""

    bound: float
    x: Floats
    reduced_cost: Floats  # a tree costs at least the bound plus these, over its levels
    multipliers: Multipliers


class CutProgram:
    """Loaded for one subproblem at a time, with only the levels that are left in it.

    The simplex sees costs lowered at random by up to `perturbation`, so that ties do not stall it.
    """

    def __init__(self, cost: Floats, perturbation: float = 0.0) -> None:
        self.cost = cost
        self._capacity = 0
        self._perturbed = cost * (1 - perturbation * np.random.default_rng(0).random(len(cost)))

    @property
    def rows(self) -> Bits:
        return self._program.rows[: self._tableau.sizes[ROWS]]

    def load(self, alive: Flags, rows: Bits) -> None:
        if len(rows) + _SPARE_ROWS // 2 > self._capacity:
            self._capacity = len(rows) + _SPARE_ROWS
            self._tableau = empty_tableau(self._capacity, len(alive))
            self._spare = empty_tableau(self._capacity, len(alive))
            self._storage = np.zeros((self._capacity, rows.shape[1]), np.int64)
            self._runs = np.zeros((self._capacity, len(alive) + 3), np.int32)
        self.alive = alive
        level = np.flatnonzero(alive)
        column = np.searchsorted(level, np.arange(64 * rows.shape[1] + 1))
        self._program = Program(level, column, self._storage, self._runs)
        tableau = self._tableau
        tableau.sizes[:] = 0
        tableau.sizes[COLUMNS] = len(level)
        tableau.alive[:] = True
        tableau.may_enter[:] = True
        tableau.reduced_cost[: len(level)] = self._perturbed[level]
        add_rows(self._program, tableau, rows)

    def add(self, rows: Bits) -> None:
        if len(self.rows) + len(rows) + 2 >= self._capacity:
            self.load(self.alive, np.concatenate([self.rows, rows]))
        else:
            add_rows(self._program, self._tableau, rows)

    def drop(self, unwanted: Flags) -> None:
        """Drop those of these rows that the basis can do without."""
        is_kept = ~unwanted
        is_kept[self._tableau.tight[: self._tableau.sizes[TIGHT]]] = True
        drop_rows(self._program, self._tableau, np.where(is_kept, is_kept.cumsum() - 1, -1))

    def solve(self, cutoff: float) -> LpSolution:
        return self._solved(self._tableau, self.alive, cutoff, _MOST_ITERATIONS)

    def trial(self, alive: Flags, extra_rows: Bits, cutoff: float) -> LpSolution:
        """Take a few iterations on a copy, with fewer levels and perhaps one more row."""
        spare = self._spare
        level = self._program.level
        copy_tableau(self._tableau, spare)
        spare.alive[: len(level)] = alive[level]
        spare.may_enter[: len(level)] &= alive[level]
        add_rows(self._program, spare, extra_rows)
        return self._solved(spare, alive, cutoff, _TRIAL_ITERATIONS)

    def _solved(self, tableau: Tableau, alive: Flags, cutoff: float, iterations: int) -> LpSolution:
        iterate(self._program, tableau, cutoff * (1 + _PAST_THE_CUTOFF), iterations)
        x = np.zeros(len(self.cost))
        basic = tableau.basic[: tableau.sizes[ROWS]]
        x[self._program.level[basic[basic >= 0]]] = tableau.value[: len(basic)][basic >= 0]
        tight = tableau.tight[: tableau.sizes[TIGHT]]
        multipliers = Multipliers(self._storage[tight], tableau.multiplier[: len(tight)].copy())
        bound, reduced_cost = safe_bound(self.cost, alive, *multipliers)
        return LpSolution(bound, np.where(x > _ZERO, x, 0.0), reduced_cost, multipliers)


@kernel
def safe_bound(cost: Floats, alive: Flags, rows: Bits, multipliers: Floats) -> tuple[float, Floats]:
    """Give the Lagrangian bound over 0 <= x <= 1, less the most that rounding can have added."""
    charged = np.zeros(len(cost))
    bound = 0.0
    for row in range(len(rows)):
        if 0 < multipliers[row] < np.inf:
            bound += multipliers[row]
            for word in range(rows.shape[1]):
                members = rows[row, word]
                while members:
                    charged[64 * word + lowest_bit(members)] += multipliers[row]
                    members &= members - 1
    rounding = (len(rows) + len(cost) + 2) * 2.0**-52
    bound *= 1 - rounding
    reduced_cost = np.zeros(len(cost))
    for level in range(len(cost)):
        if alive[level]:
            reduced = cost[level] - charged[level] * (1 + rounding)
            reduced_cost[level] = max(reduced, 0.0)
            bound += min(reduced, 0.0)
    return bound, reduced_cost


@kernel
def weights(rows: Bits, x: Floats) -> Floats:
    """Give the sum of `x` over each row."""
    used = np.zeros(rows.shape[1], np.int64)
    for level in range(len(x)):
        used[level >> 6] |= (x[level] > 0) << (level & 63)
    sums = np.zeros(len(rows))
    for row in range(len(rows)):
        for word in range(len(used)):
            members = rows[row, word] & used[word]
            while members:
                sums[row] += x[64 * word + lowest_bit(members)]
                members &= members - 1
    return sums
