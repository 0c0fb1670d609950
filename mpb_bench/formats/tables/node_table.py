"""A table with one row for each node."""

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.radio import METRES
from ..limits import check_nodes
from ..network import Doubt, ParsedNetwork
from .angles import degrees
from .cells import Table, parse_number
from .columns import Roles, role_of, unit_of, words_in
from .node_columns import constant, labels_in, marked, read_maxima

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean"}
_OTHER_ROLES = ("max_power", "source", "destination")


def read_nodes(
    table: Table, roles: Roles, header: list[str] | None, from_a_map: bool = False
) -> ParsedNetwork:
    """Read the nodes. `from_a_map` is for files that were not written with us in mind."""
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
    network = ParsedNetwork(table.notes, geographic=geographic)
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
        is_an_output = role_of(name) == "power" and unit_of(name) in ("dbm", "dbw")
        if is_an_output and "max_power" not in roles:
            advice = f"if it is each node's maximum, say so with --columns max_power={name}"
            table.notes.append(Doubt(f"{name!r} is ignored; {advice}"))
    network.other_columns = {
        name: _with_decimal_points(table, place)
        for place, name in enumerate(header)
        if place not in used.values()
    }
    network.alpha = constant(table, header, "alpha")
    network.fixed_cost = constant(table, header, "fixed_cost") or 0.0
    return network


def _with_decimal_points(table: Table, place: int) -> list[str]:
    """Swap the marks where the table has decimal commas, so that no "1.500" is read as 1.5."""
    cells = table.column(place)
    swapped = str.maketrans(",.", ".,")
    return [cell.translate(swapped) for cell in cells] if table.decimal == "," else cells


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
    """Drop the last rows if they sum up the others. A node that is only called Total stays."""
    count = len(table.rows)
    while count > 2 and any(cell.lower().rstrip(":") in _TOTALS for cell in table.rows[count - 1]):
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
