"""The levels and the possible parents of each node, which together give the columns.

Levels of nearly equal cost are pooled: a pool costs as its cheapest and reaches as its farthest,
which can only lower the bound. Here a *level* is such a pool. Dominated ones are left out. A
*column* (i, j, k) says that j hears from i, and sends at its power level k. A level's *disc* is all
that it reaches, and a *witness* is a cheaper way to reach that disc.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    GrowingLinks,
    Indices,
    Ints,
    SortedLinks,
    grow,
    inline,
    links_of,
    step,
)

from ...common.clock import Remaining, require_time
from ...common.dominance import ROUNDING, Witness, empty_witness, take_log, witness_cost

SmallLevels = NDArray[np.uint8]

NEVER = 255
"""As a level, that of a link that no level has. As a threshold, one that is infinite."""

# A node's first levels stand alone. Far ones are pooled within a share of their cost, which grows
# with the square of N up to its most. Near ones are pooled far more finely.
_SINGLE_LEVELS = 16
_LEAST_POOLING = 0.0005
_MOST_POOLING = 0.015
_FULLY_POOLED_FROM = 700
_NEAR_POOLING = 0.13
_LEAST_WINDOW = 24
_MOST_WINDOW = 400
_WINDOW_IN_MEAN_DISCS = 4
# A test costs in proportion to its disc, so after a miss the tests pass over a share of the disc.
# That share doubles with each miss in a row. A miss by a wide margin counts as three.
_LEAST_PASSED_OVER = 1 / 24
_MOST_PASSED_OVER = 1 / 3
_WIDE_MARGIN = 1.25
# Once the tests fall behind this share of the time, all but a hit by a wide margin ends them.
_SHARE_FOR_WITNESSES = 0.25
# Where more than this share of the pairs are links, a table is quicker than lists of parents.
_DENSE_SHARE = 0.1
_BYTES_A_LINK = 32


class Model(NamedTuple):
    """Node n stands for the source's parent. In a dense model, every node has n + 1 parents."""

    n: int
    source: int
    is_dense: bool
    first_level: Ints  # node j has the levels first_level[j] to first_level[j + 1] - 1
    cost: Floats  # of each level
    is_single: Flags  # whether all of its links have that cost
    boundary_start: Ints  # the receivers that need the level, as a range of `receiver`
    boundary_end: Ints
    receiver: Indices
    first_parent: Ints  # node j's parents have the slots first_parent[j] and on, in rising order
    parent: Indices  # in each slot; if dense, only one node's slots
    parent_level: SmallLevels  # level(i, j) for each slot, counted from i's first


class Pooled(NamedTuple):
    """The model, with what a certificate needs to know of its levels."""

    model: Model
    ranks: Ints  # [level] has the places of its first and its last link among the node's
    top_cost: Floats  # of each level's last link
    witnesses: list[Ints]  # each node's log
    least_cost: float  # of any link that is not free


@inline
def level_count(model: Model, node: int) -> int:
    return int(model.first_level[node + 1] - model.first_level[node])


@inline
def parents_of(model: Model, node: int) -> tuple[Indices, SmallLevels]:
    """Give the node's possible parents, and the level at which each reaches it."""
    first = model.first_parent[node]
    end = model.first_parent[node + 1]
    parents = model.parent if model.is_dense else model.parent[first:end]
    return parents, model.parent_level[first:end]


