"""What every row says of its tree besides the power."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..problem.tree import Verified
from ..problem.tree_view import hops_to_the_root

_NODES_AT_ONCE = 500_000


class Shape(NamedTuple):
    """All three are None for a run without a tree."""

    largest_node_power: float | None = None
    n_transmitters: int | None = None
    tree_depth: int | None = None


def shapes_of(trees: Sequence[Verified]) -> list[Shape]:
    """Give each tree's shape. Many small trees are measured at once, whatever their networks."""
    largest = max((len(tree.parent) for tree in trees), default=1)
    batch = 1 + _NODES_AT_ONCE // largest
    shapes: list[Shape] = []
    for first in range(0, len(trees), batch):
        shapes += _as_one_forest(trees[first : first + batch])
    return shapes


def _as_one_forest(trees: Sequence[Verified]) -> list[Shape]:
    sizes = np.array([len(tree.parent) for tree in trees])
    first_nodes = sizes.cumsum() - sizes
    parent = np.concatenate([tree.parent for tree in trees])
    parent = np.where(parent < 0, -1, parent + first_nodes.repeat(sizes))
    powers = np.concatenate([tree.node_powers for tree in trees])
    largest_powers = np.maximum.reduceat(powers, first_nodes)
    transmitters = np.add.reduceat(powers > 0, first_nodes)
    depths = np.maximum.reduceat(hops_to_the_root(parent), first_nodes)
    return list(map(Shape, largest_powers.tolist(), transmitters.tolist(), depths.tolist()))
