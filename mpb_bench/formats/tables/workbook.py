"""Excel workbooks (.xlsx and .xls): which sheet holds the network."""

from contextlib import suppress

from ...errors import InputError, some
from ..network import Hints, ParsedNetwork
from .cells import Table
from .delimited import EmptyTableError, tabulate
from .layout import could_hold_a_network, read_table
from .pairs import are_pairs, read_pairs
from .sheets import read_sheets


def read_workbook(data: bytes, hints: Hints) -> ParsedNetwork:
    tables = {}
    for title, rows in read_sheets(data, hints.sheet).items():
        with suppress(EmptyTableError):
            tables[title] = tabulate(rows, delimiter=None)
    if not tables:
        raise InputError("the workbook is empty")
    promise = {title: could_hold_a_network(table) for title, table in tables.items()}
    title, *rivals = (title for title in tables if promise[title] == max(promise.values()))
    if rivals:
        sheets = some(map(repr, [title, *rivals]))
        raise InputError(f"any of the sheets {sheets} could be meant; choose with --sheet")
    tables[title].notes.insert(0, f"workbook sheet {title!r}")
    try:
        tables[title].remarks.insert(0, title)
        if are_pairs(_as_text(tables[title], 100)):
            return read_pairs(_as_text(tables[title], None), hints)
        return read_table(tables[title], hints)
    except InputError as error:
        raise InputError(f"sheet {title!r}: {error}") from None


def _as_text(table: Table, most: int | None) -> str:
    return "\n".join(map("\t".join, table.rows[:most]))
