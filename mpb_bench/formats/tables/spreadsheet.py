"""Keeping users' text as text in files that a spreadsheet will open."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

# The last three would make a row a comment when it is read again.
_FORMULA = re.compile(r"[\t\r]|'*\s*([=+\-@]|#|%|//)")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
FORBIDDEN_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767


def guarded(text: str) -> str:
    """Guard text for CSV, where an apostrophe in front alone can say "this is no formula"."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def write_workbook(path: Path, sheets: dict[str, Iterable[Sequence[object]]]) -> None:
    """Text is stored as text, so it shows exactly as typed."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            cells = list(row)
            for place, value in enumerate(cells):
                if isinstance(value, str):
                    text = FORBIDDEN_IN_XML.sub("\ufffd", value)[:_LONGEST_CELL]
                    cell = cells[place] = WriteOnlyCell(sheet, text)
                    cell.data_type = "s"
                elif isinstance(value, float) and value - value != 0:
                    cells[place] = None if value != value else str(value)
                elif isinstance(value, float) and float(f"{value:.16g}") != value:
                    # openpyxl would write 16 digits, and this one needs all 17.
                    cell = cells[place] = WriteOnlyCell(sheet, repr(float(value)))
                    cell.data_type = "n"
            sheet.append(cells)
    book.save(path)
