"""BonnMotion's own .movements: a line for each node, of waypoints `time x y` or `time x y z`."""

import re
from itertools import islice

import numpy as np

from ...errors import InputError
from ..network import ParsedNetwork
from ..node_rows import in_metres
from ..registry import Evidence, File, file_format
from ..tables.cells import parse_number
from ..text import data_lines


def _evidence(file: File) -> Evidence:
    """Every line starts at time 0, and some line has further waypoints."""
    options = file.options
    if file.suffix == ".movements":
        return Evidence.SUFFIX
    rows = [line.split() for _, line in islice(data_lines(file.start), 20)]
    if not options.leave_the_layout_open or len(rows) < 2 or any(row[0] != "0.0" for row in rows):
        return Evidence.NONE
    has_even_rows = all(len(row) == len(rows[0]) for row in rows)
    has_a_zero_diagonal = all(row[node:][:1] == ["0.0"] for node, row in enumerate(rows))
    if has_even_rows and has_a_zero_diagonal:
        return Evidence.NONE  # It is a matrix.
    are_waypoints = any(_fits(rows[:-1], step) for step in (3, 4))
    return Evidence.SHAPE.given(max(map(len, rows)) >= 6 and are_waypoints)


def _fits(rows: list[list[str]], step: int) -> bool:
    """Say whether these are waypoints of so many numbers, with times that never fall."""
    return all(
        len(row) % step == 0 and (np.diff([parse_number(t) for t in row[::step][:50]]) >= 0).all()
        for row in rows
    )


@file_format("BonnMotion", ".movements", _evidence)
def read_bonnmotion(file: File) -> ParsedNetwork:
    rows = [line.split() for _, line in data_lines(file.text)]
    steps = [4] if re.match(r"\s*#\s*3D", file.text) else [3, 4]
    step = next((step for step in steps if _fits(rows[:200], step)), None)
    if step is None or any(len(row) % step for row in rows):
        raise InputError(
            "its lines are not BonnMotion's waypoints, of a time and then x y or x y z"
        )
    records = [dict(zip("xyz", row[1:step], strict=False)) for row in rows]
    return in_metres(records, "BonnMotion, the initial positions", file.options, "node")
