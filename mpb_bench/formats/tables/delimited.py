"""CSV, TSV and whitespace-separated text, split into a table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...errors import InputError, counted
from ...problem.limits import MOST_COLUMNS
from .angles import is_spelt_out_place
from .cells import Table, is_number
from .columns import role_of

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_COMMENT = ("#", "%", "//")
_SAMPLE_LINES = 200
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class EmptyTableError(InputError):
    """There is nothing but blanks and comments."""


def split_table(text: str) -> Table:
    declared = re.match(r'\s*"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter_of(text)
    table = tabulate(_rows(io.StringIO(text), delimiter), delimiter)
    if delimiter == " ":
        table.first_lines = _first_lines(text)
    table.notes.insert(0, f"{_NAMES.get(delimiter, repr(delimiter))}-separated")
    return table


def tabulate(numbered_rows: Iterable[tuple[int, list[str]]], delimiter: str | None) -> Table:
    """Strip the cells, and leave out empty rows and comments."""
    table = Table([], [], delimiter=delimiter)
    comments = 0
    for line, cells in numbered_rows:
        if len(cells) > MOST_COLUMNS:
            raise InputError(
                f"line {line} has {len(cells):,} columns; the limit is {MOST_COLUMNS:,}"
            )
        row = [cell.strip() for cell in cells]
        if not any(row):
            continue
        if row[0].startswith(_COMMENT):
            header = None if table.rows and _is_data(table.rows[-1]) else _commented_header(row)
            # "#1,0.5,2" may be a node or a disabled one. The header's reader decides.
            could_be_an_id = delimiter is None or re.match(r"#\S", row[0])
            if header is None and not (could_be_an_id and _is_data(row[1:])):
                comments += 1
                if not table.rows:
                    table.remarks.append(" ".join(row))
                continue
            row = header or row
        table.rows.append(row)
        table.lines.append(line)
    if not table.rows:
        raise EmptyTableError("it is empty: there are no rows of data")
    if comments:
        table.notes.append(f"{counted(comments, 'comment line')} skipped")
    return table


def _is_data(row: list[str]) -> bool:
    return sum(map(is_number, row)) >= 2


def _commented_header(row: list[str]) -> list[str] | None:
    """Give the header in a comment, as `numpy.savetxt` writes it. A column may be called "#"."""
    first = row[0].lstrip("#%/ ")
    names = [first, *row[1:]]
    roles = [role_of(name) for name in names if name]
    if sum(role is not None for role in roles) < max(2, len(roles) / 2):
        return None
    return names if first else ["#", *row[1:]]


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            if '"' in line:
                yield number, [quoted or bare for quoted, bare in _WORD.findall(line)]
            else:
                yield number, line.split()
        return
    # A quotation mark in a comment must not swallow the lines after it.
    unquoted = (line.replace('"', "") if line.startswith(_COMMENT) else line for line in lines)
    reader = csv.reader(unquoted, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, delimiter):
                raise InputError(f"line {start}: a quotation mark is opened and not closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}; is a quotation mark not closed?") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_is_data([part.strip() for part in line.split(delimiter)]) for line in later_lines)


class _Merit(NamedTuple):
    """How well a delimiter fits a text. The earlier fields count first."""

    makes_a_table: bool
    makes_a_header: bool
    even_rows: float  # the rows of numbers that have one length; clean cells count double
    preference: int


def _first_lines(text: str) -> list[str]:
    return text[:2_000_000].split("\n", 5 * _SAMPLE_LINES)[: 5 * _SAMPLE_LINES]


def _delimiter_of(text: str) -> str:
    """Give the one that cuts the most lines into the same number of clean cells."""
    lines = _first_lines(text)
    sample = [line for line in lines if line.strip() and not line.lstrip().startswith(_COMMENT)]
    sample = sample[:_SAMPLE_LINES]
    present = [mark for mark in _NAMES if mark == "," or mark in "".join(sample)]
    return max(present, key=lambda delimiter: _merit(delimiter, sample))


def _merit(delimiter: str, sample: list[str]) -> _Merit:
    try:
        rows = [[cell.strip() for cell in row] for _, row in _rows(sample, delimiter)]
    except InputError:
        rows = [line.split(delimiter) for line in sample]
    numeric = [row for row in rows if len(row) > 1 and any(map(_is_one_number, row))]
    headers = []
    if delimiter != " ":
        headers = [place for place, row in enumerate(rows[:20]) if _names_columns(row)]
    # Such as over angles, whose spaces part more numbers than the true delimiter does.
    heads_rows = any(len(rows[place]) == len(rows[-1]) for place in headers if rows[place + 1 :])
    count = max(Counter(map(len, numeric)).values(), default=0)
    cells = [cell for row in numeric for cell in row[:50] if cell]
    clean_share = sum(map(_is_one_number, cells)) / max(1, len(cells))
    return _Merit(
        makes_a_table=count > 0 or heads_rows,
        makes_a_header=bool(headers),
        even_rows=round(count * (1 + clean_share), 1),
        preference=-list(_NAMES).index(delimiter),
    )


def _names_columns(row: list[str]) -> bool:
    return sum(role_of(cell) is not None for cell in row[:50]) >= 2


def _is_one_number(cell: str) -> bool:
    is_one_word = is_number(cell) and " " not in cell and cell[-1] != ","
    return is_spelt_out_place(cell) or (is_one_word and (cell.count(",") < 2 or "." in cell))
