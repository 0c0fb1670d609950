"""A file's further columns, read by the same rules as its coordinates."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.data import Unread, plain_name
from .cells import Table, parse_number
from .columns import DATA_PREFIX


def data_in(
    table: Table, header: Sequence[str], used: Collection[int], owner: Callable[[int], str]
) -> dict[str, Floats | Unread]:
    """Give each column that is not `used`, by its name. `owner` names a row's node or link."""
    headings = {
        place: heading.removeprefix(DATA_PREFIX)
        for place, heading in enumerate(header)
        if place not in used and heading not in ("", "#")
    }
    counts = Counter(map(plain_name, headings.values()))
    data: dict[str, Floats | Unread] = {}
    for place, heading in headings.items():
        name = plain_name(heading) if counts[plain_name(heading)] == 1 else heading
        if name in data:
            data[name] = Unread(f"there are several columns called {heading!r}")
        else:
            data[name] = _column(table, place, heading, owner)
    return data


def _column(table: Table, place: int, heading: str, owner: Callable[[int], str]) -> Floats | Unread:
    # Whole coordinates say nothing of the decimal mark, so each column may settle its own.
    own = replace(table, notes=[], decimal=table.decimal if table.is_decimal_known else None)
    cells = table.texts(place)
    try:
        own.settle_decimal_mark([place])
    except InputError as error:
        return Unread(f"the column {heading!r}: {error}", tuple(cells))
    values = own.lenient_numbers(place)
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        cell = f"{cells[row][:40]!r}, which is no finite number," if cells[row] else "no value"
        fault = f"line {table.lines[row]}: {owner(row)} has {cell} in the column {heading!r}"
        if own.decimal == ",":
            cells = [_with_a_point(cell) for cell in cells]
        return Unread(fault, tuple(cells))
    return values + 0.0


def _with_a_point(cell: str) -> str:
    number = parse_number(cell, ",")
    return repr(number) if np.isfinite(number) else cell


def table_of(records: Sequence[Mapping[Any, Any]], decimal: str | None) -> tuple[list[str], Table]:
    """Give records of named properties as a header and a table. Lists and objects are left out."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [[_text(record.get(key)) for key in keys] for record in records]
    table = Table(rows, list(range(1, len(rows) + 1)), decimal=decimal or ".")
    table.is_decimal_known = decimal is not None
    return list(map(str, keys)), table


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    return "" if value is None or isinstance(value, list | dict | tuple) else str(value)
