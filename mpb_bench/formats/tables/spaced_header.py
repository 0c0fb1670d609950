"""Matching a header to its columns, in text that is separated by spaces.

There a name such as `Node ID` is two words, and would shift every later column.
"""

import re
from itertools import combinations, islice, pairwise
from typing import NamedTuple

from ...errors import InputError, some
from .cells import Table
from .columns import role_of, roles_in

_AXES = {"x", "y", "z", "lat", "lon"}
_ENDS = {"from", "to"}
_SAMPLE_ROWS = 200
_MOST_GROUPINGS = 5000
_WORD = r'"[^"]*"|\S+'
_PHRASE = r"\S+(?: \S+)*"


class _Span(NamedTuple):
    """The characters of a line from `start` up to `end`."""

    start: int
    end: int

    def gap_to(self, other: "_Span") -> int:
        """Give the blanks between the two, which is negative if they overlap."""
        return max(self.start, other.start) - min(self.end, other.end)


def names_of_columns(words: list[str], line: int, table: Table, must_match: bool) -> list[str]:
    """Give one name for each column of the table, whose header is on this line.

    Raises
    ------
    InputError
        If `must_match`, and the words could belong to the columns in several ways.
    """
    width = max(map(_filled_width, table.rows[:_SAMPLE_ROWS]))
    if words[0] == "#" and len(words) > width:
        words = words[1:]
    words = _with_units_joined(words)
    text = table.text_of(line)
    phrases = re.findall(_PHRASE, text)
    has_long_names = 1 < len(phrases) < len(words)
    if has_long_names and _keeps_roles(names := _by_place(text, _PHRASE, table, width), words):
        return names
    if len(words) <= width:
        # R and pandas print no name over their index column.
        counts_rows = table.column(0)[:3] in (list("012"), list("123"))
        return ["", *words] if len(words) == width - 1 and counts_rows else words
    if len(phrases) == width and _keeps_roles(phrases, words):
        return phrases
    groupings = _groupings(words, width)
    if groupings and all(roles_in(names) == roles_in(groupings[0]) for names in groupings):
        return groupings[0]
    if _keeps_roles(names := _by_place(text, _WORD, table, width), words):
        return names
    # No words can be joined, so the last columns are empty.
    is_short = groupings == [] and _keeps_roles(words[:width], words)
    if is_short or not must_match:
        return words
    raise InputError(
        f"line {line}: the header has {len(words)} words for {width} columns ({some(words, 12)}); "
        "put quotation marks around names of several words, or name the columns in order, such as "
        "--columns id,x,y"
    )


def _filled_width(row: list[str]) -> int:
    """Count the cells before a comment at the end of the line."""
    return next((place for place, cell in enumerate(row) if place and cell[:1] == "#"), len(row))


def _with_units_joined(words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and word.startswith(("(", "[")):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _keeps_roles(names: list[str], words: list[str]) -> bool:
    """Say whether the names still have every coordinate, or every end of a link."""
    before = set(map(role_of, words))
    needed = before & _AXES or before & _ENDS
    return bool(names) and needed <= set(map(role_of, names))


def _groupings(words: list[str], width: int) -> list[list[str]] | None:
    """List the sensible ways to join the words into so many names; None if there are too many."""
    ways = list(islice(combinations(range(1, len(words)), width - 1), _MOST_GROUPINGS + 1))
    if len(ways) > _MOST_GROUPINGS:
        return None
    groupings = (
        [" ".join(words[start:end]) for start, end in pairwise([0, *cuts, len(words)])]
        for cuts in ways
    )
    return [names for names in groupings if _keeps_roles(names, words)]


def _by_place(header: str, pattern: str, table: Table, width: int) -> list[str]:
    """Give each part of the header to the column under it. Empty if they are not aligned."""
    columns = _column_spans(table, width)
    if not columns:
        return []
    names = [""] * width
    for part in re.finditer(pattern, header):
        gaps = [_Span(*part.span()).gap_to(column) for column in columns]
        if sum(gap < 0 for gap in gaps) > 1 or gaps.count(min(gaps)) > 1:
            return []
        place = gaps.index(min(gaps))
        names[place] = f"{names[place]} {part[0]}".strip('" ')
    # Only an index has no name.
    return names if all(names[1:]) else []


def _column_spans(table: Table, width: int) -> list[_Span]:
    """Give where each column lies in the lines, or nothing if two of them overlap."""
    rows = (list(re.finditer(_WORD, table.text_of(line))) for line in table.lines[:_SAMPLE_ROWS])
    whole_rows = [row[:width] for row in rows if len(row) >= width]
    spans = [
        _Span(min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*whole_rows, strict=True)
    ]
    return spans if all(left.end < right.start for left, right in pairwise(spans)) else []
