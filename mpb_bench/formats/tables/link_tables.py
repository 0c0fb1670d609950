"""Tables of link costs: a list of links, or a matrix. An empty cell or `inf` is no link."""

import re
from dataclasses import replace
from itertools import zip_longest
from unicodedata import normalize

import numpy as np

from ...errors import InputError, some
from ..limits import check_matrix_nodes
from ..link_lists import LinkList, network_of_list
from ..measures import DECIBELS, measure_in, network_of_links
from ..network import Doubt, Hints, Network
from .cells import MISSING, Table, is_number, parse_number
from .columns import Roles, unit_of
from .node_table import columns_note
from .spreadsheet import unguarded

LINK_VALUES = ("power", "distance", "loss", "gain")
_SETTINGS = re.compile(r"; source (\d{1,9})(?:; destinations((?: \d{1,9})+))?$")


def read_links(
    table: Table, roles: Roles, header: list[str] | None, hints: Hints, directed: bool | None = None
) -> Network:
    def name_of(role: str) -> str:
        """Give the header's name for it, unless --columns gives the column another meaning."""
        name = header[roles[role]] if header and roles[role] < len(header) else ""
        said = measure_in(name)
        return (
            name if said == role or (role == "power" and said) else f"{role} {unit_of(name) or ''}"
        )

    present = [role for role in LINK_VALUES if role in roles]
    has_output = "gain" in roles and "power" in roles and measure_in(name_of("power")) == "dbm"
    asked = [role for role in present if role == hints.measure]
    chosen = asked or (["gain"] if has_output else present)
    used = {role: roles[role] for role in ("from", "to", *chosen[:1])}
    table.settle_decimal_mark([roles[role] for role in chosen[:1]])
    table.notes.append(f"a list of links, {columns_note(used, header)}")
    values = np.ones(len(table.rows))
    title = "adjacency"
    if chosen:
        role = chosen[0]
        title = name_of(chosen[0])
        if len(present) == 1 and unit_of(title) is None:
            title = _with_unit_from_elsewhere(title, table, header or [], hints)
        in_decibels = (hints.measure or measure_in(title)) in DECIBELS
        values = table.numbers(roles[role], role, missing=np.inf, lenient=in_decibels)
        fault = "is negative; if it is in decibels, say so with --measure gain or --measure dbm"
        table.refuse((values < 0) & (not in_decibels), roles[role], f"the {role}", fault)
        if has_output and role == "gain":
            values -= table.numbers(roles["power"], "power")
            table.notes.append(f"less the output in {name_of('power')}")
        elif len(chosen) > 1 and present != ["power", "distance"]:
            table.notes.append(
                Doubt(
                    f"{chosen[1]} is ignored; choose with --measure {role} or --measure {chosen[1]}"
                )
            )
    senders = table.texts(roles["from"])
    receivers = table.texts(roles["to"])
    names = {*senders, *receivers}
    blanks = {name for name in names if name.lower() in MISSING}
    # Among names, NA may be a place. Among numbers it is none.
    blanks = blanks if all(map(is_number, names - blanks)) else {""}
    for line, sender, receiver in zip(table.lines, senders, receivers, strict=True):
        if sender in blanks or receiver in blanks:
            raise InputError(f"line {line}: an end of the link is missing")
    links = LinkList(senders, receivers, values, title, table.lines, directed)
    return network_of_list(links, hints, table.notes)


def _with_unit_from_elsewhere(title: str, table: Table, header: list[str], hints: Hints) -> str:
    """A column of units says what the values are. A remark above the table only casts doubt."""
    for place, name in enumerate(header):
        units = sorted({cell.lower() for cell in table.column(place)} - MISSING)
        if units and name.lower() in ("unit", "units"):
            if len(units) > 1:
                raise InputError(
                    f"its links have several units, {some(units)}; convert them to one"
                )
            return f"{title} ({units[0]})"
    if hints.measure is None and measure_in(title) == "power":
        for remark in table.remarks:
            if (said := measure_in(remark)) in (*DECIBELS, "distance"):
                advice = f"say which with --measure {said} or --measure power"
                table.notes.append(
                    Doubt(f"it is read as plain powers, despite {remark[:60]!r}; {advice}")
                )
                break
    return title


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


