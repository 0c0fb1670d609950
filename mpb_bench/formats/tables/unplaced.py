"""Nodes without a true place: blank or swapped coordinates, or a placeholder such as 0, 0."""

import numpy as np

from ...errors import InputError, counted, some
from ...problem.arrays import Flags, Floats
from ..network import ReadOptions
from .cells import MISSING, Table
from .columns import Roles

# A node at 0, 0 has no fix if the nearest other node is this many degrees away,
_DEGREES_FROM_NO_FIX = 1.0
# or on a map's grid, this many times as far as the others spread.
_SPREADS_FROM_NO_FIX = 1000.0
_NO_DATA = (999, 9999, 99999, 999999)
_SPREADS_FROM_NO_DATA = 3.0
_SPREADS_FROM_A_SWAP = 20.0


def settle_the_unplaced(
    table: Table, axes: list[int], roles: Roles, options: ReadOptions, geographic: bool
) -> None:
    """Drop them if the user says so, and otherwise refuse. `axes` are the first two columns."""
    cells = zip(*map(table.column, axes), strict=True)
    is_blank = np.array([x.lower() in MISSING and y.lower() in MISSING for x, y in cells])
    has_no_fix = is_swapped = np.zeros_like(is_blank)
    if options.unplaced != "keep":
        points = np.column_stack([table.lenient_numbers(axis) for axis in axes])
        has_no_fix = _at_a_placeholder(points, geographic)
        if geographic:
            is_swapped = _are_swapped(points)
    is_unplaced = is_blank | has_no_fix | is_swapped
    if not is_unplaced.any():
        return
    if options.unplaced == "drop":
        table.notes.append(f"{counted(int(is_unplaced.sum()), 'node')} without a place left out")
        table.keep_rows((~is_unplaced).tolist())
        if not table.rows:
            raise InputError("none of its nodes has a place")
        return
    rows = next(np.flatnonzero(own) for own in (is_blank, has_no_fix, is_swapped) if own.any())
    names = table.column(roles["id"]) if "id" in roles else range(len(table.rows))
    nodes = f"line {table.lines[rows[0]]}: node {some([names[row] for row in rows], 3)}"
    if is_blank.any():
        raise InputError(
            f"{nodes} has blank coordinates, so its place is missing; to leave such nodes out, say "
            "--unplaced drop"
        )
    place = ", ".join(table.rows[rows[0]][axis] for axis in axes)
    cause = "no fix" if has_no_fix.any() else "its latitude and longitude swapped"
    raise InputError(
        f"{nodes} is at {place}, far from all others, so it probably has {cause}; "
        "mend it, or say --unplaced drop or --unplaced keep"
    )


def _at_a_placeholder(points: Floats, geographic: bool) -> Flags:
    """Flag the nodes at 0, 0 or at such as -9999, -9999, unless the others lie near that place."""
    x, y = points.T
    is_at_zero = (x == 0) & (y == 0)
    has_no_data = (x == y) & np.isin(np.abs(x), _NO_DATA)
    is_placed = ~is_at_zero & ~has_no_data & np.isfinite(x) & np.isfinite(y)
    placed = points[is_placed]
    flagged = np.zeros(len(x), bool)
    if not len(placed):
        return flagged
    # One node alone says nothing of the network's scale.
    spread = np.ptp(placed, axis=0).max() or np.inf
    for value in np.unique(x[is_at_zero | has_no_data]):
        far = _SPREADS_FROM_NO_DATA * spread
        if value == 0:
            far = _DEGREES_FROM_NO_FIX if geographic else _SPREADS_FROM_NO_FIX * spread
        if np.abs(placed - value).max(axis=1).min() >= far:
            flagged |= (x == value) & (y == value)
    return flagged


def _are_swapped(points: Floats) -> Flags:
    """Flag the nodes that lie far from the others, and among them once the two axes are swapped."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known):
        return np.zeros(len(points), bool)
    centre = np.median(known, axis=0)
    spread = np.median(np.abs(known - centre).max(axis=1))
    away = np.abs(points - centre).max(axis=1)
    away_if_swapped = np.abs(points[:, ::-1] - centre).max(axis=1)
    return np.asarray(away > _SPREADS_FROM_A_SWAP * np.maximum(spread, away_if_swapped))
