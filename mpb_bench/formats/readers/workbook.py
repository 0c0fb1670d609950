"""Excel workbooks (.xlsx and .xls): which sheet holds the network."""

from contextlib import suppress

from ...errors import InputError, errors_about, some
from ..containers import ZIP
from ..network import ParsedNetwork
from ..registry import Evidence, File, file_format
from ..tables.cells import Table
from ..tables.delimited import EmptyTableError, tabulate
from ..tables.layout import could_hold_a_network, read_table
from ..tables.sheets import OLD_EXCEL, read_sheets
from .pairs import are_pairs, network_of_pairs


def _evidence(file: File) -> Evidence:
    return Evidence.SIGNATURE.given(file.data.startswith((ZIP, OLD_EXCEL)))


@file_format("Excel", ".xlsx .xlsm .xls", _evidence, is_binary=True)
def read_workbook(file: File) -> ParsedNetwork:
    tables = {}
    for title, rows in read_sheets(file.data, file.options.sheet).items():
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
    with errors_about(f"sheet {title!r}"):
        tables[title].remarks.insert(0, title)
        if are_pairs(_as_text(tables[title], 100)):
            return network_of_pairs(_as_text(tables[title], None), file.options)
        return read_table(tables[title], file.options)


def _as_text(table: Table, most: int | None) -> str:
    return "\n".join(map("\t".join, table.rows[:most]))
