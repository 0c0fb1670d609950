"""Rows at the top of a table that are no nodes: a count, a range, or the columns' units."""

import re

import numpy as np

from ...errors import InputError, some
from ..network import ReadOptions
from .cells import MISSING, Table, is_number, rough_numbers
from .columns import role_of, unit_of

_OTHER_UNITS = re.compile(
    r"°.?|deg(rees?)?|min(utes)?|sec(onds)?|[smh]|[kmµ]?[jwav]h?|%|#|units?|text", re.I
)
# Such as 47 deg, which ends in a unit but is a node's.
_QUANTITY = re.compile(r"[-+−NSEW]?\s*\d")


def without_counts(table: Table, options: ReadOptions) -> Table:
    """Drop the lines of numbers above the table proper, if one of them counts its rows."""
    if options.skip is not None:
        if options.skip >= len(table.rows):
            raise InputError(f"--skip {options.skip} leaves none of its {len(table.rows)} rows")
        return table.below(options.skip)
    filled = [[cell for cell in row if cell] for row in table.rows[:6]]
    width = len([cell for cell in table.rows[-1] if cell])
    top = 0
    for row in filled[:-2]:
        if len(row) >= min(width, 4) or not all(map(is_number, row)):
            break
        top += 1
    if top and all(sum(map(is_number, row)) >= 2 for row in filled[top:]):
        counts = [cell for row in filled[:top] if len(row) < 3 for cell in row]
        if str(len(table.rows) - top) in counts:
            table.notes.append(f"the count in line {table.lines[0]} skipped")
            return table.below(top)
        is_short = len(table.rows[0]) < len(table.rows[top])
        if is_short and not options.columns and options.layout != "matrix":
            raise InputError(
                f"line {table.lines[0]} has {len(filled[0])} values, and line {table.lines[top]} "
                f"has {len(filled[top])}; if it holds a count or a range, use --skip {top}, and "
                "if it is a node, say what the columns are, such as --columns x,y,_,_"
            )
    return table


def refuse_a_possible_count(table: Table) -> None:
    """Refuse if, without a header, the first row could count the others."""
    first = table.rows[0]
    others = len(table.rows) - 1
    if others < 3 or str(others) not in first[:2] or not all(map(is_number, filter(None, first))):
        return
    values = np.column_stack([rough_numbers(table.column(0)), rough_numbers(table.column(1))])
    low = values[1:].min(axis=0)
    high = values[1:].max(axis=0)
    stands_out = ((values[0] < 2 * low - high) | (values[0] > 2 * high - low)).any()
    is_alone_whole = (values[0] % 1 == 0).all() and (values[1:] % 1 != 0).mean() > 0.6
    if str(others) == first[0] or others > 9 or (others > 4 and (stands_out or is_alone_whole)):
        raise InputError(
            f"line {table.lines[0]} ({some(first)}) could be a node, or the count of nodes and a "
            "range; say which with --skip 0 or --skip 1"
        )


def with_units(header: list[str], table: Table) -> tuple[list[str], Table]:
    """Join a row of units below the header to its names."""
    row = table.rows[0]
    units = [cell.strip("()[] ") for cell in row]
    said = [unit for unit in units if unit.lower() not in MISSING]
    known = [
        unit for unit in said if (unit_of(unit) and len(unit) < 12) or _OTHER_UNITS.fullmatch(unit)
    ]
    # Nodes may be called m, s or a, so a row that names nothing but a link's ends is that link.
    roles = [role_of(name) for name, unit in zip(header, units, strict=False) if unit in said]
    if len(roles) == 2 and set(roles) <= {"from", "to", "source", "destination"}:
        return header, table
    has_units = (known or set(units) <= {"", "-"}) and 2 * len(known) >= len(said)
    has_numbers = any(is_number(cell) or _QUANTITY.match(cell) for cell in row)
    if len(table.rows) < 2 or has_numbers or not has_units:
        return header, table
    if table.delimiter == " ":
        # The names' column has no unit, and nothing marks its empty cell.
        units = [""] * (len(header) - len(units)) + units
    table.notes.append(f"units from line {table.lines[0]}")
    units += [""] * (len(header) - len(units))
    names = [
        f"{name} ({unit})" if unit in known else name
        for name, unit in zip(header, units, strict=False)
    ]
    return names, table.below(1)
