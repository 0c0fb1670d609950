"""Keeping users' text as text in files that a spreadsheet will open."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

# The last three would make a row a comment when it is read again.
_FORMULA = re.compile(r"[\t\r]|'*\s*([=+\-@]|#|%|//)")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
FORBIDDEN_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767


def guard_formula(text: str) -> str:
    """Guard text for CSV, where an apostrophe in front alone can say "this is no formula"."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and guard_formula(text[1:]) == text else text


def write_workbook(path: Path, sheets: dict[str, Iterable[Sequence[object]]]) -> None:
    """Write the rows of each sheet. Text is stored as text, so it shows exactly as typed."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(path)


def _cell(sheet: Any, value: object) -> object:
    if isinstance(value, str):
        return _typed_cell(sheet, FORBIDDEN_IN_XML.sub("\ufffd", value)[:_LONGEST_CELL], "s")
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if float(f"{value:.16g}") != value:
        # openpyxl would write 16 digits, and this one needs all 17.
        return _typed_cell(sheet, repr(float(value)), "n")
    return value


def _typed_cell(sheet: Any, text: str, data_type: str) -> object:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = data_type
    return cell