def pooled_model(tree: mpb.Solution, keeps_witnesses: bool, remaining: Remaining) -> Pooled:
    """Give the model of the trees that cost no more than this one. Its own levels always stay.

    It takes O(N^2) time, and memory only for the levels that stay.
    """
    instance = tree.instance
    n = instance.n
    powers = np.where(np.isin(np.arange(n), tree.parent), tree.node_powers, -1.0)
    lists, witness, window = _lists_for_witnesses(instance, powers, remaining)
    pools = np.empty((n, 2), np.int64)
    rows = []
    witnesses = []
    links = 0
    seconds = remaining()
    for node in range(n):
        require_time(remaining)
        is_hurried = remaining() < seconds * (1 - _SHARE_FOR_WITNESSES * (node + 10) / n)
        receivers, costs = _row(instance, node, tree.power * (1 + ROUNDING))
        count = NEVER
        share = (n / _FULLY_POOLED_FROM) ** 2
        pooling = np.clip(share * _MOST_POOLING, _LEAST_POOLING, _MOST_POOLING)
        while count >= NEVER:
            own = node, receivers, costs, powers[node], window, pooling, is_hurried
            count = _pool_levels(lists, witness, *own, pools)
            log = take_log(witness)
            pooling *= 1.5
        ranks = pools[:count][::-1].copy()
        reach = int(ranks[-1, 1]) + 1 if count else 0
        rows.append((receivers[:reach].copy(), costs[ranks], ranks))
        if keeps_witnesses:
            witnesses.append(log)
        links += reach
        if node % 100 == 99:
            mpb.require_memory(_BYTES_A_LINK * links, "the links that no witness rules out")
    listed = lists.cost[lists.start[lists.length > 0]]
    free_nodes = np.flatnonzero(lists.length > 0)[listed == 0]
    dearer = [_row(instance, node, math.inf)[1] for node in free_nodes]
    costs = np.concatenate([listed, *dearer])
    least_cost = float(costs[costs > 0].min(initial=tree.power))
    ranks = np.concatenate([ranks for _, _, ranks in rows])
    top_cost = np.concatenate([costs[:, 1] for _, costs, _ in rows])
    return Pooled(_assembled(instance, rows), ranks, top_cost, witnesses, least_cost)


def _row(instance: mpb.Instance, node: int, most: float) -> tuple[Indices, Floats]:
    """Give the receivers and the costs of the node's links up to `most`, in rising order."""
    costs = np.array(instance.costs(node, np.arange(instance.n)))
    costs[node] = math.inf
    receivers = np.flatnonzero((costs <= most) & (costs < math.inf))
    receivers = receivers[costs[receivers].argsort(kind="stable")]
    return receivers.astype(np.uint32), costs[receivers]


def _lists_for_witnesses(
    instance: mpb.Instance, powers: Floats, remaining: Remaining
) -> tuple[SortedLinks, Witness, int]:
    """List each node's nearest links, and the long ones of the tree and of a spanning tree.

    Without the long ones, no witness could get from one cluster to the next.
    """
    n = instance.n
    mean_disc = n / max(1, int(np.count_nonzero(powers >= 0)))
    window = int(np.clip(_WINDOW_IN_MEAN_DISCS * mean_disc, _LEAST_WINDOW, _MOST_WINDOW))
    spanning = grow(links_of(instance), incremental=False, remaining=remaining)
    require_time(remaining)
    children = np.flatnonzero(spanning >= 0)
    longest = powers.clip(min=0)
    for senders, receivers in (spanning[children], children), (children, spanning[children]):
        np.maximum.at(longest, senders, np.nan_to_num(instance.costs(senders, receivers), posinf=0))
    growing = GrowingLinks(links_of(instance))
    growing.lengthen(np.arange(n), 2 * window, longest)
    lists = growing.lists
    ends = (lists.start + np.minimum(lists.length, window) - 1).clip(min=0)
    is_long = longest > lists.cost[ends] if len(lists.cost) else np.zeros(n, bool)
    return lists, empty_witness(np.where(is_long, lists.length, window)), window


