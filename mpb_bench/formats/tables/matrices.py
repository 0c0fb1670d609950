"""A table that is a matrix of link costs. An empty cell or `inf` is no link."""

import re
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ...errors import InputError
from ...problem.limits import check_matrix_nodes
from ..measures import DECIBELS, measure_in, network_of_matrix
from ..network import ParsedNetwork, ReadOptions
from .cells import MISSING, Table, is_number, parse_number
from .link_tables import NEGATIVE
from .spreadsheet import unguard_formula

# What `write_instance` puts into the corner.
_SETTINGS = re.compile(r"; source (\d{1,9})(?:; destinations((?: \d{1,9})+))?$")


class _Square(NamedTuple):
    """The part of a table that is the matrix, without its headings."""

    body: Table  # the rows of costs
    labels: list[str] | None
    offset: int  # the place of the first column of costs


def _without_margins(table: Table) -> Table:
    """Drop titles above a matrix, and empty columns on its left."""
    first = 0
    if len(table.rows) > 2:
        while first < len(table.rows) - 1 and _is_title(table.rows[first], table.rows[-1]):
            first += 1
    titles = [" ".join(row) for row in table.rows[:first]]
    table = table.below(first)
    table.remarks = table.remarks + titles
    margin = min(next(place for place, cell in enumerate(row) if cell) for row in table.rows)
    table.rows = [row[margin:] for row in table.rows] if margin else table.rows
    return table


def _is_title(row: list[str], last: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    wordy = 2 * sum(map(is_number, cells)) < len(cells)
    return wordy and (len(cells) == 1 or len(row) not in (len(last), len(last) - 1))


def _square_in(table: Table) -> _Square | None:
    """Find a square matrix, with labels on its top, on its side, on both or on neither."""
    table = _without_margins(table)
    height = len(table.rows)
    width = max(max(place for place, cell in enumerate(row) if cell) + 1 for row in table.rows)
    top = [normalize("NFC", cell) for cell in table.rows[0]]
    side = [normalize("NFC", cell) for cell in table.column(0)]
    has_corner = _are_same_labels(side[1:], top[1:height])
    labels_agree = has_corner or _are_same_labels(side[1:], top[: height - 1])
    if height > 1 and width <= height and labels_agree:
        # A symmetric matrix also starts with equal row and column, but from a corner of 0.
        is_corner_cost = is_number(top[0]) and has_corner
        if not is_corner_cost and all(side[1:]) and (top[0] or len(set(side)) == height):
            table.remarks = [*table.remarks, top[0] if has_corner else ""]
            return _Square(table.below(1), labels=side[1:], offset=1)
    named_top = height > 1 and width == height - 1 and all(top[:width])
    if named_top and (not any(map(is_number, top)) or top[:width] == list(map(str, range(width)))):
        return _Square(table.below(1), labels=top[:width], offset=0)
    if width == height + 1 and all(cell and not _is_cost(cell) for cell in side):
        return _Square(table, labels=side, offset=1)
    ends_in_blanks = width < height and all(len(row) >= height for row in table.rows)
    return _Square(table, labels=None, offset=0) if width == height or ends_in_blanks else None


def _are_same_labels(side: list[str], top: list[str]) -> bool:
    """Compare them. Capitals do not count, unless they alone tell two nodes apart."""
    folded = [label.casefold() for label in side]
    is_clear = len(set(folded)) == len(side)
    return side == top or (is_clear and folded == [label.casefold() for label in top])


def refuse_unequal_labels(header: list[str], body: Table) -> None:
    """Name the fault of a table that is all but a labelled matrix."""
    side = body.column(0)
    top = header[1:]
    if 2 * len(set(side) & set(top)) > len(side):
        for row, column in zip_longest(side, top, fillvalue=""):
            if row != column:
                raise InputError(
                    "it looks like a matrix, but its rows and columns must have the same names in "
                    f"the same order, and the row {row!r} goes with the column {column!r}"
                )


def _is_cost(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING


def _is_no_cost(cell: str) -> bool:
    """Say whether it is blank, 0 or infinite. Tables of strengths have -inf on the diagonal."""
    return cell.lower() in MISSING or abs(parse_number(cell.replace(",", "."))) in (0, np.inf)


def looks_like_matrix(table: Table) -> bool:
    """Say whether it is square, with nothing on the diagonal.

    A small one could be points, and is refused.
    """
    square = _square_in(table)
    if square is None:
        return False
    body, labels, offset = square
    size = len(body.rows)
    diagonal = [cell for node, row in enumerate(body.rows) for cell in row[offset + node :][:1]]
    # Some adjacency matrices link each node to itself.
    is_binary = size > 4 and all(cell in ("0", "1") for row in body.rows for cell in row[offset:])
    if not is_binary and not all(map(_is_no_cost, diagonal)):
        return False
    first_cells = [cell for row in body.rows[:3] for cell in row[offset : offset + size]]
    complete = all(is_number(cell) and "inf" not in cell.lower() for cell in first_cells)
    if size in (2, 3) and complete and (labels is None or len(body.rows) == len(table.rows)):
        raise InputError(
            f"it has no header, and could be {size} points or a {size} x {size} matrix; say which "
            "with --layout nodes or --layout matrix"
        )
    return True


def read_matrix(table: Table, options: ReadOptions) -> ParsedNetwork:
    square = _square_in(table)
    if square is None:
        shape = f"{len(table.rows)} rows and up to {max(map(len, table.rows))} columns"
        raise InputError(f"a matrix must be square, but it has {shape}")
    body, labels, offset = square
    size = len(body.rows)
    check_matrix_nodes(size)
    if body.delimiter is not None:
        for line, row in zip(body.lines, body.rows, strict=True):
            if len(row) < offset + size:
                raise InputError(f"line {line} has {len(row) - offset} costs, not {size}")
    places = range(offset, offset + size)
    body.settle_decimal_mark(places)
    title = _title_among(body.remarks)
    in_decibels = (options.measure or measure_in(title)) in DECIBELS
    matrix = np.empty((size, size))
    for column, place in enumerate(places):
        name = f"column {place + 1}"
        matrix[:, column] = body.numbers(place, name, missing=np.inf, lenient=in_decibels)
        body.refuse((matrix[:, column] < 0) & (not in_decibels), place, "the cost", NEGATIVE)
    if "from \\ to" in title and options.measure is None and measure_in(title) == "power":
        options = replace(options, measure="power")
    measure = options.measure or measure_in(title) or "power"
    body.notes.append(f"a matrix of {measure} from row to column")
    network = network_of_matrix(matrix, title, options, body.notes)
    network.labels = labels and list(map(unguard_formula, labels))
    if settings := _SETTINGS.search(title):
        network.sources = [int(settings[1])]
        network.destinations = list(map(int, settings[2].split())) if settings[2] else None
    return network


def _title_among(remarks: list[str]) -> str:
    """Give the nearest remark that says what the numbers are, unless that says only "cost"."""
    telling = [remark for remark in remarks if measure_in(remark)]
    if not telling:
        return ""
    specific = [remark for remark in telling if measure_in(remark) != "power"]
    return specific[0] if specific and measure_in(telling[-1]) == "power" else telling[-1]
