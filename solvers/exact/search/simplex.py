"""A dual simplex method for covering programs whose rows are sets of levels.

It solves min c x with A x >= 1 and x >= 0. It keeps the reduced costs c - y A at or above zero,
and each pivot makes a violated row tight, so that the sum of the multipliers y rises.

The programs are small and dense, and a search solves many thousands that differ by a few rows. So
the part of the basis's inverse that belongs to the tight rows is kept as a plain table, and a row
is kept as its runs of consecutive columns, which makes a product with all rows a prefix sum.
Nothing here is trusted: its multipliers only suggest a bound. A *level* is a node at one power.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Flags, Floats, Ints, inline, step

from ...common.bitsets import Bits, has, lowest_bit
from .vectors import aligned_zeros, dot, padded, subtract

# The places in `Tableau.sizes`.
ROWS = 0
TIGHT = 1
COLUMNS = 2
_INFEASIBLE = 1e-9
_LEAST_PIVOT = 1e-7
# Harris's ratio test lets a reduced cost fall so far below 0.
_DUAL_SLACK = 1e-11
# An entry below this is not worth a pass over its row.
_NEGLIGIBLE = 1e-13
_LEAST_NORM = 1e-12


class Program(NamedTuple):
    """The rows, each of which must sum to at least 1."""

    level: Ints  # of each column
    column: Ints  # of each level: its own, or else the next one
    rows: Bits
    runs: NDArray[np.int32]  # [row]: how many ends of runs follow, and then start, end, start, ...


class Tableau(NamedTuple):
    """Each line is one basic variable, as its value plus multiples of the tight rows' surpluses."""

    sizes: Ints
    basic: Ints  # [line]: a column, or -1 - row for that row's surplus
    value: Floats
    table: Floats  # [line, k], for the k-th tight row; then zeros, up to a padded length
    norm: Floats  # of each line, squared, for steepest-edge pricing
    tight: Ints
    multiplier: Floats  # of each tight row
    reduced_cost: Floats
    may_enter: Flags  # the columns that are alive and not basic
    alive: Flags
    pivot_row: Floats  # a line's coefficient for each column
    pivot_column: Floats  # an entering surplus's coefficient in each line
    weights: Floats  # 1 for each tight row that holds an entering column


def empty_tableau(rows: int, columns: int) -> Tableau:
    value, norm, multiplier, pivot_column, weights = aligned_zeros(5, rows + 1)
    return Tableau(
        sizes=np.zeros(3, np.int64),
        basic=np.zeros(rows, np.int64),
        value=value,
        table=aligned_zeros(rows, rows),
        norm=norm,
        tight=np.zeros(rows, np.int64),
        multiplier=multiplier,
        reduced_cost=np.zeros(columns + 1),
        may_enter=np.zeros(columns, np.bool_),
        alive=np.zeros(columns, np.bool_),
        pivot_row=np.zeros(columns + 1),
        pivot_column=pivot_column,
        weights=weights,
    )


@step
def add_rows(program: Program, tableau: Tableau, rows: Bits) -> None:
    """Add the rows, each with its surplus in the basis."""
    table = tableau.table
    tight = padded(tableau.sizes[TIGHT])
    for members in rows:
        row = tableau.sizes[ROWS]
        for word in range(len(members)):
            program.rows[row, word] = members[word]
        _list_runs(program, row)
        tableau.basic[row] = -1 - row
        tableau.value[row] = -1.0
        tableau.sizes[ROWS] = row + 1
        table[row, :tight] = 0.0
        for line in range(row if tight else 0):
            basic = tableau.basic[line]
            if basic >= 0 and has(members, program.level[basic]):
                tableau.value[row] += tableau.value[line]
                subtract(table[row, :tight], table[line, :tight], -1.0)
        tableau.norm[row] = 1 + dot(table[row, :tight], table[row, :tight])


@step
def _list_runs(program: Program, row: int) -> None:
    runs = program.runs[row]
    count = 0
    carry = 0
    for word in range(program.rows.shape[1] + 1):
        members = program.rows[row, word] if word < program.rows.shape[1] else 0
        changes = members ^ (members << 1 | carry)
        carry = (members >> 63) & 1
        while changes:
            end = program.column[64 * word + lowest_bit(changes)]
            changes &= changes - 1
            # A run or a gap that holds no column is none.
            if count and runs[count] == end:
                count -= 1
            else:
                count += 1
                runs[count] = end
    runs[0] = count