@step
def _pool_levels(
    lists: SortedLinks,
    witness: Witness,
    node: int,
    receivers: Indices,
    costs: Floats,
    power_in_the_tree: float,
    window: int,
    far_pooling: float,
    is_hurried: bool,
    pools: Ints,
) -> int:
    """Fill `pools` with the ranks of the levels that stay, from the top down.

    A witness for one disc also serves all smaller ones that cost more than it. Gives their number.
    """
    count = 0
    cheapest_witness = math.inf
    next_test = len(costs)
    passed_over = _LEAST_PASSED_OVER
    end = len(costs)
    while end:
        is_small = end <= 2 * window
        pooling = far_pooling * (_NEAR_POOLING if is_small else 1.0)
        first = end - 1
        while first and costs[first - 1] * (1 + pooling * (end > _SINGLE_LEVELS)) >= costs[end - 1]:
            first -= 1
        cost = costs[first]
        if 0 < cost * (1 - ROUNDING) <= cheapest_witness and end <= next_test:
            instead = witness_cost(lists, witness, node, receivers[:end], cost, is_small)
            if instead < cost * (1 - ROUNDING):
                cheapest_witness = instead
                passed_over = _LEAST_PASSED_OVER
            else:
                passed_over *= 4 if instead > _WIDE_MARGIN * cost else 1
                if end > (1 if instead > _WIDE_MARGIN * cost else 2) * _LEAST_WINDOW:
                    next_test = int(end * (1 - min(passed_over, _MOST_PASSED_OVER)))
                passed_over = min(2 * passed_over, _MOST_PASSED_OVER)
            if is_hurried and _WIDE_MARGIN * instead > cost:
                next_test = min(next_test, _LEAST_WINDOW)
        is_in_the_tree = cost <= power_in_the_tree <= costs[end - 1]
        if is_in_the_tree or cost * (1 - ROUNDING) <= cheapest_witness:
            pools[count, 0] = first
            pools[count, 1] = end - 1
            count += 1
        end = first
    return count


def _assembled(instance: mpb.Instance, rows: list[tuple[Indices, Floats, Ints]]) -> Model:
    """Join the nodes' receivers, and the costs and ranks at both ends of their levels."""
    n = instance.n
    reaches = np.array([len(receivers) for receivers, _, _ in rows])
    counts = np.array([len(ranks) for _, _, ranks in rows])
    receiver = np.concatenate([receivers for receivers, _, _ in rows])
    costs = np.concatenate([costs for _, costs, _ in rows])
    boundaries = np.concatenate([ranks for _, _, ranks in rows])
    boundaries += np.repeat(reaches.cumsum() - reaches, counts)[:, None]
    levels = [
        np.repeat(np.arange(len(ranks), dtype=np.uint8), np.diff(ranks[:, 1], prepend=-1))
        for _, _, ranks in rows
    ]
    is_dense = bool(len(receiver) > _DENSE_SHARE * n * n)
    if is_dense:
        first_parent, parent, parent_level = _table_of_parents(instance, rows, levels)
    else:
        heard = receiver != instance.source
        children = np.append(receiver[heard], instance.source)
        order = children.argsort(kind="stable")
        first_parent = np.searchsorted(children[order], np.arange(n + 1))
        parent = np.append(np.repeat(np.arange(n), reaches)[heard], n)[order].astype(np.uint32)
        parent_level = np.append(np.concatenate(levels)[heard], 0)[order].astype(np.uint8)
    return Model(
        n=n,
        source=instance.source,
        is_dense=is_dense,
        first_level=np.append(0, counts.cumsum()),
        cost=costs[:, 0].copy(),
        is_single=costs[:, 0] == costs[:, 1],
        boundary_start=boundaries[:, 0].copy(),
        boundary_end=boundaries[:, 1] + 1,
        receiver=receiver,
        first_parent=first_parent,
        parent=parent,
        parent_level=parent_level,
    )


def _table_of_parents(
    instance: mpb.Instance, rows: list[tuple[Indices, Floats, Ints]], levels: list[SmallLevels]
) -> tuple[Ints, Indices, SmallLevels]:
    n = instance.n
    table = np.full((n, n + 1), NEVER, np.uint8)
    for sender, (receivers, _, _) in enumerate(rows):
        table[receivers, sender] = levels[sender]
    table[instance.source] = NEVER
    table[instance.source, n] = 0
    return np.arange(n + 1) * (n + 1), np.arange(n + 1, dtype=np.uint32), table.ravel()