def _parts(table: Table) -> tuple[Table, list[str] | None, int] | None:
    """Give the rows of a square matrix, its labels, and the place of its first column."""
    table = _without_margins(table)
    height = len(table.rows)
    width = max(max(place for place, cell in enumerate(row) if cell) + 1 for row in table.rows)
    top, side = ([normalize("NFC", c) for c in cells] for cells in (table.rows[0], table.column(0)))
    has_corner = _are_same_labels(side[1:], top[1:height])
    if (
        height > 1
        and width <= height
        and (has_corner or _are_same_labels(side[1:], top[: height - 1]))
    ):
        # A symmetric matrix also starts with equal row and column, but from a corner of 0.
        is_corner_cost = is_number(top[0]) and has_corner
        if not is_corner_cost and all(side[1:]) and (top[0] or len(set(side)) == height):
            table.remarks = [*table.remarks, top[0] if has_corner else ""]
            return table.below(1), side[1:], 1
    named_top = height > 1 and width == height - 1 and all(top[:width])
    if named_top and (not any(map(is_number, top)) or top[:width] == list(map(str, range(width)))):
        return table.below(1), top[:width], 0
    if width == height + 1 and all(cell and not _is_cost(cell) for cell in side):
        return table, side, 1
    is_square = width == height or (width < height and all(len(r) >= height for r in table.rows))
    return (table, None, 0) if is_square else None


def _are_same_labels(side: list[str], top: list[str]) -> bool:
    """A header may be in capitals, unless case is all that tells two nodes apart."""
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


def looks_like_matrix(table: Table) -> bool:
    """Say whether it is square, with nothing on the diagonal.

    A small one could be points, and is refused.
    """
    parts = _parts(table)
    if parts is None:
        return False
    body, labels, offset = parts
    diagonal = [row[offset + k] if offset + k < len(row) else "" for k, row in enumerate(body.rows)]
    # Some adjacency matrices link each node to itself, and tables of strengths have -inf there.
    is_binary = len(diagonal) > 4 and all(c in ("0", "1") for r in body.rows for c in r[offset:])
    if not is_binary and any(
        c.lower() not in MISSING and abs(parse_number(c.replace(",", "."))) not in (0, np.inf)
        for c in diagonal
    ):
        return False
    size = len(body.rows)
    complete = all(
        is_number(c) and "inf" not in c.lower()
        for r in body.rows[:3]
        for c in r[offset : offset + size]
    )
    if size in (2, 3) and complete and (labels is None or len(body.rows) == len(table.rows)):
        raise InputError(
            f"it has no header, and could be {size} points or a {size} x {size} matrix; say which "
            "with --layout nodes or --layout matrix"
        )
    return True


def read_matrix(table: Table, hints: Hints) -> Network:
    parts = _parts(table)
    if parts is None:
        shape = f"{len(table.rows)} rows and up to {max(map(len, table.rows))} columns"
        raise InputError(f"a matrix must be square, but it has {shape}")
    body, labels, offset = parts
    size = len(body.rows)
    check_matrix_nodes(size)
    if body.delimiter is not None:
        for line, row in zip(body.lines, body.rows, strict=True):
            if len(row) < offset + size:
                raise InputError(f"line {line} has {len(row) - offset} costs, not {size}")
    places = range(offset, offset + size)
    body.settle_decimal_mark(places)
    # The title that is nearest to the numbers says most about them.
    title = next((text for text in reversed(body.remarks) if measure_in(text)), "")
    if measure_in(title) == "power":
        title = next((t for t in body.remarks if measure_in(t) not in (None, "power")), title)
    in_decibels = (hints.measure or measure_in(title)) in DECIBELS
    matrix = np.empty((size, size))
    for column, place in enumerate(places):
        matrix[:, column] = body.numbers(place, f"column {place + 1}", np.inf, in_decibels)
        fault = "is negative; if it is in decibels, say so with --measure gain or --measure dbm"
        body.refuse((matrix[:, column] < 0) & (not in_decibels), place, "the cost", fault)
    if "from \\ to" in title and hints.measure is None and measure_in(title) == "power":
        hints = replace(hints, measure="power")
    body.notes.append(
        f"a matrix of {hints.measure or measure_in(title) or 'power'} from row to column"
    )
    network = network_of_links(matrix, title, hints, body.notes, is_matrix=True)
    network.labels = labels and list(map(unguarded, labels))
    if settings := _SETTINGS.search(title):
        network.sources = [int(settings[1])]
        network.destinations = list(map(int, settings[2].split())) if settings[2] else None
    return network
