"""Pricing: every column's charge, in whole numbers. That gives the bound and the next columns.

    charge(i, j, k) = sum of y over the cuts with threshold[j] <= k and level(i, j) < threshold[i]
                    + sum of the link rows' multipliers m(j, v) with level(j, v) <= k  -  m(i, j)

The *lowering rule* leaves out (i, j, k) if i surely reaches all the nodes that need j's level k,
since j could then send lower. Such a column is *dead*.

A *column* (i, j, k) says that j hears from i, and sends at its power level k. level(i, j) is i's
lowest level that reaches j. A *cut* has a *threshold* level for each node, and a multiplier y. A
column's *overcharge* is its charge less its cost. The *core* is the few columns on which the linear
program is solved. A *slot* is a place in a node's list of possible parents. In the `model`, a
node's levels begin at `first_level` and its slots at `first_parent`. If it is *dense*, a slot is
the parent's own number. A level's *boundary* is the receivers that need it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Floats, Ints, inline, step

from ...common.clock import Remaining, batches, require_time
from ...common.records import int64
from .core import Core
from .cuts import Cuts, selected_cuts
from .model import NEVER, Model, SmallLevels, level_count, parents_of
from .proximal import LinkRows

Charges = NDArray[np.int32]

UNITS_IN_A_TREE = 2**29
DEAD = np.int32(-(2**31))
# No charge can pass 32 bits while the multipliers of the cuts, and of one node's link rows, are
# within so many trees.
_MOST_IN_CUTS = 2.5
_MOST_IN_LINKS = 1.0
_CHARGES_AT_A_TIME = 250_000  # so that they stay in the processor's cache
_MOST_USES_OF_A_PARENT = 2


class Duals(NamedTuple):
    """The positive multipliers, in whole units."""

    cuts: Cuts
    of_cuts: Charges
    link_parent: Ints
    link_node: Ints
    link_level: Ints
    of_links: Charges


def whole_duals(cuts: Cuts, links: LinkRows, units_in_a_mean: float) -> Duals:
    of_cuts = cuts.multiplier * units_in_a_mean
    of_links = links.multiplier * units_in_a_mean
    in_links = np.bincount(links.parent, of_links).max(initial=0)
    excess = max(of_cuts.sum() / _MOST_IN_CUTS, in_links / _MOST_IN_LINKS) / UNITS_IN_A_TREE
    whole_cuts = (of_cuts / max(excess, 1)).astype(np.int32)
    whole_links = (of_links / max(excess, 1)).astype(np.int32)
    used = whole_links > 0
    return Duals(
        cuts=selected_cuts(cuts, whole_cuts > 0),
        of_cuts=whole_cuts[whole_cuts > 0],
        link_parent=links.parent[used],
        link_node=links.node[used],
        link_level=links.parent_level[used],
        of_links=whole_links[used],
    )


class Block(NamedTuple):
    """The charges of the nodes `first` to `end` - 1: for each, a table of levels by parents."""

    first: int
    end: int
    start: Ints  # of each node's table, counted from that of node 0
    charges: Charges


@inline
def span_of(model: Model, block: Block, node: int, level: int) -> slice:
    """Give where the block has the charges of one level, by the slot of the parent."""
    width = model.first_parent[node + 1] - model.first_parent[node]
    start = block.start[node] - block.start[block.first] + level * width
    return slice(start, start + width)


def charged_blocks(model: Model, duals: Duals, remaining: Remaining) -> Iterator[Block]:
    """Give the charges of all columns, block by block. Each block overwrites the one before."""
    n = model.n
    start = np.append(0, (np.diff(model.first_level) * np.diff(model.first_parent)).cumsum())
    cuts = duals.cuts
    if not model.is_dense:
        block = Block(0, n, start, np.zeros(start[-1], np.int32))
        threshold = np.full(n + 1, NEVER, np.uint8)
        for first, end in batches(len(cuts.target), remaining):
            _charge_by_cut(model, duals, threshold, block, first, end)
        _charge_links(model, duals, block)
        _carry_upward(model, block)
        yield block
        return
    thresholds = np.full((len(cuts.target) + 1, n + 1), NEVER, np.uint8)
    _spread(cuts, thresholds)
    by_node = np.ascontiguousarray(thresholds.T)
    multipliers = np.append(duals.of_cuts, np.int32(0))
    largest_table = max(1, int(np.diff(start).max()))
    nodes = max(1, _CHARGES_AT_A_TIME // largest_table)
    charges = np.empty(min(n, nodes) * largest_table, np.int32)
    for first in range(0, n, nodes):
        require_time(remaining)
        block = Block(first, min(n, first + nodes), start, charges)
        orders = by_node[block.first : block.end].argsort(axis=1, kind="stable")
        charges[: start[block.end] - start[first]] = 0
        _charge_links(model, duals, block)
        _charge_by_node(model, thresholds, by_node, multipliers, orders, block)
        _carry_upward(model, block)
        yield block


@step
def _charge_by_cut(
    model: Model, duals: Duals, threshold: SmallLevels, block: Block, first: int, end: int
) -> None:
    """Charge each cut to the lowest level that it holds."""
    cuts = duals.cuts
    for cut in range(first, end):
        nodes = cuts.node[cuts.first[cut] : cuts.first[cut + 1]]
        levels = cuts.threshold[cuts.first[cut] : cuts.first[cut + 1]]
        multiplier = duals.of_cuts[cut]
        for entry in range(len(nodes)):
            threshold[nodes[entry]] = levels[entry]
        for entry in range(len(nodes)):
            node = int64(nodes[entry])
            parents, parent_levels = parents_of(model, node)
            charges = block.charges[span_of(model, block, node, int64(levels[entry]))]
            for slot in range(len(charges)):
                charges[slot] += multiplier * (parent_levels[slot] < threshold[parents[slot]])
        for member in nodes:
            threshold[member] = NEVER


@step
def _spread(cuts: Cuts, thresholds: SmallLevels) -> None:
    for cut in range(len(cuts.target)):
        for entry in range(cuts.first[cut], cuts.first[cut + 1]):
            thresholds[cut, cuts.node[entry]] = cuts.threshold[entry]


@step
def _charge_by_node(
    model: Model,
    thresholds: SmallLevels,
    by_node: SmallLevels,
    multipliers: Charges,
    orders: Ints,
    block: Block,
) -> None:
    """Do the same node by node, in a dense model. The last, empty cut fills up a group of four."""
    empty = len(multipliers) - 1
    for node in range(block.first, block.end):
        _, reaches = parents_of(model, node)
        order = orders[node - block.first]
        place = 0
        for level in range(level_count(model, node)):
            charges = block.charges[span_of(model, block, node, level)]
            end = place
            while by_node[node, order[end]] == level:
                end += 1
            for group in range(place, end, 4):
                a = order[group]
                b = order[group + 1] if group + 1 < end else empty
                c = order[group + 2] if group + 2 < end else empty
                d = order[group + 3] if group + 3 < end else empty
                rows = thresholds[a], thresholds[b], thresholds[c], thresholds[d]
                amounts = multipliers[a], multipliers[b], multipliers[c], multipliers[d]
                _charge_four(charges, reaches, rows, amounts)
            place = end


@step
def _charge_four(
    charges: Charges,
    reaches: SmallLevels,
    rows: tuple[SmallLevels, ...],
    amounts: tuple[np.int32, ...],
) -> None:
    zero = np.int32(0)
    for slot in range(len(charges)):
        reach = reaches[slot]
        charge = charges[slot]
        charge = np.int32(charge + (amounts[0] if reach < rows[0][slot] else zero))
        charge = np.int32(charge + (amounts[1] if reach < rows[1][slot] else zero))
        charge = np.int32(charge + (amounts[2] if reach < rows[2][slot] else zero))
        charges[slot] = charge + (amounts[3] if reach < rows[3][slot] else zero)


@step
def _charge_links(model: Model, duals: Duals, block: Block) -> None:
    """Charge each link row to the parent's lowest level that it holds, and pay the node back."""
    for link in range(len(duals.of_links)):
        parent = duals.link_parent[link]
        node = duals.link_node[link]
        multiplier = duals.of_links[link]
        if block.first <= parent < block.end:
            charges = block.charges[span_of(model, block, parent, duals.link_level[link])]
            for slot in range(len(charges)):
                charges[slot] += multiplier
        if block.first <= node < block.end:
            parents, _ = parents_of(model, node)
            slot = parent if model.is_dense else 0
            while parents[slot] != parent:
                slot += 1
            block.charges[span_of(model, block, node, 0)][slot] -= multiplier


