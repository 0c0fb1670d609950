"""Nodes that come as records of named properties, as maps, graphs and testbeds have them.

A property's *role* is what its name says that it holds, such as x, lat or id. `roles` gives the
place of each known column, as in {"id": 0, "x": 1, "y": 2}.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ..errors import InputError, some
from ..problem.data import Unread
from ..problem.limits import check_nodes
from .network import ParsedNetwork, ReadOptions
from .tables.columns import Roles, has_coordinates, roles_given, roles_in
from .tables.data_columns import table_of
from .tables.layout import other_roles
from .tables.node_table import read_nodes

Record = Mapping[str, Any]
Column = TypeVar("Column")


def coordinates_in(keys: Sequence[str]) -> Roles:
    """Give latitude and longitude if there are both, or else x, y and perhaps z."""
    found = roles_in(keys)
    axes = ("lon", "lat") if {"lon", "lat"} <= set(found) else "xyz"
    if not has_coordinates(found):
        return {}
    return {axis: found[axis][0] for axis in axes if axis in found}


def nodes_of(
    records: Sequence[Record],
    notes: list[str],
    options: ReadOptions,
    thing: str,
    placed: bool = False,
) -> ParsedNetwork:
    """Read the records as a table of nodes.

    `thing` is the file's word for a record. With `placed`, each has "lon" and "lat" first.
    """
    check_nodes(len(records))
    header, table = table_of(records, options.decimal)
    table.notes = notes
    named = {entry.partition("=")[2].strip().lower() for entry in options.columns or ()}
    given = roles_given(options.columns, header) if options.columns and "" not in named else {}
    axes = {role: place for role, place in given.items() if role in ("x", "y", "z", "lat", "lon")}
    axes = axes or ({"lon": 0, "lat": 1} if placed else coordinates_in(header))
    if not has_coordinates(axes):
        raise InputError(
            f"its {thing}s have no x and y, and no latitude and longitude, but {some(header)}"
        )
    roles = other_roles(header, table) | given | axes
    if "id" in roles and not any(table.column(roles["id"])):
        del roles["id"]
    try:
        network = read_nodes(table, roles, header, options, from_a_map=True)
    except InputError as error:
        raise InputError(str(error).replace("line ", f"{thing} ")) from None
    network.node_data = counted_as(thing, network.node_data)
    return network


def counted_as(thing: str, data: dict[str, Column | Unread]) -> dict[str, Column | Unread]:
    """Name a bad cell by the file's word for a record, since records have no lines."""
    return {
        name: own._replace(fault=own.fault.replace("line ", f"{thing} ", 1))
        if isinstance(own, Unread)
        else own
        for name, own in data.items()
    }


def in_metres(
    records: Sequence[Record], note: str, options: ReadOptions, thing: str
) -> ParsedNetwork:
    """Read a simulator's nodes, and drop z where they all lie in the plane."""
    if not records:
        raise InputError(f"it has no {thing}s")
    axes = [f"{axis}={axis}" for axis in "xyz" if axis in records[0]]
    network = nodes_of(records, [note], replace(options, columns=options.columns or axes), thing)
    if network.points is not None and not network.points[:, 2:].any():
        network.points = network.points[:, :2]
    network.unit = "" if network.geographic else "m"
    return network
