"""The pool of cuts, and the rows that they make on the core.

A *column* (i, j, k) says that j hears from i, and sends at its level k. A *cut* is a set of columns
of which every tree holds one. The *core* is the few columns on which the linear program is solved.
A cut is kept as a *threshold* level for some nodes. It holds (i, j, k) if k is at or above j's, and
i reaches j below its own.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Floats, Indices, Ints, step

from ...common.clock import Remaining, batches
from ...common.records import int64
from .core import Core, first_columns
from .model import NEVER, Model, SmallLevels


class Cuts(NamedTuple):
    """Cut c has its finite thresholds in the entries first[c] to first[c + 1] - 1."""

    first: Ints
    node: Indices
    threshold: SmallLevels
    target: Ints
    key: Ints  # a hash of the thresholds
    multiplier: Floats  # in mean transmissions
    activity: Floats  # the sum of x over its columns
    idle: Ints  # rounds since it last had a multiplier


_ENTRIES = ("node", "threshold")
_MOST_ENTRIES = 200_000_000
NO_TARGET = -1


def empty_cuts(count: int = 0, entries: int = 0) -> Cuts:
    return Cuts(
        first=np.zeros(count + 1, np.int64),
        node=np.empty(entries, np.uint32),
        threshold=np.empty(entries, np.uint8),
        target=np.zeros(count, np.int64),
        key=np.zeros(count, np.int64),
        multiplier=np.zeros(count),
        activity=np.zeros(count),
        idle=np.zeros(count, np.int64),
    )


def room_for_cuts(count: int, n: int) -> Cuts:
    """Give a pool to write into. Memory that is never written is never taken."""
    return empty_cuts(count, min(count * n, _MOST_ENTRIES))


def obligation(node: Ints, threshold: Ints) -> Cuts:
    """Give the row that says that one of these nodes sends at its threshold or above."""
    cut = empty_cuts(1, len(node))
    cut.first[1] = len(node)
    cut.node[:] = node
    cut.threshold[:] = threshold
    cut.target[0] = NO_TARGET
    cut.key[0] = hash((*node.tolist(), *threshold.tolist()))
    return cut


def selected_cuts(cuts: Cuts, is_kept: Flags) -> Cuts:
    """Give a copy of some cuts. Those past the end of `is_kept` are left out."""
    sizes = np.diff(cuts.first[: len(is_kept) + 1])
    of_entries = np.repeat(is_kept, sizes)
    fields = {"first": np.append(0, sizes[is_kept].cumsum())}
    for name in Cuts._fields[1:]:
        mask = of_entries if name in _ENTRIES else is_kept
        fields[name] = getattr(cuts, name)[: len(mask)][mask]
    return Cuts(**fields)


def without_repeats(*pools: Cuts) -> Cuts:
    """Join the pools. Of equal cuts, the first stays."""
    fields = {
        name: np.concatenate([getattr(pool, name) for pool in pools]) for name in Cuts._fields
    }
    sizes = np.concatenate([np.diff(pool.first) for pool in pools])
    cuts = Cuts(**fields)._replace(first=np.append(0, sizes.cumsum()))
    is_first = np.zeros(len(sizes), bool)
    is_first[np.unique(cuts.key, return_index=True)[1]] = True
    return cuts if is_first.all() else selected_cuts(cuts, is_first)


class Rows(NamedTuple):
    """Cut c holds the columns of the core in column[first[c] : first[c + 1]]."""

    first: Ints
    column: Indices


def rows_of(model: Model, core: Core, cuts: Cuts, room: Indices, remaining: Remaining) -> Rows:
    """Give the rows. They are written into `room`, or into a larger array that replaces it."""
    rows = Rows(np.zeros(len(cuts.first), np.int64), room)
    first_column = first_columns(model, core)
    threshold = np.full(model.n + 1, NEVER, np.uint8)
    for cut, end in batches(len(cuts.target), remaining):
        while (cut := _fill_rows(core, first_column, cuts, threshold, rows, cut, end)) < end:
            larger = np.empty(2 * len(rows.column) + len(core.node) + 1, np.uint32)
            larger[: len(rows.column)] = rows.column
            rows = rows._replace(column=larger)
    return rows


@step
def _fill_rows(
    core: Core,
    first_column: Ints,
    cuts: Cuts,
    threshold: SmallLevels,
    rows: Rows,
    first: int,
    end: int,
) -> int:
    """Give the first cut for which there may be no room, or `end`."""
    for cut in range(first, end):
        row = rows.column[rows.first[cut] :]
        if len(row) <= len(core.node):
            return cut
        nodes = cuts.node[cuts.first[cut] : cuts.first[cut + 1]]
        levels = cuts.threshold[cuts.first[cut] : cuts.first[cut + 1]]
        for entry in range(len(nodes)):
            threshold[nodes[entry]] = levels[entry]
        size = np.uint32(0)
        for entry in range(len(nodes)):
            lowest = first_column[nodes[entry]]
            column = first_column[nodes[entry] + 1] - 1
            while column >= lowest and core.level[np.uint32(column)] >= levels[entry]:
                place = np.uint32(column)
                row[size] = place
                size += core.parent_level[place] < threshold[core.parent[place]]
                column -= 1
        for node in nodes:
            threshold[node] = NEVER
        rows.first[cut + 1] = rows.first[cut] + int64(size)
    return end
