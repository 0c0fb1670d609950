"""A table with one row for each node."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError, some
from ...problem.arrays import Floats
from ...problem.radio import METRES
from ..limits import check_nodes
from ..network import Doubt, Network
from .angles import axis_by_letters, degrees, look_like_degrees
from .cells import Table, is_number, parse_number
from .columns import Roles, role_of, unit_of, words_in
from .node_columns import constant, labels_in, marked, read_maxima

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean"}
_OTHER_ROLES = ("max_power", "source", "destination")


def read_nodes(
    table: Table, roles: Roles, header: list[str] | None, from_a_map: bool = False
) -> Network:
    """`from_a_map` is for files whose names and properties were not written with us in mind."""
    check_nodes(len(table.rows))
    geographic = {"lat", "lon"} <= set(roles)
    axes = ["lon", "lat"] if geographic else [axis for axis in "xyz" if axis in roles]
    if axes[-1] == "z" and not any(table.column(roles["z"])):
        axes.pop()
    used = {role: roles[role] for role in ("id", *axes, *_OTHER_ROLES) if role in roles}
    table.settle_decimal_mark([roles[role] for role in (*axes, "max_power") if role in roles])
    _drop_totals(table, roles[axes[0]])
    table.notes.append(columns_note(used, header))
    header = header or []
    names = {role: header[place] if place < len(header) else "" for role, place in used.items()}
    network = Network(table.notes, geographic=geographic)
    if geographic:
        network.points = _on_the_globe(table, roles, header, names)
    else:
        network.points, network.unit = _in_space(table, {axis: roles[axis] for axis in axes}, names)
    if "id" in roles:
        is_a_name = bool({"name", "label"} & set(words_in(names["id"])))
        network.labels = labels_in(table, roles["id"], not (is_a_name or from_a_map), from_a_map)
    if "max_power" in roles:
        read_maxima(table, roles["max_power"], names["max_power"], network)
    if "source" in roles:
        network.sources = marked(table, roles["source"], "source", from_a_map)
    if "destination" in roles:
        network.destinations = (
            marked(table, roles["destination"], "destination", from_a_map) or None
        )
    for name in header:
        if (
            role_of(name) == "power"
            and unit_of(name) in ("dbm", "dbw")
            and "max_power" not in roles
        ):
            advice = f"if it is each node's maximum, say so with --columns max_power={name}"
            table.notes.append(Doubt(f"{name!r} is ignored; {advice}"))
    network.alpha = constant(table, header, "alpha")
    network.fixed_cost = constant(table, header, "fixed_cost") or 0.0
    return network


def _on_the_globe(table: Table, roles: Roles, header: list[str], names: dict[str, str]) -> Floats:
    if {"rad", "radians"} & {unit_of(names["lon"]), unit_of(names["lat"])}:
        raise InputError("latitude and longitude must be in degrees, not radians")
    points = np.column_stack([degrees(table, axis, roles[axis], header) for axis in ("lon", "lat")])
    table.refuse(abs(points[:, 1]) > 90, roles["lat"], "the latitude", "is beyond ±90")
    table.refuse(abs(points[:, 0]) > 360, roles["lon"], "the longitude", "is beyond ±360")
    return points


def _in_space(table: Table, axes: Roles, names: dict[str, str]) -> tuple[Floats, str]:
    points = np.column_stack([table.numbers(place, axis) for axis, place in axes.items()])
    unit = unit_of(names["x"]) or ""
    if unit not in METRES:
        return points, ""
    for place, axis in enumerate(axes):
        if (own := unit_of(names[axis]) or "") in METRES and own != unit:
            points[:, place] *= METRES[own] / METRES[unit]
            table.notes.append(f"{axis} converted from {own} to {unit}")
    return points, unit


def _drop_totals(table: Table, place: int) -> None:
    """A spreadsheet's last rows may sum up the others. A node that is only called Total stays."""
    count = len(table.rows)
    while count > 2 and _TOTALS.intersection(c.lower().rstrip(":") for c in table.rows[count - 1]):
        count -= 1
    if count == len(table.rows):
        return
    values = np.array([parse_number(cell, table.decimal or ".") for cell in table.column(place)])
    summaries = [values[:count].sum(), values[:count].mean()]
    if np.isclose(values[count:, None], summaries, rtol=1e-3, atol=0.005).any(axis=1).all():
        table.notes.append(f"the totals from line {table.lines[count]} skipped")
        del table.rows[count:], table.lines[count:]


def columns_note(roles: Roles, header: list[str] | None) -> str:
    def origin(role: str, place: int) -> str:
        name = header[place] if header and place < len(header) else ""
        return role if name == role else f"{role} = {name or f'column {place + 1}'}"

    ordered = sorted(roles.items(), key=lambda item: item[1])
    listed = ", ".join(origin(role, place) for role, place in ordered)
    return f"columns {listed}" if header else f"no header, {listed}"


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
    if (globe := roles_by_letters(table)) and len(places) - 2 * any(
        c in ("N", "S") for c in table.rows[0]
    ) <= 3:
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
    if len(places) == 3:
        _doubt_the_last_column(table, places, prefix)
    return roles


def require_no_degrees(table: Table, places: list[int], prefix: str) -> None:
    if look_like_degrees(table.column(places[0]), table.column(places[1])):
        raise InputError(
            "it has no header, and its numbers look like degrees; say which with "
            f"--columns {prefix}lat,lon or --columns {prefix}lon,lat or --columns {prefix}x,y"
        )


def _doubt_the_last_column(table: Table, places: list[int], prefix: str) -> None:
    """It may hold an energy or a range. If it is the same throughout, that does no harm."""
    x, y, z = (
        np.ptp([parse_number(cell.replace(",", ".")) for cell in table.column(place)[:1000]])
        for place in places
    )
    advice = f"say which with --columns {prefix}x,y,z or --columns {prefix}x,y,_"
    if z > 3 * max(x, y) and len(table.rows) > 4:
        raise InputError(f"it has no header, and its last column could be z or an energy; {advice}")
    if len(set(table.column(places[2]))) > 1:
        table.notes.append(Doubt(f"its last column is read as z, but could be an energy; {advice}"))


def _is_id(cells: list[str], columns: int) -> bool:
    """Say whether it holds text, or rising whole numbers.

    With two columns in all, both must be coordinates.
    """
    if 2 * sum(map(is_number, cells[:100])) <= len(cells[:100]):
        return True
    if columns < 3 or not all(
        cell.isascii() and cell.isdigit() and len(cell) < 40 for cell in cells
    ):
        return False
    numbers = list(map(int, cells))
    slips = sum(before >= after for before, after in pairwise(numbers))
    # Counting with one repeat is an id column with a fault, and must not pass for a coordinate.
    counts = sum(after == before + 1 for before, after in pairwise(numbers))
    return slips == 0 or (slips == 1 and counts >= max(2, len(numbers) - 3))


def look_like_links(first: list[str], second: list[str]) -> bool:
    ends = set(first) | set(second)
    if not all(end.isascii() and end.isdigit() and len(end) < 9 for end in ends):
        return False
    numbered = max(map(int, ends)) - min(map(int, ends)) + 1 == len(ends) <= len(first) + 1
    return (
        numbered
        and len(set(first)) < len(first)
        and all(a != b for a, b in zip(first, second, strict=True))
    )
