"""The linear program on the core, by the proximal point method with dual coordinate ascent.

Each outer step minimises  c x + sum of (x[e] - centre[e])^2 / (2 step[e])  under the rows. For
multipliers y, its solution is x = max(0, u), where u = centre + step * (charge - c). An inner sweep
moves one multiplier at a time until its row is tight, as in Hildreth's method. The centre then
moves to x. Nothing here needs to be exact, since any multipliers give a true bound.

A *link row* says that j hears from i no more than i sends that far:

    x(i, j, any level)  <=  x(any parent, i, level(i, j) or above).

A *column* (i, j, k) says that j hears from i, and sends at its power level k. The *core* is the few
columns that have a variable x, and a column's *charge* is the sum of the multipliers of its rows.
level(i, j) is i's lowest level that reaches j.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Floats, Ints, step

from ...common.clock import Remaining, require_time
from .core import Core, Singles, by_parent, first_columns, level_keys
from .cuts import Cuts, Rows
from .model import Model

# A row without a multiplier that had this much activity is looked at once in an outer step.
_SLACK = 1.1
_NEARLY_TIGHT = 0.9
_NEWTON_STEPS = 3
_NEGLIGIBLE = 1e-7
# Activities are summed in 32 bits, in these units. An overflow would only slow the ascent.
_FIXED_POINT = np.float32(2**14)
_MOST_VALUE = np.float32(4)


class LinkRows(NamedTuple):
    """Row r has the columns hearing[first[r] : first[r + 1]] on its left, a range on its right."""

    parent: Ints
    node: Ints
    parent_level: Ints
    first: Ints
    hearing: Ints
    sending_start: Ints
    sending_end: Ints
    multiplier: Floats


def link_rows_of(model: Model, core: Core, before: LinkRows | None, wanted: bool) -> LinkRows:
    """Give a row for each pair of a parent and a node in the core, with its earlier multiplier."""
    hearing = by_parent(core) if wanted else np.zeros(0, np.int64)
    hearing = hearing[core.parent[hearing] != model.n]
    pairs = core.parent[hearing].astype(np.int64) * model.n + core.node[hearing]
    first = np.flatnonzero(np.diff(pairs, prepend=-1))
    heads = hearing[first]
    multiplier = np.zeros(len(first))
    if before is not None and len(before.node):
        earlier = before.parent * model.n + before.node
        _, new, old = np.intersect1d(pairs[first], earlier, assume_unique=True, return_indices=True)
        multiplier[new] = before.multiplier[old]
    parent = core.parent[heads].astype(np.int64)
    lowest = level_keys(core.parent[heads], core.parent_level[heads])
    return LinkRows(
        parent=parent,
        node=core.node[heads].astype(np.int64),
        parent_level=core.parent_level[heads].astype(np.int64),
        first=np.append(first, len(hearing)),
        hearing=hearing,
        sending_start=np.searchsorted(level_keys(core.node, core.level), lowest),
        sending_end=first_columns(model, core)[parent + 1],
        multiplier=multiplier,
    )


def solve_on_the_core(
    core: Core,
    cuts: Cuts,
    rows: Rows,
    links: LinkRows,
    step_size: float,
    outer_steps: int,
    sweeps: int,
    rng: np.random.Generator,
    remaining: Remaining,
) -> None:
    """Update the multipliers, and the core's `centre` and `x`."""
    steps = (step_size / (core.cost + 1)).astype(np.float32)
    charge = np.zeros(len(steps))
    _add_charges(cuts, rows, links, charge)
    # Each column's u and step lie side by side, since they are read together.
    point = np.column_stack([core.centre + steps * (charge - core.cost), steps]).astype(np.float32)
    scratch = np.empty((2, len(steps)), np.float32)
    core.x[:] = 0
    for outer in range(outer_steps):
        for sweep in range(sweeps):
            require_time(remaining)
            _sweep_cuts(cuts, rows, rng.permutation(len(cuts.target)), sweep > 0, point, scratch)
            _sweep_links(links, point)
        x = point[:, 0].clip(min=0)
        point[:, 0] += x - core.centre
        core.centre[:] = x
        if outer >= outer_steps // 2:
            core.x[:] += x / (outer_steps - outer_steps // 2)


@step
def _add_charges(cuts: Cuts, rows: Rows, links: LinkRows, charge: Floats) -> None:
    for cut in range(len(cuts.target)):
        if cuts.multiplier[cut]:
            for column in rows.column[rows.first[cut] : rows.first[cut + 1]]:
                charge[column] += cuts.multiplier[cut]
    for link in range(len(links.node)):
        for column in range(links.sending_start[link], links.sending_end[link]):
            charge[column] += links.multiplier[link]
        for column in links.hearing[links.first[link] : links.first[link + 1]]:
            charge[column] -= links.multiplier[link]


@step
def _sweep_cuts(
    cuts: Cuts, rows: Rows, order: Ints, skips_slack: bool, point: Singles, scratch: Singles
) -> None:
    for cut in order:
        multiplier = cuts.multiplier[cut]
        row = rows.column[rows.first[cut] : rows.first[cut + 1]]
        if not len(row) or (skips_slack and not multiplier and cuts.activity[cut] > _SLACK):
            continue
        values = scratch[0][: len(row)]
        steps = scratch[1][: len(row)]
        for place in range(len(row)):
            values[place] = point[row[place], 0]
            steps[place] = point[row[place], 1]
        activity, slope = _activity(values, steps, np.float32(0))
        cuts.activity[cut] = activity
        if activity >= 1 and not multiplier:
            continue
        change = max(_tightening(values, steps, activity, slope), -multiplier)
        cuts.multiplier[cut] = multiplier + change if multiplier + change > _NEGLIGIBLE else 0.0
        for place in range(len(row)):
            point[row[place], 0] = values[place] + steps[place] * np.float32(change)


@step
def _tightening(values: Singles, steps: Singles, activity: float, slope: float) -> float:
    """Find the change of the multiplier that makes the activity 1, by Newton's method."""
    if slope > 0:
        change = (1 - activity) / slope
    else:
        change = 1e30
        for place in range(len(values)):
            change = min(change, (1 - values[place]) / steps[place])
    if activity < 1:
        for _ in range(1 if activity > _NEARLY_TIGHT else _NEWTON_STEPS):
            activity, slope = _activity(values, steps, np.float32(change))
            if slope > 0:
                change -= (activity - 1) / slope
    return change


@step
def _activity(values: Singles, steps: Singles, change: np.float32) -> tuple[float, float]:
    """Give the sum of max(0, u) after this change, and its slope.

    The sums are of whole numbers, since a sum of floats must keep its order and is not vectorised.
    """
    activity = np.int32(0)
    slope = np.int32(0)
    for place in range(len(values)):
        value = values[place] + steps[place] * change
        value = min(value, _MOST_VALUE) if value > 0 else np.float32(0)
        step_size = steps[place] if value > 0 else np.float32(0)
        activity = np.int32(activity + np.int32(value * _FIXED_POINT))
        slope = np.int32(slope + np.int32(step_size * _FIXED_POINT))
    return float(activity) / float(_FIXED_POINT), float(slope) / float(_FIXED_POINT)


@step
def _sweep_links(links: LinkRows, point: Singles) -> None:
    for link in range(len(links.node)):
        multiplier = links.multiplier[link]
        hearing = links.hearing[links.first[link] : links.first[link + 1]]
        sending = point[links.sending_start[link] : links.sending_end[link]]
        if not multiplier and _violation(point, hearing, sending[:0], 0.0)[0] <= 0:
            continue
        violation, slope = _violation(point, hearing, sending, 0.0)
        if violation <= 0 and not multiplier:
            continue
        if slope > 0:
            change = max(violation / slope, -multiplier)
            after, _ = _violation(point, hearing, sending, change)
            if after * violation < 0:
                change *= violation / (violation - after)
        else:
            change = -multiplier
            for column in hearing:
                change = max(change, point[column, 0] / point[column, 1])
        links.multiplier[link] = multiplier + change if multiplier + change > _NEGLIGIBLE else 0.0
        for column in hearing:
            point[column, 0] -= point[column, 1] * change
        for column in range(len(sending)):
            sending[column, 0] += sending[column, 1] * change


@step
def _violation(
    point: Singles, hearing: Ints, sending: Singles, change: float
) -> tuple[float, float]:
    """Give the left side less the right after this change, and how quickly that falls."""
    violation = 0.0
    slope = 0.0
    for column in hearing:
        value = point[column, 0] - point[column, 1] * change
        violation += max(value, 0.0)
        slope += point[column, 1] * (value > 0)
    for column in range(len(sending)):
        value = sending[column, 0] + sending[column, 1] * change
        violation -= max(value, 0.0)
        slope += sending[column, 1] * (value > 0)
    return violation, slope
