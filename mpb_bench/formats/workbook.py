"""Excel workbooks (.xlsx). Only stored values are read, and no formula is evaluated."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..problem.errors import InputError, some, unknown_name
from .delimited import tabulate
from .limits import MOST_NODES, MOST_WORKBOOK_CELLS, check_bytes
from .network import Hints, Network
from .tables import read_table

_MOST_ROWS = 2**20 + 1


def read_workbook(data: bytes, hints: Hints) -> Network:
    sheets = _sheets(data, hints.sheet)
    networks, faults = {}, []
    for title, rows in sheets.items():
        try:
            table = tabulate(rows)
            table.delimiter = "cells"
            table.notes.insert(0, f"workbook sheet {title!r}")
            networks[title] = read_table(table, hints)
        except InputError as error:
            faults.append((len(rows), f"sheet {title!r}: {error}"))
    if len(networks) > 1:
        raise InputError(f"the sheets {some(map(repr, networks))} each hold a network; use --sheet")
    if not networks:
        raise InputError(max(faults)[1] if faults else "the workbook is empty")
    network = next(iter(networks.values()))
    if faults:
        network.notes.insert(1, "the other sheets hold no readable network")
    return network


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
            sheets = {sheet.title: list(_rows(sheet)) for sheet in chosen}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl with any type of error.
        raise InputError(f"it is not a readable xlsx workbook: {error}") from None
    return {title: rows for title, rows in sheets.items() if rows}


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