@step
def _carry_upward(model: Model, block: Block) -> None:
    """Add each level's charges to the higher levels."""
    for node in range(block.first, block.end):
        for level in range(1, level_count(model, node)):
            charges = block.charges[span_of(model, block, node, level)]
            below = block.charges[span_of(model, block, node, level - 1)]
            for slot in range(len(charges)):
                charges[slot] += below[slot]


class Lowering(NamedTuple):
    """Working space for the lowering rule, on one node at a time."""

    sure_below: SmallLevels  # each slot's parent surely reaches what its levels below this do
    is_live: SmallLevels
    level_toward: SmallLevels  # by node; NEVER between uses


def empty_lowering(model: Model) -> Lowering:
    return Lowering(*np.full((3, model.n + 1), NEVER, np.uint8))


@step
def begin_lowering(model: Model, lowering: Lowering, node: int) -> None:
    parents, reaches = parents_of(model, node)
    for slot in range(len(reaches)):
        lowering.sure_below[slot] = reaches[slot]
        if reaches[slot] != NEVER and parents[slot] != model.n:
            level = model.first_level[parents[slot]] + reaches[slot]
            lowering.sure_below[slot] += model.is_single[level]


@step
def strike_dead(model: Model, lowering: Lowering, node: int, level: int, charges: Charges) -> None:
    """Set the charges of the level's dead columns to `DEAD`, and those of nodes out of reach."""
    parents, reaches = parents_of(model, node)
    is_live = lowering.is_live[: len(reaches)]
    sure_below = lowering.sure_below[: len(reaches)]
    for slot in range(len(reaches)):
        is_live[slot] = False
    place = model.first_level[node] + level
    for member in model.receiver[model.boundary_start[place] : model.boundary_end[place]]:
        if member == model.source:
            continue
        senders, levels = parents_of(model, int64(member))
        if model.is_dense:
            was_live = is_live[member]
            for slot in range(len(reaches)):
                is_live[slot] |= levels[slot] >= sure_below[slot]
            is_live[member] = was_live
            continue
        for slot in range(len(senders)):
            lowering.level_toward[senders[slot]] = levels[slot]
        for slot in range(len(reaches)):
            is_missed = lowering.level_toward[parents[slot]] >= sure_below[slot]
            is_live[slot] |= is_missed & (parents[slot] != member)
        for sender in senders:
            lowering.level_toward[sender] = NEVER
    for slot in range(len(reaches)):
        charges[slot] = charges[slot] if (is_live[slot] != 0) & (reaches[slot] != NEVER) else DEAD


