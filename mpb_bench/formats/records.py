"""Nodes that come as records of named properties, as maps, graphs and testbeds have them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, some
from .limits import check_nodes
from .network import Doubt, Hints, Network
from .tables.cells import MISSING, Table
from .tables.columns import Roles, role_of, roles_given, roles_in
from .tables.layout import other_roles
from .tables.node_table import read_nodes

Record = Mapping[str, Any]


def coordinates_in(keys: Sequence[str]) -> Roles:
    """Give latitude and longitude if there are both, or else x, y and perhaps z."""
    found = roles_in(keys)
    axes = ("lon", "lat") if {"lon", "lat"} <= set(found) else "xyz"
    return {a: found[a][0] for a in axes if a in found} if set(axes[:2]) <= set(found) else {}


def nodes_of(
    records: Sequence[Record], notes: list[str], hints: Hints, thing: str, placed: bool = False
) -> Network:
    """`thing` is the file's word for a record. With `placed`, each has "lon" and "lat" first."""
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
    if not ({"x", "y"} <= set(axes) or {"lat", "lon"} <= set(axes)):
        raise InputError(
            f"its {thing}s have no x and y, and no latitude and longitude, but {some(keys)}"
        )
    roles = other_roles(header, table) | given | axes
    if "id" in roles and not any(table.column(roles["id"])):
        del roles["id"]
    _leave_out_the_unplaced(table, roles, [p for axis, p in axes.items() if axis != "z"], thing)
    try:
        return read_nodes(table, roles, header, from_a_map=True)
    except InputError as error:
        raise InputError(str(error).replace("line ", f"{thing} ")) from None


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None or isinstance(value, list | dict) else str(value)


def _leave_out_the_unplaced(table: Table, roles: Roles, places: list[int], thing: str) -> None:
    x, y = places[:2]
    blank = [
        k
        for k, row in enumerate(table.rows)
        if row[x].lower() in MISSING and row[y].lower() in MISSING
    ]
    if blank:
        names = some((table.rows[k][roles["id"]] if "id" in roles else k + 1 for k in blank), 3)
        table.notes.append(
            Doubt(f"{len(blank):,} {thing}s with blank coordinates are left out: {names}")
        )
        kept = sorted(set(range(len(table.rows))) - set(blank))
        table.rows = [table.rows[k] for k in kept]
        table.lines = [table.lines[k] for k in kept]
