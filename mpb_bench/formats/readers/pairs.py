"""Points typed as `(x, y)` or `[x, y]`, one or many on a line, with or without an id."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from ...errors import InputError
from ...problem.limits import check_nodes
from ..network import ParsedNetwork, ReadOptions
from ..registry import Evidence, File, file_format
from ..tables.cells import Table
from ..tables.columns import Roles, has_coordinates, role_of, roles_given
from ..tables.guessing import look_like_links, require_no_degrees
from ..tables.node_table import read_nodes
from ..text import data_lines

_NUMBER = r"[-+−]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,4})?"
_WITH_COMMA = r"[-+−]?\d{1,40}(?:[.,]\d{1,40})?"
_PAIR = re.compile(
    rf"[(\[]\s*(?:({_NUMBER})(?:\s*,\s*|\s+)({_NUMBER})(?:(?:\s*,\s*|\s+)({_NUMBER}))?"
    rf"|({_WITH_COMMA})(?:\s*;\s*|,\s+)({_WITH_COMMA})(?:(?:\s*;\s*|,\s+)({_WITH_COMMA}))?)\s*,?\s*[)\]]"
)
# `_PAIR.split` gives so many pieces for each pair: the text before it, and its groups.
_PIECES = 1 + _PAIR.groups
_FILLING = " \t\n,;:=\"'[](){}->|"
_WORD = re.compile(r"[^\W\d]\w*")


def are_pairs(start: str) -> bool:
    """Say whether most lines with numbers have a pair, and no header names other coordinates."""
    first = _PAIR.search(start)
    if not first or re.search(r"POINT\s*[ZM]*\s*\(", start, re.IGNORECASE):
        return False
    lines = [line for _, line in islice(data_lines(start), 50)]
    above = start[: first.start()].split("\n")[:-1]
    if any(_heads_other_columns(line, lines[-1]) for line in above):
        return False
    numbered = [line for line in lines if re.search(r"\d", line)]
    with_a_pair = list(filter(_PAIR.search, numbered))
    return _are_bare_pairs(start) or 2 * len(with_a_pair) >= len(numbered) > 0


def _heads_other_columns(header: str, row: str) -> bool:
    """Say whether the header names coordinates or links that stand outside the row's brackets."""
    bare_header = re.sub(r"[(\[][^)\]]*[)\]]", "", header)
    named = {role_of(word) for word in _WORD.findall(bare_header[:500])}
    outside = _PAIR.sub("", row)
    is_as_wide = len(re.split("[,;\t]", header)) >= len(re.split("[,;\t]", outside))
    has_numbers = len(re.findall(_NUMBER, outside)) >= 2
    return is_as_wide and has_numbers and (has_coordinates(named) or "to" in named)


def _are_bare_pairs(start: str) -> bool:
    """Say whether it is a list or a dict of them, as Python or JSON prints it."""
    opening = re.match(
        r"""\s*(?:\[|\{\s*(?:"[^"]{0,80}"|'[^']{0,80}'|\d{1,20})\s*:(?:\s*\[(?=\s*\[))?)\s*""",
        start,
    )
    may_be_geojson = "coordinates" in start or "bbox" in start
    return bool(opening and not may_be_geojson and _PAIR.match(start, opening.end()))


def _evidence(file: File) -> Evidence:
    if _are_bare_pairs(file.start):
        return Evidence.SIGNATURE
    return Evidence.SHAPE.given(are_pairs(file.start))


@file_format("points in brackets", "", _evidence)
def read_pairs(file: File) -> ParsedNetwork:
    return network_of_pairs(file.text, file.options)


