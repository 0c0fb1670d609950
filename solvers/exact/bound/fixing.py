"""Reduced-cost fixing: the columns that a better tree can still use.

A column's reduced cost is its node's largest overcharge less its own. A tree costs at least the
bound and the reduced costs of its columns, and so at least the bound and those on the route from
the source to any one of them. Dijkstra's algorithm gives the cheapest such routes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Queue,
    dequeue,
    empty_queue,
    enqueue,
    least_key,
    step,
)

from .batches import Remaining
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
    columns = columns[columns[:, _PARENT_LEVEL].argsort(kind="stable")]
    # The source's parent has the one level after all others.
    first_level = np.append(model.first_level, len(model.cost) + 1)
    next_column = np.searchsorted(columns[:, _PARENT_LEVEL], first_level)
    node_of = np.repeat(np.arange(model.n + 1), np.diff(first_level))
    is_kept = np.zeros(count, bool)
    queue = empty_queue(len(node_of))
    routes = np.full(len(node_of), np.inf)
    _keep_on_routes(columns, next_column, node_of, slack, queue, routes, is_kept)
    return Survivors(*columns[is_kept][:, [_LEVEL, _PARENT]].astype(np.int64).T)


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


@step
def _keep_on_routes(
    columns: NDArray[np.int32],
    next_column: Ints,
    node_of: Ints,
    slack: int,
    queue: Queue,
    cheapest: Floats,
    is_kept: Flags,
) -> None:
    """Take levels by their routes. The first to serve a column gives it its cheapest route."""
    enqueue(queue, len(node_of) - 1, 0.0)
    while least_key(queue) <= slack:
        route = least_key(queue)
        level = dequeue(queue)
        parent = node_of[level]
        column = next_column[parent]
        while column < len(columns) and columns[column, _PARENT] == parent:
            if columns[column, _PARENT_LEVEL] > level:
                break
            onward = route + columns[column, _REDUCED_COST]
            own = columns[column, _LEVEL]
            is_kept[column] = onward <= slack
            if onward < cheapest[own]:
                cheapest[own] = onward
                enqueue(queue, own, onward)
            column += 1
        next_column[parent] = column
