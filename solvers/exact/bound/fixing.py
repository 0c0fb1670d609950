"""Reduced-cost fixing: the columns that a better tree can still use.

A column's reduced cost is its node's largest overcharge less its own. A tree costs at least the
bound and the reduced costs of its columns, and so at least the bound and those on the route from
the source to any one of them. Dijkstra's algorithm gives the cheapest such routes.

A *column* (i, j, k) says that j hears from i, and sends at its power level k. Its *overcharge* is
the sum of its cuts' multipliers, less its cost. A *slot* is a place in a node's list of possible
parents. A node's levels begin at `first_level`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import (
    Floats,
    Ints,
    step,
)

from ...common.clock import Remaining
from ...common.routes import shortest_routes
from .model import Model, level_count, parents_of
from .pricing import (
    Block,
    Lowering,
    begin_lowering,
    charged_blocks,
    empty_lowering,
    span_of,
    strike_dead,
)
from .relaxation import Relaxation

_MOST_COLUMNS = 20_000_000
# The entries of a column.
_PARENT_LEVEL = 0
_LEVEL = 1
_PARENT = 2
_REDUCED_COST = 3


class Survivors(NamedTuple):
    """The columns that are left. Levels are numbered through all nodes."""

    level: Ints
    parent: Ints


def survivors(relaxation: Relaxation, most: float, remaining: Remaining) -> Survivors | None:
    """Give the columns of the trees that cost at most `most`, or None if there are too many."""
    model = relaxation.model
    slack = int((most - relaxation.bound) / relaxation.unit) + 2
    # Memory that is never written is never taken.
    columns = np.empty((_MOST_COLUMNS, 4), np.int32)
    lowering = empty_lowering(model)
    count = 0
    for block in charged_blocks(model, relaxation.duals, remaining):
        count = _list_cheap(model, block, relaxation.costs, slack, lowering, columns, count)
        if count == len(columns):
            return None
    columns = columns[:count]
    route = _routes(model, columns)[columns[:, _PARENT_LEVEL]] + columns[:, _REDUCED_COST]
    return Survivors(*columns[route <= slack][:, [_LEVEL, _PARENT]].astype(np.int64).T)


def _routes(model: Model, columns: NDArray[np.int32]) -> Floats:
    """Give the cheapest route to each level or a higher one. The source's parent comes last."""
    higher = np.setdiff1d(np.arange(len(model.cost)), model.first_level)
    tail: Ints = np.append(columns[:, _PARENT_LEVEL], higher)
    head: Ints = np.append(columns[:, _LEVEL], higher - 1)
    length: Floats = np.append(columns[:, _REDUCED_COST], np.zeros(len(higher)))
    order = tail.argsort(kind="stable")
    cost = np.append(np.full(len(model.cost), np.inf), 0.0)
    shortest_routes(tail[order], head[order], length[order], cost)
    return cost


@step
def _list_cheap(
    model: Model,
    block: Block,
    costs: Ints,
    slack: int,
    lowering: Lowering,
    columns: NDArray[np.int32],
    count: int,
) -> int:
    """List the live columns whose own reduced cost is within the slack."""
    for node in range(block.first, block.end):
        first = model.first_level[node]
        parents, reaches = parents_of(model, node)
        begin_lowering(model, lowering, node)
        largest = 0
        for level in range(level_count(model, node)):
            charges = block.charges[span_of(model, block, node, level)]
            strike_dead(model, lowering, node, level, charges)
            for charge in charges:
                largest = max(largest, charge - costs[first + level])
        for level in range(level_count(model, node)):
            charges = block.charges[span_of(model, block, node, level)]
            for slot in range(len(charges)):
                reduced_cost = largest - (charges[slot] - costs[first + level])
                if reduced_cost <= slack and count < len(columns):
                    columns[count, _PARENT_LEVEL] = model.first_level[parents[slot]] + reaches[slot]
                    columns[count, _LEVEL] = first + level
                    columns[count, _PARENT] = parents[slot]
                    columns[count, _REDUCED_COST] = reduced_cost
                    count += 1
    return count
