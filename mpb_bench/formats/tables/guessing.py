"""The roles of the columns in a table without a header.

`roles` gives the place of each known column, as in {"id": 0, "x": 1, "y": 2}.
"""

from dataclasses import replace
from itertools import pairwise

from ...errors import InputError, some
from ..text import is_digits
from .angles import axis_by_letters, cells_look_like_degrees
from .cells import Table, is_number
from .columns import Roles


def roles_by_letters(table: Table) -> Roles:
    """Give the latitude and the longitude, where the cells themselves say which they are."""
    roles: Roles = {}
    top = replace(table, rows=table.rows[:20])
    for place in range(min(len(table.rows[0]), 50)):
        cells = top.column(place)
        if place and set(cells) <= set("NSEW") and all(map(is_number, top.column(place - 1))):
            roles.setdefault("lat" if cells[0] in "NS" else "lon", place - 1)
        elif axis := axis_by_letters(cells):
            roles.setdefault(axis, place)
    return roles if len(roles) == 2 else {}


def guess_roles(table: Table) -> Roles:
    """Guess the roles without a header: an optional id, then two or three coordinates."""
    places = [place for place in range(len(table.rows[0])) if any(table.column(place))]
    globe = roles_by_letters(table)
    columns_of_letters = 2 if {"N", "S"} & set(table.rows[0]) else 0
    if globe and len(places) - columns_of_letters <= 3:
        return globe | ({"id": places[0]} if places[0] not in globe.values() else {})
    if len(places) == 3 and look_like_links(*map(table.column, places[:2])):
        raise InputError(
            "it has no header, and could hold points or links; say which with "
            "--columns x,y,z or --columns from,to,power (or gain, loss or distance)"
        )
    roles: Roles = {}
    if len(places) > 1 and _is_id(table.column(places[0]), len(places)):
        roles["id"] = places.pop(0)
    if len(places) not in (2, 3):
        raise InputError(
            f"it has no header, and line {table.lines[0]} is not two or three coordinates: "
            f"{some(table.rows[0])}; say what the columns are, such as --columns id,x,y"
        )
    roles |= dict(zip("xyz", places, strict=False))
    prefix = "id," if "id" in roles else ""
    require_no_degrees(table, places, prefix)
    # A constant third column does no harm, whatever it is.
    if len(places) == 3 and len(set(table.column(places[2]))) > 1:
        raise InputError(
            "it has no header, and its last column could be z or an energy; say which with "
            f"--columns {prefix}x,y,z or --columns {prefix}x,y,_"
        )
    return roles


def require_no_degrees(table: Table, places: list[int], prefix: str) -> None:
    if cells_look_like_degrees(table.column(places[0]), table.column(places[1])):
        raise InputError(
            "it has no header, and its numbers look like degrees; say which with "
            f"--columns {prefix}lat,lon or --columns {prefix}lon,lat or --columns {prefix}x,y"
        )


def _is_id(cells: list[str], columns: int) -> bool:
    """Say whether the column holds text, or rising whole numbers.

    With two columns in all, numbers are always coordinates.
    """
    if 2 * sum(map(is_number, cells[:100])) <= len(cells[:100]):
        return True
    if columns < 3 or not all(map(is_digits, cells)):
        return False
    numbers = list(map(int, cells))
    slips = sum(before >= after for before, after in pairwise(numbers))
    # Counting with one repeat is an id column with a fault, and must not pass for a coordinate.
    counts = sum(after == before + 1 for before, after in pairwise(numbers))
    return slips == 0 or (slips == 1 and counts >= max(2, len(numbers) - 3))


def look_like_links(first: list[str], second: list[str]) -> bool:
    ends = set(first) | set(second)
    if not all(is_digits(end, most=8) for end in ends):
        return False
    numbered = max(map(int, ends)) - min(map(int, ends)) + 1 == len(ends) <= len(first) + 1
    has_loops = any(one == other for one, other in zip(first, second, strict=True))
    return numbered and len(set(first)) < len(first) and not has_loops
