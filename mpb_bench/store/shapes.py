"""What every row says of its tree besides the power."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints
from ..problem.instance import Instance
from ..problem.tree import shapes

_NODES_AT_ONCE = 500_000


class Shape(NamedTuple):
    """All three are None for a run without a tree."""

    largest_node_power: float | None = None
    n_transmitters: int | None = None
    tree_depth: int | None = None


def shape_columns(instance: Instance, trees: Sequence[tuple[Ints, Floats | None]]) -> list[Shape]:
    """Give the shape of each tree: a parent array, with the node powers if they were chosen."""
    found: list[Shape] = []
    batch = 1 + _NODES_AT_ONCE // instance.n
    for first in range(0, len(trees), batch):
        some = trees[first : first + batch]
        powers, depths = shapes(instance, np.array([parent for parent, _ in some], np.int64))
        for row, (_, chosen) in enumerate(some):
            if chosen is not None:
                powers[row] = chosen
        columns = powers.max(axis=1), np.count_nonzero(powers, axis=1), depths
        found += map(Shape, *(column.tolist() for column in columns))
    return found
