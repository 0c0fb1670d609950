"""The cells of a workbook's sheets, as text. No formula is evaluated.

calamine is faster than openpyxl. But it allocates the whole rectangle that a sheet
spans, and reads an error such as #REF! as an empty cell. So it gets only the plain workbooks.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from ...errors import InputError, unknown_name
from ...problem.limits import MOST_NODES, MOST_WORKBOOK_CELLS, check_unpacked

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Rows = list[tuple[int, list[str]]]

_MOST_ROWS = 2**20 + 1
_WORTH_HASTE = 200_000
_CELL_OPENINGS = [b"<c" + bytes([after]) for after in b" \t\r\n>/"]
_PREFIXED_CELL = re.compile(rb":c[\s>/]")
_ERROR_TYPE = (b'"e"', b"'e'")
_CLAIMED_STRINGS = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,30})""")
_UNCOMPUTED = re.compile(rb"f>(?<=</f>)\s*(?:</c>|<v\s*/>|<v></v>)")


def read_sheets(data: bytes, wanted: str | None) -> dict[str, Rows]:
    """Give the rows that are not empty, with their numbers, of one sheet or of all."""
    if data.startswith(OLD_EXCEL):
        return _of_an_old_workbook(data, wanted)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at the declared size, so a false one cannot unpack to more.
            size = sum(part.file_size for part in archive.infolist())
            check_unpacked(size)
            uncomputed = False
            plain = size > _WORTH_HASTE
            for part in map(archive.read, archive.infolist()):
                uncomputed = uncomputed or bool(_UNCOMPUTED.search(part))
                plain = plain and not uncomputed and _is_plain(part)
        return _by_calamine(data, wanted) if plain else _by_openpyxl(data, wanted, uncomputed)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails with any type of error.
        raise InputError(f"it is not a readable xlsx workbook: {error}") from None


def _of_an_old_workbook(data: bytes, wanted: str | None) -> dict[str, Rows]:
    try:
        return _by_calamine(data, wanted)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        raise InputError(f"it is a damaged or encrypted Excel file: {error}") from None


def _is_plain(part: bytes) -> bool:
    """Say whether calamine can be trusted with this part of a workbook.

    Every cell must say where it is, they must fill much of their rectangle, and no count be false.
    """
    if any(int(count) > len(part) for count in _CLAIMED_STRINGS.findall(part)):
        return False
    if b"sheetData" not in part:
        return True
    if _PREFIXED_CELL.search(part) or any(error in part for error in _ERROR_TYPE):
        return False
    digits = len(str(part.count(b"<row ")))
    columns = re.findall(rb'<c r="([A-Z]{1,3})\d{1,%d}"' % digits, part)
    width = max(map(_column_number, set(columns)), default=0)
    compact = 10**digits * width <= min(50 * len(columns) + 100_000, MOST_WORKBOOK_CELLS)
    return compact and len(columns) == sum(map(part.count, _CELL_OPENINGS))


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _by_calamine(data: bytes, wanted: str | None) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {
        title: _as_text(title, book.get_sheet_by_name(title).to_python(skip_empty_area=False))
        for title in _chosen(titles, wanted)
    }


def _by_openpyxl(data: bytes, wanted: str | None, uncomputed: bool) -> dict[str, Rows]:
    from openpyxl import load_workbook

    def values(title: str) -> Iterator[Sequence[object]]:
        if not uncomputed:
            return _cells(book[title], values_only=True)
        # A formula without a stored value shows as itself, and so never passes for an empty cell.
        return (
            [_value_or_formula(cell, formula) for cell, formula in pairs]
            for pairs in map(zip, _cells(book[title]), _cells(formulas[title]))
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        formulas = load_workbook(io.BytesIO(data), read_only=True) if uncomputed else book
        titles = [sheet.title for sheet in book.worksheets]
        return {title: _as_text(title, values(title)) for title in _chosen(titles, wanted)}


def _value_or_formula(cell: Any, formula: Any) -> object:
    is_empty = cell.value is None and cell.data_type == "n"
    return formula.value if is_empty else cell.value


def _cells(sheet: Any, values_only: bool = False) -> Iterator[Sequence[Any]]:
    # The declared size of a sheet is often wrong, in either direction.
    sheet.reset_dimensions()
    yield from sheet.iter_rows(values_only=values_only)


def _chosen(titles: list[str], wanted: str | None) -> list[str]:
    if wanted is not None and wanted not in titles:
        raise unknown_name("sheet", wanted, titles)
    return titles if wanted is None else [wanted]


def _as_text(title: str, values: Iterable[Sequence[object]]) -> Rows:
    rows = []
    cells = 0
    for line, row in enumerate(values, 1):
        cells += len(row)
        if line > _MOST_ROWS or cells > MOST_WORKBOOK_CELLS:
            raise InputError(
                f"the sheet {title!r} is past the limit of {MOST_NODES:,} rows or "
                f"{MOST_WORKBOOK_CELLS:,} cells"
            )
        if any(texts := list(map(_text, row))):
            rows.append((line, texts))
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