def network_of_pairs(text: str, options: ReadOptions) -> ParsedNetwork:
    # A point in a dict of lists has two brackets, so half of them is never too many.
    check_nodes(max(1, (text.count("(") + text.count("[")) // 2))
    lines = list(data_lines(text))[options.skip or 0 :]
    if _are_bare_pairs(text[:1000]) and lines:
        lines = [(lines[0][0], " ".join(line for _, line in lines))]
    table = Table([], [], ["points in brackets"], decimal=options.decimal)
    above = []
    for number, line in lines:
        pieces = _PAIR.split(line)
        has_pairs = len(pieces) > 1
        has_a_broken_pair = re.search(r"[(\[]\s*[-+.\d]", " ".join(pieces[::_PIECES]))
        if not has_pairs and not table.rows:
            above.append(line)
        elif has_a_broken_pair or (not has_pairs and re.search(r"\d", line)):
            raise InputError(f"line {number}: {line[:60]!r} is not points such as (x, y)")
        for at in range(0, len(pieces) - 1, _PIECES):
            numbers = [value for value in pieces[at + 1 : at + _PIECES] if value]
            table.rows.append([pieces[at].rpartition("{")[2].strip(_FILLING), *numbers])
            table.lines.append(number)
        if has_pairs and pieces[-1].strip(_FILLING) and len(table.notes) == 1:
            table.notes.append("what follows the brackets is ignored")
    return _nodes(table, above, options)


def _nodes(table: Table, above: list[str], options: ReadOptions) -> ParsedNetwork:
    if not table.rows:
        raise InputError("it has no points")
    width = len(table.rows[0])
    names = table.column(0)
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) != width:
            raise InputError(f"line {line}: a point has {len(row) - 1} values, not {width - 1}")
    has_a_count = len(above) == 1 and above[0].isdecimal()
    if has_a_count and above[0].lstrip("0") != str(len(names)):
        raise InputError(
            f"its first line says {above[0][:20]}, but it has {len(names):,} points; "
            "if that is no count, use --skip 1"
        )
    has_ids = all(names) and (len(set(names)) > 1 or len(names) == 1)
    roles = {"id": 0} if has_ids else {}
    if options.columns:
        roles |= _roles_as_given(options.columns, width, has_ids)
    else:
        roles |= _roles_guessed(table, above, has_ids)
    role_at = {place: role for role, place in reversed(roles.items())}
    header = [role_at.get(place, "") for place in range(width)]
    return read_nodes(table, roles, header, replace(options, columns=list(roles)))


def _roles_as_given(columns: Sequence[str], width: int, has_ids: bool) -> Roles:
    given = roles_given(columns, None)
    if not has_coordinates(given):
        raise InputError("points in brackets need --columns x,y or lat,lon or lon,lat")
    # The id stands before the bracket, unless the bracket has a value for every role.
    all_are_inside = "id" not in given or (len(columns) == width - 1 > 2 and not has_ids)
    first = 1 if all_are_inside else 0
    return {role: first + place for role, place in given.items()}


def _roles_guessed(table: Table, above: list[str], has_ids: bool) -> Roles:
    """Go by the words above the points or before the first one, and else by the numbers."""
    width = len(table.rows[0])
    text = " ".join([*above, table.rows[0][0]])
    said = map(role_of, _WORD.findall(" ".join(above) if has_ids else text))
    axes = [role for role in dict.fromkeys(said) if role in ("lat", "lon", "x", "y")]
    if sorted(axes) == ["lat", "lon"]:
        return {axes[0]: 1, axes[1]: 2}
    is_links = width == 4 and look_like_links(table.column(1), table.column(2))
    if is_links or re.search(r"\b(edges?|links?)\b", text, re.IGNORECASE):
        raise InputError(
            "its brackets could hold points or links; for points, say --columns x,y or x,y,z"
        )
    if not axes:
        require_no_degrees(table, [1, 2], "")
    if width == 4 and not has_ids and not axes and _counts_rows(table.column(1)):
        raise InputError(
            "the first numbers could be x or ids; say which with --columns x,y,z or "
            "--columns id,x,y"
        )
    return dict(zip("xyz", range(1, width), strict=False))


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 2 and any(
        cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1)
    )
