"""The columns of a table of nodes that are no coordinates: names, marks and limits."""

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ..measures import DBM_IN_A_WATT
from ..network import ParsedNetwork
from .cells import MISSING, Table
from .columns import unit_of

_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "*", "wahr", "vrai", "ja", "✓"}
_NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "nein"} | MISSING


def are_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def labels_in(table: Table, place: int, may_repeat: bool, is_a_name: bool) -> list[str]:
    """Give the nodes' labels. If they `may_repeat`, a repeated or missing one gets a number."""
    labels = table.texts(place)
    if are_distinct(labels):
        return labels
    seen: dict[str, int] = {}
    taken = set(labels)
    for row, (line, label) in enumerate(zip(table.lines, labels, strict=True)):
        if label and seen.setdefault(label, row) == row:
            continue
        if not may_repeat:
            fault = (
                f"{label!r} is repeated from line {table.lines[seen[label]]}"
                if label
                else "is missing"
            )
            advice = "; if each row is a node, name the columns with --columns" if is_a_name else ""
            raise InputError(f"line {line}: the id {fault}{advice}")
        labels[row] = f"{label} #{row + 1}".strip()
        while labels[row] in taken:
            labels[row] += "'"
    table.notes.append("names that repeat or are missing get their row's number")
    return labels


def marked_rows(table: Table, place: int, role: str, from_a_map: bool) -> list[int]:
    cells = [cell.lower() for cell in table.column(place)]
    yes = _YES | {role}
    if (yes | _NO).issuperset(cells):
        return [row for row, cell in enumerate(cells) if cell in yes]
    # Among marks it is a slip. With no mark at all, the column says something else.
    odd = next(row for row, cell in enumerate(cells) if cell not in yes and cell not in _NO)
    has_marks = any(cell in yes for cell in cells)
    is_doubtful = has_marks or any(cell in _NO for cell in cells)
    is_numbers = all(cell.isdigit() or cell in _NO for cell in cells)
    is_a_mere_word = from_a_map or (role == "destination" and is_numbers)
    if has_marks or (is_doubtful and not is_a_mere_word):
        option = "--source" if role == "source" else "--destinations"
        raise InputError(
            f"line {table.lines[odd]}: the {role} mark {table.rows[odd][place]!r} is neither "
            f"yes nor no; write 1 or 0, give {option}, or leave the column out with --columns"
        )
    table.notes.append(f"the column {role!r} holds no marks and is ignored")
    return []


def read_maxima(table: Table, place: int, name: str, network: ParsedNetwork) -> None:
    values = table.numbers(place, "max_power", missing=np.inf)
    unit = unit_of(name)
    if unit in ("db", "dbm", "dbw"):
        network.max_dbm = values + DBM_IN_A_WATT if unit == "dbw" else values
        return
    table.refuse(
        values < 0, place, "max_power", "is negative; if in decibels, add (dBm) to its name"
    )
    if unit == "mw":
        with np.errstate(divide="ignore"):
            network.max_dbm = 10 * np.log10(values)
    else:
        network.max_power = values


def are_marks(cells: list[str]) -> bool:
    return (_YES | _NO).issuperset(cell.lower() for cell in cells)


def constant_column(table: Table, header: list[str], name: str) -> float | None:
    """Give a setting of the whole network, from a column of that name with one value throughout."""
    if name not in header or len(set(table.column(header.index(name)))) != 1:
        return None
    values: Floats = table.below(len(table.rows) - 1).numbers(header.index(name), name, np.nan)
    return float(values[0]) if 0 < values[0] < np.inf else None