@step
def drop_rows(program: Program, tableau: Tableau, renumbered: Ints) -> None:
    """Renumber the rows, and drop those with the number -1, whose surpluses must be basic."""
    kept = 0
    tight = tableau.sizes[TIGHT]
    for row in range(tableau.sizes[ROWS]):
        new = renumbered[row]
        if 0 <= new < row:
            for word in range(program.rows.shape[1]):
                program.rows[new, word] = program.rows[row, word]
            for place in range(program.runs[row, 0] + 1):
                program.runs[new, place] = program.runs[row, place]
    for line in range(tableau.sizes[ROWS]):
        basic = tableau.basic[line]
        if basic >= 0 or renumbered[-1 - basic] >= 0:
            tableau.basic[kept] = basic if basic >= 0 else -1 - renumbered[-1 - basic]
            tableau.value[kept] = tableau.value[line]
            tableau.norm[kept] = tableau.norm[line]
            for k in range(padded(tight)):
                tableau.table[kept, k] = tableau.table[line, k]
            kept += 1
    for k in range(tight):
        tableau.tight[k] = renumbered[tableau.tight[k]]
    tableau.sizes[ROWS] = kept


@step
def iterate(program: Program, tableau: Tableau, cutoff: float, most: int) -> None:
    """Pivot until the solution is feasible, or the multipliers' sum passes the cutoff."""
    for _ in range(most):
        bound = 0.0
        for k in range(tableau.sizes[TIGHT]):
            bound += tableau.multiplier[k]
        line = _most_infeasible(tableau)
        if line < 0 or bound > cutoff:
            return
        tight = tableau.sizes[TIGHT]
        basic = tableau.basic[line]
        own = tableau.table[line, :tight]
        _combine_rows(program, tableau, own, -1 - basic if basic < 0 else -1)
        sign = 1.0 if tableau.value[line] < 0 else -1.0
        entering, ratio = _ratio_test(tableau, own, sign)
        is_unbounded = ratio == np.inf
        length = sign * ((2 * cutoff - bound) / abs(tableau.value[line]) if is_unbounded else ratio)
        columns = tableau.sizes[COLUMNS]
        subtract(tableau.reduced_cost[:columns], tableau.pivot_row[:columns], length)
        subtract(tableau.multiplier[:tight], own, length)
        tableau.multiplier[tight] = length
        if is_unbounded:
            # The ray is all that is wanted. It has one more multiplier if a surplus would leave.
            tableau.sizes[TIGHT] = tight + (basic < 0)
            tableau.tight[tight] = -1 - basic
            return
        _mark_tight_rows(program, tableau, entering)
        _pivot(program, tableau, line, entering)


@inline
def _most_infeasible(tableau: Tableau) -> int:
    best = -1
    most = 0.0
    for line in range(tableau.sizes[ROWS]):
        value = tableau.value[line]
        basic = tableau.basic[line]
        is_off = value < -_INFEASIBLE or (
            value > _INFEASIBLE and basic >= 0 and not tableau.alive[basic]
        )
        if is_off and value * value > most * tableau.norm[line]:
            best = line
            most = value * value / tableau.norm[line]
    return best


@step
def _combine_rows(program: Program, tableau: Tableau, weights: Floats, plus_row: int) -> None:
    """Make `pivot_row` the row `plus_row`, if any, less the tight rows times their weights."""
    pivot_row = tableau.pivot_row[: tableau.sizes[COLUMNS] + 1]
    pivot_row[:] = 0.0
    for k in range(len(weights) + (plus_row >= 0)):
        weight = -weights[k] if k < len(weights) else 1.0
        if abs(weight) > _NEGLIGIBLE:
            runs = program.runs[tableau.tight[k] if k < len(weights) else plus_row]
            for place in range(1, runs[0], 2):
                pivot_row[np.uint32(runs[place])] += weight
                pivot_row[np.uint32(runs[place + 1])] -= weight
    total = 0.0
    for column in range(len(pivot_row)):
        total += pivot_row[column]
        pivot_row[column] = total