class Offers(NamedTuple):
    """What pricing finds. New columns are rows of node, level, slot and overcharge."""

    overcharge: Ints  # each node's largest, or 0
    core_overcharge: Floats
    columns: Ints  # [node, place]; unused places have the level -1
    best: Ints  # working space: each level's largest charge
    uses: Ints  # working space: how many new columns each slot has


def empty_offers(model: Model, core: Core, columns_a_node: int) -> Offers:
    return Offers(
        overcharge=np.zeros(model.n, np.int64),
        core_overcharge=np.zeros(len(core.node)),
        columns=np.full((model.n, columns_a_node, 4), -1),
        best=np.zeros(NEVER, np.int64),
        uses=np.zeros(model.n + 1, np.int64),
    )


@step
def price(
    model: Model,
    block: Block,
    costs: Ints,
    least_charges: Ints,
    core: Core,
    first_column: Ints,
    core_size: int,
    lowering: Lowering,
    offers: Offers,
) -> None:
    """Fill in the offers. A column is offered only from its level's `least_charges` on."""
    for node in range(block.first, block.end):
        first = model.first_level[node]
        own = range(first_column[node], first_column[node + 1])
        for column in own:
            level = int64(core.level[column])
            charge = block.charges[span_of(model, block, node, level)][core.slot[column]]
            offers.core_overcharge[column] = charge - costs[first + level]
        begin_lowering(model, lowering, node)
        for level in range(level_count(model, node)):
            charges = block.charges[span_of(model, block, node, level)]
            offers.best[level] = _largest(charges)
            if offers.best[level] > least_charges[first + level]:
                strike_dead(model, lowering, node, level, charges)
                offers.best[level] = _largest(charges)
                overcharge = offers.best[level] - costs[first + level]
                offers.overcharge[node] = max(offers.overcharge[node], overcharge)
        for column in own:
            span = span_of(model, block, node, int64(core.level[column]))
            block.charges[span][core.slot[column]] = DEAD
        _offer(model, block, costs, least_charges, node, core_size - len(own), offers)


@step
def _largest(charges: Charges) -> int:
    largest = DEAD
    for slot in range(len(charges)):
        largest = max(largest, charges[slot])
    return int(largest)


@step
def _offer(
    model: Model,
    block: Block,
    costs: Ints,
    least_charges: Ints,
    node: int,
    room: int,
    offers: Offers,
) -> None:
    """Offer the most overcharged columns. Those below their cost come only while there is room."""
    first = model.first_level[node]
    count = 0
    while count < offers.columns.shape[1]:
        level = -1
        overcharge = 0 if count >= room else int(DEAD)
        for other in range(level_count(model, node)):
            excess = offers.best[other] - costs[first + other]
            if offers.best[other] > least_charges[first + other] and excess > overcharge:
                level = other
                overcharge = excess
        if level < 0:
            break
        charges = block.charges[span_of(model, block, node, level)]
        slot = 0
        while slot < len(charges) and charges[slot] != offers.best[level]:
            slot += 1
        if slot < len(charges):
            charges[slot] = DEAD
            if offers.uses[slot] < _MOST_USES_OF_A_PARENT:
                offers.uses[slot] += 1
                column = offers.columns[node, count]
                column[0] = node
                column[1] = level
                column[2] = slot
                column[3] = overcharge
                count += 1
        offers.best[level] = _largest(charges)
    for place in range(count):
        offers.uses[offers.columns[node, place, 2]] = 0
