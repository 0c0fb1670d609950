"""What GML, GraphML and JSON graphs share: nodes with places, or else edges with costs.

Nodes and edges come as *records*, which are dicts of their attributes. An attribute's *role* is
what its name says that it holds, such as x, lat or power.
"""

import re
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..problem.arrays import Floats
from ..problem.data import Unread
from .link_lists import network_of_list
from .network import ParsedNetwork, ReadOptions
from .node_rows import coordinates_in, counted_as, nodes_of
from .tables.columns import has_coordinates, role_of, roles_given, roles_in
from .tables.data_columns import data_in, table_of
from .tables.link_tables import LINK_VALUES, links_in
from .tables.node_table import are_distinct

# WGS 84, NAD83, NAD27, ETRS89, GDA94, GDA2020 and CGCS2000, and the ways to say "degrees".
_DEGREES = re.compile(
    r"\s*(?:\+init=)?(?:epsg:+)?(?:4326|4269|4267|4258|4283|7844|4490)\s*|\s*wgs\s*84\s*"
    r"|.*(?:proj\W+(?:longlat|latlong)|crs:?84|epsg:+4326).*|\s*geog(?:cs|crs)\[.*",
    re.IGNORECASE | re.DOTALL,
)


Records = list[dict[str, Any]]


def network_of_records(
    nodes: Records, edges: Records, directed: bool, kind: str, options: ReadOptions, crs: object
) -> ParsedNetwork:
    """Use the places of the nodes, or else the edges. Those have a "source" and a "target"."""
    for node in nodes:
        if node.get("pos") is not None and "x" not in node:
            place = re.findall(r"[^\s,()\[\]!]+", str(node.pop("pos")))
            node.update(zip("xyz", place, strict=False))
    keys = list(dict.fromkeys(key for node in nodes for key in node))
    edge_keys = dict.fromkeys(key for edge in edges for key in edge)
    costs = [key for key in edge_keys if role_of(key) in LINK_VALUES]
    ids = [str(node.get("id", "")) for node in nodes]
    names = _distinct_names(nodes) or ids
    given = [role_of(entry.partition("=")[0]) for entry in options.columns or ()]
    has_places = coordinates_in(keys) or has_coordinates(given)
    if has_places and options.layout != "links" and not options.measure:
        notes = [f"{kind} nodes", f"its {len(edges):,} edges play no part" if edges else ""]
        if costs and options.leave_the_layout_open:
            raise InputError(
                f"its nodes have places, and its edges have a {costs[0]}; say which to use with "
                "--layout nodes or --layout links"
            )
        named = [node | {"id": name} for node, name in zip(nodes, names, strict=True)]
        if is_in_degrees(crs) and "lat" not in coordinates_in(keys) and not options.columns:
            notes.append("x and y are degrees, by its crs")
            named = list(map(_with_x_and_y_as_degrees, named))
        elif crs is not None and {"x", "y"} <= set(keys) and not options.columns:
            options = replace(options, columns=["x=x", "y=y"])
        return nodes_of(named, notes, options, "node")
    if not costs and options.measure != "adjacency" and any("value" in edge for edge in edges):
        costs = ["weight"]
        edges = [
            {"weight" if key == "value" else key: own for key, own in e.items()} for e in edges
        ]
    if not costs and options.measure != "adjacency":
        raise InputError(
            "its nodes have no coordinates and its edges no weight; if all links cost the same, "
            "say --measure adjacency"
        )
    if not are_distinct(ids):
        raise InputError("a node's id is missing or repeated")
    name_of = dict(zip(ids, names, strict=True))
    network = _by_edges(edges, name_of, directed, [f"{kind} edges"], options)
    network.node_data = data_of_nodes(nodes, names)
    return network


def data_of_nodes(nodes: Records, names: list[str]) -> dict[str, Floats | Unread]:
    header, table = table_of(nodes, None)
    taken = [place for place, key in enumerate(header) if key in ("id", "label", "name", "pos")]
    return counted_as("node", data_in(table, header, taken, lambda row: f"node {names[row]}"))


def _with_x_and_y_as_degrees(node: dict[str, Any]) -> dict[str, Any]:
    names = {"x": "lon", "y": "lat"}
    return {names.get(role_of(key) or "", key): value for key, value in node.items()}


def _distinct_names(nodes: Records) -> list[str]:
    """Give the nodes' labels or names, if each has one of its own."""
    for key in "label", "name":
        names = [str(node.get(key) or "").strip() for node in nodes]
        if are_distinct(names):
            return names
    return []


def _by_edges(
    edges: Records, names: dict[str, str], directed: bool, notes: list[str], options: ReadOptions
) -> ParsedNetwork:
    records = []
    for number, edge in enumerate(edges, 1):
        ends = {end: str(edge.get(end)) for end in ("source", "target")}
        for end in ends.values():
            if end not in names:
                raise InputError(f"edge {number} leads to {end[:40]!r}, which is no node")
        record = {key: names[end] for key, end in ends.items()}
        record["directed"] = "yes" if edge.get("directed", directed) else "no"
        records.append(record | {key: own for key, own in edge.items() if key not in record})
    if not records:
        raise InputError("it has no edges")
    header, table = table_of(records, options.decimal)
    table.notes = notes
    roles = {"from": 0, "to": 1}
    for role, places in roles_in(header).items():
        if role in LINK_VALUES and len(places) > 1 and not options.columns:
            both = " and ".join(header[place] for place in places)
            raise InputError(f"both {both} could be {role}; choose with --columns {role}=NAME")
        if role in LINK_VALUES:
            roles[role] = places[0]
    if options.columns:
        roles = {"from": 0, "to": 1} | roles_given(options.columns, header)
    try:
        links = links_in(table, roles, header, options)
        links.nodes = list(names.values())
        links.has_parallel_edges = True
        network = network_of_list(links, options, notes)
    except InputError as error:
        raise InputError(str(error).replace("line ", "edge ")) from None
    network.link_data = counted_as("edge", network.link_data)
    return network


def is_in_degrees(crs: object) -> bool:
    """Say whether x and y are longitude and latitude under this system."""
    text = str(crs)
    # A projected system also names the geographic one that it is based on.
    return not text.lstrip().upper().startswith("PROJ") and _DEGREES.fullmatch(text) is not None
