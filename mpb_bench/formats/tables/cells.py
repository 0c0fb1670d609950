"""The cells of a table, and the numbers in them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from ...errors import InputError
from ...problem.arrays import Flags, Floats
from .spreadsheet import unguard_formula

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})

_NUMBER = re.compile(
    r"[-+−]?(?:\d[\d.,'’ \xa0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)?°?|[-+]?(?i:inf|infinity)|∞"
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'’ \xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.'’ \xa0\u202f]\d{3})+(?:,\d*)?"),
}
_CELLS_FOR_A_GUESS = 1000
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


@dataclass
class Table:
    """Rows of stripped cells, without the empty ones, and the line that each came from."""

    rows: list[list[str]]
    lines: list[int]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    """None where the cells were never lines of text, as in a workbook."""
    decimal: str | None = None
    is_decimal_known: bool = False
    """Whether the user or some cell has shown the decimal mark, so that it is no mere default."""
    remarks: list[str] = field(default_factory=list)
    """Comments and the sheet's name, which may say what the numbers are."""
    first_lines: Sequence[str] = ()
    """Of text that is separated by spaces, where a cell's place in its line can matter."""

    def text_of(self, line: int) -> str:
        """Give one of the `first_lines`, with blanks for a comment's mark."""
        text = self.first_lines[line - 1].expandtabs() if line <= len(self.first_lines) else ""
        return re.sub(r"^\s*[#%/]+", lambda mark: " " * len(mark[0]), text)

    def texts(self, place: int) -> list[str]:
        """Give a column of names. In a text file, they may be guarded against spreadsheets."""
        cells = self.column(place)
        return cells if self.delimiter is None else list(map(unguard_formula, cells))

    def below(self, first: int) -> "Table":
        return replace(self, rows=self.rows[first:], lines=self.lines[first:])

    def keep_rows(self, is_kept: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, is_kept))
        self.lines = list(compress(self.lines, is_kept))

    def column(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.rows]

    def settle_decimal_mark(self, places: Sequence[int]) -> None:
        """Decide between point and comma from all the numbers at once, or refuse."""
        columns = [self.column(place) for place in places]
        if self.decimal is None and any("," in "".join(column) for column in columns):
            self.decimal = self._decimal_mark_of(columns)
            self.is_decimal_known = True
        elif self.decimal is None and self.delimiter is not None:
            cells = (cell for column in columns for cell in column[:_CELLS_FOR_A_GUESS])
            self.is_decimal_known = any("." in cell for cell in cells)
        self.decimal = self.decimal or "."
        if self.decimal == ",":
            self.notes.append("decimal commas")

    def _decimal_mark_of(self, columns: list[list[str]]) -> str:
        votes = {".": 0, ",": 0}
        doubtful = None
        for column in columns:
            for line, cell in zip(self.lines, column, strict=True):
                mark = max(".,", key=cell.rfind)
                if mark not in cell or not is_number(cell):
                    continue
                if _EITHER_WAY.fullmatch(cell):
                    doubtful = doubtful or (line, cell)
                elif cell.count(mark) == 1:
                    votes[mark] += 1
                else:
                    votes["." if mark == "," else ","] += 1
        if any(votes.values()) or doubtful is None:
            return "," if votes[","] > votes["."] else "."
        # Spreadsheets separate with semicolons exactly where the comma is the decimal mark.
        if self.delimiter == ";" and not any("." in "".join(column) for column in columns):
            return ","
        raise InputError(
            f"line {doubtful[0]}: {doubtful[1]!r} may hold a decimal mark or a thousands "
            "separator; say which with --decimal , or --decimal ."
        )

    def numbers(
        self, place: int, what: str, missing: float | None = None, lenient: bool = False
    ) -> Floats:
        """Give a column as numbers. Empty cells and `inf` are errors, unless `missing` is given.

        With `lenient`, as for measurements, `-inf` and NaN are missing too.
        """
        cells = self.column(place)
        values = self.lenient_numbers(place)
        for row in np.flatnonzero(~np.isfinite(values)):
            cell = cells[row]
            is_blank = cell.lower() in MISSING - {"nan"}
            is_unmeasured = lenient and (np.isinf(values[row]) or cell.lower() == "nan")
            if missing is not None and (is_blank or is_unmeasured):
                values[row] = missing
            elif missing is None or values[row] != math.inf:
                fault = f"{cell[:40]!r} is not a finite number" if cell else "the value is missing"
                raise InputError(f"line {self.lines[row]}: {what}: {fault}")
        return values

    def lenient_numbers(self, place: int) -> Floats:
        """Give a column as numbers, with NaN for each cell that is none."""
        cells = self.column(place)
        values = _plain_numbers(cells, self.decimal or ".")
        if values is None:
            values = np.array([parse_number(cell, self.decimal or ".") for cell in cells])
        return values

    def refuse(self, bad: Flags, place: int, what: str, fault: str) -> None:
        """Raise for the first row that is flagged as bad, with its line and value."""
        for row in np.flatnonzero(bad)[:1]:
            raise InputError(f"line {self.lines[row]}: {what} {self.rows[row][place]} {fault}")


def _plain_numbers(cells: list[str], decimal: str) -> Floats | None:
    """Read the fast way, for a column in which every cell is an ordinary number."""
    joined = "".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    try:
        pointed = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
        return np.fromiter(map(float, pointed), np.float64, len(cells))
    except ValueError:
        return None


def parse_number(cell: str, decimal: str = ".") -> float:
    """Give the number in the cell, or NaN."""
    if not is_number(cell):
        return math.nan
    text = cell.replace("−", "-").replace("∞", "inf").rstrip("° ")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return math.nan
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return math.nan


def rough_numbers(cells: Sequence[str]) -> Floats:
    """Read the first cells with either decimal mark, for a guess at what a column holds."""
    return np.array([parse_number(cell.replace(",", ".")) for cell in cells[:_CELLS_FOR_A_GUESS]])
