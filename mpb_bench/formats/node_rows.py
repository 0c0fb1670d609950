"""Nodes that come as records of named properties, as maps, graphs and testbeds have them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, some
from .limits import check_nodes
from .network import Doubt, Hints, ParsedNetwork
from .tables.cells import MISSING, Table
from .tables.columns import Roles, has_coordinates, role_of, roles_given, roles_in
from .tables.layout import other_roles
from .tables.node_table import read_nodes

Record = Mapping[str, Any]


def coordinates_in(keys: Sequence[str]) -> Roles:
    """Give latitude and longitude if there are both, or else x, y and perhaps z."""
    found = roles_in(keys)
    axes = ("lon", "lat") if {"lon", "lat"} <= set(found) else "xyz"
    if not has_coordinates(found):
        return {}
    return {axis: found[axis][0] for axis in axes if axis in found}


def nodes_of(
    records: Sequence[Record], notes: list[str], hints: Hints, thing: str, placed: bool = False
) -> ParsedNetwork:
    """Read the records as a table of nodes.

    `thing` is the file's word for a record. With `placed`, each has "lon" and "lat" first.
    """
    check_nodes(len(records))
    keys = list(dict.fromkeys(key for record in records for key in record))
    named = {entry.partition("=")[2].strip().lower() for entry in hints.columns or ()}
    header = [key for key in keys if role_of(key) or key.lower() in named or key == "fixed_cost"]
    if "alpha" in keys:
        header.append("alpha")
    rows = [[_text(record.get(key)) for key in header] for record in records]
    table = Table(rows, list(range(1, len(rows) + 1)), notes, decimal=hints.decimal or ".")
    given = roles_given(hints.columns, header) if hints.columns and "" not in named else {}
    axes = {role: place for role, place in given.items() if role in ("x", "y", "z", "lat", "lon")}
    axes = axes or ({"lon": 0, "lat": 1} if placed else coordinates_in(header))
    if not has_coordinates(axes):
        raise InputError(
            f"its {thing}s have no x and y, and no latitude and longitude, but {some(keys)}"
        )
    roles = other_roles(header, table) | given | axes
    if "id" in roles and not any(table.column(roles["id"])):
        del roles["id"]
    places = [place for axis, place in axes.items() if axis != "z"]
    _leave_out_the_unplaced(table, roles, places, thing)
    try:
        return read_nodes(table, roles, header, from_a_map=True)
    except InputError as error:
        raise InputError(str(error).replace("line ", f"{thing} ")) from None


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None or isinstance(value, list | dict) else str(value)


def _leave_out_the_unplaced(table: Table, roles: Roles, places: list[int], thing: str) -> None:
    is_placed = [
        any(row[place].lower() not in MISSING for place in places[:2]) for row in table.rows
    ]
    if all(is_placed):
        return
    names = table.column(roles["id"]) if "id" in roles else range(1, len(table.rows) + 1)
    blank = [name for name, placed in zip(names, is_placed, strict=True) if not placed]
    table.notes.append(
        Doubt(f"{len(blank):,} {thing}s with blank coordinates are left out: {some(blank, 3)}")
    )
    table.keep_rows(is_placed)
