"""Nodes without a place: blank coordinates, or the 0, 0 of a GPS receiver that has no fix."""

import numpy as np

from ...errors import InputError, counted, some
from ...problem.arrays import Flags
from ..network import Hints
from .cells import MISSING, Table
from .columns import Roles

# A node at 0, 0 has no fix if the nearest other node is this many degrees away.
_FAR_FROM_NO_FIX = 1.0


def settle_the_unplaced(
    table: Table, axes: list[int], roles: Roles, hints: Hints, geographic: bool
) -> None:
    """Drop them if the user says so, and otherwise refuse. `axes` are the first two columns."""
    cells = zip(*map(table.column, axes), strict=True)
    is_blank = np.array([x.lower() in MISSING and y.lower() in MISSING for x, y in cells])
    may_lack_a_fix = geographic and hints.unplaced != "keep"
    has_no_fix = _without_a_fix(table, axes) if may_lack_a_fix else np.zeros_like(is_blank)
    is_unplaced = is_blank | has_no_fix
    if not is_unplaced.any():
        return
    if hints.unplaced == "drop":
        table.notes.append(f"{counted(int(is_unplaced.sum()), 'node')} without a place left out")
        table.keep_rows((~is_unplaced).tolist())
        if not table.rows:
            raise InputError("none of its nodes has a place")
        return
    rows = np.flatnonzero(is_blank if is_blank.any() else has_no_fix)
    names = table.column(roles["id"]) if "id" in roles else range(len(table.rows))
    nodes = f"line {table.lines[rows[0]]}: node {some([names[row] for row in rows], 3)}"
    if is_blank.any():
        raise InputError(
            f"{nodes} has blank coordinates, so its place is missing; to leave such nodes out, say "
            "--unplaced drop"
        )
    raise InputError(
        f"{nodes} is at latitude and longitude 0, far from all others, so it probably has no fix; "
        "say --unplaced drop or --unplaced keep"
    )


def _without_a_fix(table: Table, axes: list[int]) -> Flags:
    offsets = np.abs([table.lenient_numbers(place) for place in axes]).max(axis=0)
    is_at_zero: Flags = offsets == 0
    is_near = (offsets > 0) & (offsets < _FAR_FROM_NO_FIX)
    return np.zeros_like(is_at_zero) if is_at_zero.all() or is_near.any() else is_at_zero