@inline
def _ratio_test(tableau: Tableau, own: Floats, sign: float) -> tuple[int, float]:
    """Run Harris's ratio test: the largest pivot among those whose ratio is all but the least.

    The entering variable is a column, or -1 - k for the k-th tight row's surplus.
    """
    columns = tableau.sizes[COLUMNS]
    limit = np.inf
    for column in range(columns):
        pivot = sign * tableau.pivot_row[column] * tableau.may_enter[column]
        slack = max(tableau.reduced_cost[column], 0.0) + _DUAL_SLACK
        if (slack < limit * pivot) & (pivot > _LEAST_PIVOT):
            limit = slack / pivot
    for k in range(len(own)):
        if sign * own[k] > _LEAST_PIVOT:
            limit = min(limit, (max(tableau.multiplier[k], 0.0) + _DUAL_SLACK) / (sign * own[k]))
    entering = 0
    ratio = np.inf
    largest = _LEAST_PIVOT
    for column in range(columns):
        pivot = sign * tableau.pivot_row[column] * tableau.may_enter[column]
        if (tableau.reduced_cost[column] <= limit * pivot) & (pivot > largest):
            entering = column
            ratio = tableau.reduced_cost[column] / pivot
            largest = pivot
    for k in range(len(own)):
        pivot = sign * own[k]
        if pivot > largest and tableau.multiplier[k] <= limit * pivot:
            entering = -1 - k
            ratio = tableau.multiplier[k] / pivot
            largest = pivot
    return entering, max(ratio, 0.0)


@step
def _mark_tight_rows(program: Program, tableau: Tableau, entering: int) -> None:
    """Prepare for `_coefficient`."""
    if entering < 0:
        for line in range(tableau.sizes[ROWS]):
            tableau.pivot_column[line] = tableau.table[line, -1 - entering]
        return
    for k in range(tableau.sizes[TIGHT]):
        tableau.weights[k] = has(program.rows[tableau.tight[k]], program.level[entering])


@inline
def _coefficient(program: Program, tableau: Tableau, line: int, entering: int) -> float:
    """Give the entering variable's coefficient in this line, after `_mark_tight_rows`."""
    if entering < 0:
        return float(tableau.pivot_column[line])
    basic = tableau.basic[line]
    tight = padded(tableau.sizes[TIGHT])
    direct = basic < 0 and has(program.rows[-1 - basic], program.level[entering])
    return direct - dot(tableau.table[line, :tight], tableau.weights[:tight])


@step
def _pivot(program: Program, tableau: Tableau, line: int, entering: int) -> None:
    table = tableau.table
    tight = tableau.sizes[TIGHT]
    leaving = tableau.basic[line]
    pivot = _coefficient(program, tableau, line, entering)
    if leaving < 0:
        # Its row turns tight, and gets a place in the table.
        tableau.tight[tight] = -1 - leaving
        table[: tableau.sizes[ROWS], padded(tight) : padded(tight + 1)] = 0.0
        table[line, tight] = -1.0
        tight += 1
    else:
        tableau.may_enter[leaving] = tableau.alive[leaving]
    if entering < 0:
        k = -1 - entering
        tight -= 1
        tableau.basic[line] = -1 - tableau.tight[k]
        tableau.multiplier[k] = tableau.multiplier[tight]
        tableau.tight[k] = tableau.tight[tight]
        for other in range(tableau.sizes[ROWS]):
            table[other, k] = table[other, tight]
            table[other, tight] = 0.0
    else:
        tableau.basic[line] = entering
        tableau.may_enter[entering] = False
        tableau.reduced_cost[entering] = 0.0
    tableau.sizes[TIGHT] = tight
    own = table[line, : padded(tight)]
    for k in range(tight):
        own[k] /= -pivot
    tableau.value[line] /= -pivot
    tableau.norm[line] = dot(own, own) + (entering < 0) + _LEAST_NORM
    for other in range(tableau.sizes[ROWS]):
        factor = _coefficient(program, tableau, other, entering)
        if other != line and abs(factor) > _NEGLIGIBLE:
            tableau.value[other] += factor * tableau.value[line]
            squared = subtract(table[other, : len(own)], own, -factor)
            tableau.norm[other] = squared + (tableau.basic[other] < 0) + _LEAST_NORM


@step
def copy_tableau(source: Tableau, target: Tableau) -> None:
    rows = source.sizes[ROWS]
    tight = source.sizes[TIGHT]
    columns = source.sizes[COLUMNS]
    target.sizes[ROWS] = rows
    target.sizes[TIGHT] = tight
    target.sizes[COLUMNS] = columns
    for line in range(rows):
        target.basic[line] = source.basic[line]
        target.value[line] = source.value[line]
        target.norm[line] = source.norm[line]
        for k in range(padded(tight)):
            target.table[line, k] = source.table[line, k]
    for k in range(tight):
        target.tight[k] = source.tight[k]
        target.multiplier[k] = source.multiplier[k]
    for column in range(columns):
        target.reduced_cost[column] = source.reduced_cost[column]
        target.may_enter[column] = source.may_enter[column]
        target.alive[column] = source.alive[column]
