"""The core: the few columns of each node on which the linear program is solved.

A *column* (i, j, k) says that j hears from i, and sends at its level k. level(i, j) is i's lowest
level that reaches j. A *slot* is a place in a node's list of possible parents. In the `model`, a
node's levels begin at `first_level` and its slots at `first_parent`. If it is *dense*, a slot is
the parent's own number.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Indices, Ints

from .model import NEVER, Model, SmallLevels

Singles = NDArray[np.float32]


class Core(NamedTuple):
    """Columns (parent, node, level), sorted by node and level. Costs are in mean transmissions."""

    node: Indices
    level: SmallLevels
    parent: Indices
    parent_level: SmallLevels
    slot: Indices  # of the parent, among the node's
    cost: Singles
    centre: Singles  # the last proximal point
    x: Singles  # the mean of the last few
    reduced_cost: Singles
    idle: Ints  # rounds since it was last in use
    is_seed: Flags  # the first tree's columns stay, so that the program has a solution


def new_columns(model: Model, node: Ints, level: Ints, slot: Ints, mean_cost: float) -> Core:
    place = model.first_parent[node] + slot
    count = len(node)
    return Core(
        node=node.astype(np.uint32),
        level=level.astype(np.uint8),
        parent=model.parent[slot if model.is_dense else place],
        parent_level=model.parent_level[place],
        slot=slot.astype(np.uint32),
        cost=(model.cost[model.first_level[node] + level] / mean_cost).astype(np.float32),
        centre=np.zeros(count, np.float32),
        x=np.zeros(count, np.float32),
        reduced_cost=np.zeros(count, np.float32),
        idle=np.zeros(count, np.int64),
        is_seed=np.zeros(count, bool),
    )


def seed_columns(model: Model, tree: mpb.Solution, mean_cost: float) -> Core:
    """Give the columns of the tree that the model was made from."""
    senders = np.unique(tree.parent[tree.parent >= 0])
    powers = tree.node_powers
    levels = []
    slots = []
    for node in senders.tolist():
        costs = model.cost[model.first_level[node] : model.first_level[node + 1]]
        levels.append(np.searchsorted(costs, powers[node], "right") - 1)
        parent = model.n if node == model.source else tree.parent[node]
        own = slice(*model.first_parent[node : node + 2])
        slots.append(parent if model.is_dense else np.searchsorted(model.parent[own], parent))
    columns = new_columns(model, senders, np.array(levels), np.array(slots), mean_cost)
    columns.is_seed[:] = True
    return columns


def renewed_core(core: Core, is_kept: Flags, new: Core) -> Core:
    kept: list[Any] = [field[is_kept] for field in core]
    added: list[Any] = list(new)
    both = Core._make(np.concatenate(pair) for pair in zip(kept, added, strict=True))
    order = level_keys(both.node, both.level).argsort(kind="stable")
    return Core._make(field[order] for field in both)


def level_keys(node: Indices, level: SmallLevels) -> Ints:
    """Give numbers that sort by node, and then by level."""
    return node.astype(np.int64) * (NEVER + 1) + level


def first_columns(model: Model, core: Core) -> Ints:
    """Give where each node's columns begin."""
    return np.searchsorted(core.node, np.arange(model.n + 2, dtype=np.uint32))


def by_parent(core: Core) -> Ints:
    """Give the columns in the order of parent, the parent's level, and node."""
    return level_keys(core.parent, core.parent_level).argsort(kind="stable")
