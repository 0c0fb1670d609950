"""A column of points as well-known text, such as `POINT (8.5 47.4)`."""

import re

from ...errors import InputError
from .angles import cells_look_like_degrees
from .cells import Table, parse_number
from .columns import Roles

_GEOMETRY = re.compile(
    r"(?:SRID=(\d{1,9});\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*(ZM|Z|M)?\s*(\(.*\)|EMPTY)",
    re.IGNORECASE | re.DOTALL,
)


def wkt_column(rows: list[list[str]]) -> tuple[int, int] | None:
    """Give the first row with a geometry, and its column."""
    for number, row in enumerate(rows[:50]):
        for place, cell in enumerate(row[:200]):
            if _GEOMETRY.fullmatch(cell):
                return number, place
    return None


def split_points(table: Table, place: int, header: list[str], settled: bool) -> Roles:
    """Give the coordinates columns of their own, NAME.1 to NAME.3, and return their roles."""
    rows = []
    lines = []
    systems = set()
    others = 0
    for line, row in zip(table.lines, table.rows, strict=True):
        row += [""] * (len(header) - len(row))
        found = _GEOMETRY.fullmatch(row[place])
        if found is None and row[place]:
            raise InputError(f"line {line}: {row[place][:40]!r} is not well-known text")
        if found is None or not found[2].upper().endswith("POINT") or found[4].upper() == "EMPTY":
            others += 1
            continue
        systems.add(found[1])
        for point in found[4].split(","):
            numbers = point.strip("() \t\n").split()[: 2 if (found[3] or "").upper() == "M" else 3]
            rows.append(row[: len(header)] + numbers + [""] * (3 - len(numbers)))
            lines.append(line)
    table.rows = rows
    table.lines = lines
    table.decimal = table.decimal or "."
    skipped = f", {others:,} other geometries skipped" if others else ""
    table.notes.append(f"points as WKT{skipped}")
    name = header[place] or "wkt"
    first = len(header)
    header += [f"{name}.{axis}" for axis in (1, 2, 3)]
    return _roles_of(table, first, name, settled, is_wgs84="4326" in systems)


def _roles_of(table: Table, first: int, name: str, settled: bool, is_wgs84: bool) -> Roles:
    """Decide whether the columns from `first` on are degrees or plane coordinates."""
    globe = {"lon": first, "lat": first + 1}
    plane = {"x": first, "y": first + 1, "z": first + 2}
    x = table.column(first)
    y = table.column(first + 1)
    fits = all(abs(parse_number(cell)) <= 360 for cell in x)
    fits = fits and all(abs(parse_number(cell)) <= 90 for cell in y)
    if not fits or settled:
        return plane
    if not is_wgs84 and not cells_look_like_degrees(x, y):
        raise InputError(
            "its points could be degrees or plane coordinates; say which with "
            f"--columns lon={name}.1,lat={name}.2 or --columns x={name}.1,y={name}.2"
        )
    return globe
