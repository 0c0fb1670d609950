"""Points typed as `(x, y)` or `[x, y]`, one or many on a line, with or without an id."""

import re
from itertools import islice

from ...errors import InputError
from ..network import Doubt, Hints, Network
from ..text import data_lines
from .cells import Table
from .columns import role_of, roles_given
from .node_table import look_like_links, read_nodes, require_no_degrees

_NUMBER = r"[-+−]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,4})?"
_WITH_COMMA = r"[-+−]?\d{1,40}(?:[.,]\d{1,40})?"
_PAIR = re.compile(
    rf"[(\[]\s*(?:({_NUMBER})(?:\s*,\s*|\s+)({_NUMBER})(?:(?:\s*,\s*|\s+)({_NUMBER}))?"
    rf"|({_WITH_COMMA})(?:\s*;\s*|,\s+)({_WITH_COMMA})(?:(?:\s*;\s*|,\s+)({_WITH_COMMA}))?)\s*,?\s*[)\]]"
)
_FILLING = " \t\n,;:=\"'[](){}->|"
_WORD = re.compile(r"[^\W\d]\w*")


def are_pairs(start: str) -> bool:
    """Most lines with numbers have one, and no header names columns of coordinates."""
    if not (first := _PAIR.search(start)) or re.search(r"POINT\s*[ZM]*\s*\(", start, re.IGNORECASE):
        return False
    lines = [line for _, line in islice(data_lines(start), 50)]
    for line in start[: first.start()].split("\n")[:-1]:
        named = {
            role_of(word) for word in _WORD.findall(re.sub(r"[(\[][^)\]]*[)\]]", "", line)[:500])
        }
        is_table = len(re.split("[,;\t]", line)) >= len(
            re.split("[,;\t]", _PAIR.sub("", lines[-1]))
        )
        if is_table and ({"x", "y"} <= named or {"lat", "lon"} <= named or "to" in named):
            outside = re.findall(_NUMBER, _PAIR.sub("", lines[-1]))
            if len(outside) >= 2:
                return False
    numbered = [line for line in lines if re.search(r"\d", line)]
    return (
        are_bare_pairs(start)
        or 2 * sum(bool(_PAIR.search(line)) for line in numbered) >= len(numbered) > 0
    )


def are_bare_pairs(start: str) -> bool:
    """Say whether it is a list or a dict of them, as Python or JSON prints it."""
    opening = re.match(
        r"""\s*(?:\[|\{\s*(?:"[^"]{0,80}"|'[^']{0,80}'|\d{1,20})\s*:(?:\s*\[(?=\s*\[))?)\s*""",
        start,
    )
    return bool(
        opening
        and "coordinates" not in start
        and "bbox" not in start
        and _PAIR.match(start, opening.end())
    )


def read_pairs(text: str, hints: Hints) -> Network:
    lines = list(data_lines(text))[hints.skip or 0 :]
    if are_bare_pairs(text[:1000]) and lines:
        lines = [(lines[0][0], " ".join(line for _, line in lines))]
    table = Table([], [], ["points in brackets"], decimal=hints.decimal)
    above = []
    for number, line in lines:
        pieces = _PAIR.split(line)
        if len(pieces) == 1 and not table.rows:
            above.append(line)
        elif re.search(r"[(\[]\s*[-+.\d]", " ".join(pieces[::7])) or (
            len(pieces) == 1 and re.search(r"\d", line)
        ):
            raise InputError(f"line {number}: {line[:60]!r} is not points such as (x, y)")
        for at in range(0, len(pieces) - 1, 7):
            numbers = [value for value in pieces[at + 1 : at + 7] if value]
            table.rows.append([pieces[at].rpartition("{")[2].strip(_FILLING), *numbers])
            table.lines.append(number)
        if len(pieces) > 1 and pieces[-1].strip(_FILLING) and len(table.notes) == 1:
            table.notes.append("what follows the brackets is ignored")
    return _nodes(table, above, hints)


def _nodes(table: Table, above: list[str], hints: Hints) -> Network:
    if not table.rows:
        raise InputError("it has no points")
    width = len(table.rows[0])
    names = table.column(0)
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) != width:
            raise InputError(f"line {line}: a point has {len(row) - 1} values, not {width - 1}")
    if (
        above
        and above[-1].isdecimal()
        and above[-1].lstrip("0") != str(len(names))
        and len(above) == 1
    ):
        raise InputError(
            f"its first line says {above[0][:20]}, but it has {len(names):,} points; "
            "if that is no count, use --skip 1"
        )
    has_ids = all(names) and (len(set(names)) > 1 or len(names) == 1)
    roles = {"id": 0} if has_ids else {}
    said = [
        role_of(word) for word in _WORD.findall(" ".join([*above, "" if has_ids else names[0]]))
    ]
    axes = [role for role in dict.fromkeys(said) if role in ("lat", "lon", "x", "y")]
    if hints.columns:
        given = roles_given(hints.columns, None)
        # The id stands before the bracket, unless the bracket has a value for every role.
        first = "id" not in given or (len(hints.columns) == width - 1 > 2 and not has_ids)
        roles |= {role: place + first for role, place in given.items()}
        if not ({"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)):
            raise InputError("points in brackets need --columns x,y or lat,lon or lon,lat")
    elif sorted(axes) == ["lat", "lon"]:
        roles |= {axes[0]: 1, axes[1]: 2}
    else:
        is_links = width == 4 and look_like_links(table.column(1), table.column(2))
        if is_links or re.search(
            r"\b(edges?|links?)\b", " ".join([*above, names[0]]), re.IGNORECASE
        ):
            raise InputError(
                "its brackets could hold points or links; for points, say --columns x,y or x,y,z"
            )
        if not axes:
            require_no_degrees(table, [1, 2], "")
        if width == 4 and not has_ids and not axes and _counts_rows(table.column(1)):
            either = "say which with --columns x,y,z or --columns id,x,y"
            table.notes.append(
                Doubt(f"the first numbers are read as x, but could be ids; {either}")
            )
        roles |= dict(zip("xyz", range(1, width), strict=False))
    header = [next((r for r, at in roles.items() if at == place), "") for place in range(width)]
    return read_nodes(table, roles, header)


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 2 and any(
        cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1)
    )
