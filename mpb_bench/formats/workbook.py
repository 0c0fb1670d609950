"""Excel workbooks (.xlsx). Only stored values are read, and no formula is evaluated."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..problem.errors import InputError, some, unknown_name
from .delimited import EmptyTableError, tabulate
from .limits import MOST_NODES, MOST_WORKBOOK_CELLS, check_bytes
from .network import Hints, Network
from .tables import could_hold_a_network, read_table

_MOST_ROWS = 2**20 + 1


def read_workbook(data: bytes, hints: Hints) -> Network:
    tables = {}
    for title, rows in _sheets(data, hints.sheet).items():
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
        return read_table(tables[title], hints)
    except InputError as error:
        raise InputError(f"sheet {title!r}: {error}") from None


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[tuple[int, list[str]]]]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at the declared size, so a false one cannot unpack to more.
            check_bytes(
                sum(part.file_size for part in archive.infolist()), "unpacked, the workbook"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            if wanted is not None and wanted not in book.sheetnames:
                raise unknown_name("sheet", wanted, book.sheetnames)
            chosen = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            return {sheet.title: list(_rows(sheet)) for sheet in chosen}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl with any type of error.
        raise InputError(f"it is not a readable xlsx workbook: {error}") from None


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # The declared size of a sheet is often wrong, in either direction.
    sheet.reset_dimensions()
    cells = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if line > _MOST_ROWS or cells > MOST_WORKBOOK_CELLS:
            raise InputError(
                f"the sheet {sheet.title!r} is past the limit of {MOST_NODES:,} rows or "
                f"{MOST_WORKBOOK_CELLS:,} cells"
            )
        if any(value is not None for value in row):
            yield line, [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)
