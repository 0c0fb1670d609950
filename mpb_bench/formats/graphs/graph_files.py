"""What GML and GraphML share: nodes with places, or else edges with costs."""

import re
from typing import Any

from ...errors import InputError
from ..link_lists import LinkList, network_of_list
from ..network import Doubt, Hints, ParsedNetwork, columns_of_records
from ..node_rows import coordinates_in, nodes_of
from ..tables.cells import Table
from ..tables.columns import role_of
from ..tables.link_tables import LINK_VALUES
from ..tables.node_columns import are_distinct
from .crs import is_in_degrees

Records = list[dict[str, Any]]


def network_of_records(
    nodes: Records, edges: Records, directed: bool, kind: str, hints: Hints, crs: object
) -> ParsedNetwork:
    """Use the places of the nodes, or else the edges. Those have a "source" and a "target"."""
    for node in nodes:
        if isinstance(place := node.get("pos"), str) and "x" not in node:
            node.update(zip("xyz", re.findall(r"[^\s,()\[\]!]+", place), strict=False))
    keys = list(dict.fromkeys(key for node in nodes for key in node))
    edge_keys = dict.fromkeys(key for edge in edges for key in edge)
    costs = [key for key in edge_keys if role_of(key) in LINK_VALUES]
    costs.sort(key=lambda key: role_of(key) != hints.measure)
    ids = [str(node.get("id", "")) for node in nodes]
    names = _distinct_names(nodes) or ids
    if (coordinates_in(keys) or hints.columns) and hints.layout != "links" and not hints.measure:
        notes = [f"{kind} nodes", f"its {len(edges):,} edges play no part" if edges else ""]
        if costs and hints.layout is None:
            either = "say which with --layout nodes or --layout links"
            notes[1] = Doubt(f"its nodes' places are used, and not its edges' {costs[0]}; {either}")
        named = [node | {"id": name} for node, name in zip(nodes, names, strict=True)]
        if is_in_degrees(crs) and "lat" not in coordinates_in(keys) and not hints.columns:
            notes.append("x and y are degrees, by its crs")
            named = list(map(_with_x_and_y_as_degrees, named))
        return nodes_of(named, notes, hints, "node")
    if not costs and hints.measure != "adjacency" and any("value" in edge for edge in edges):
        costs = ["value"]
    if not costs and hints.measure != "adjacency":
        raise InputError(
            "its nodes have no coordinates and its edges no weight; if all links cost the same, "
            "say --measure adjacency"
        )
    if not are_distinct(ids):
        raise InputError("a node's id is missing or repeated")
    name_of = dict(zip(ids, names, strict=True))
    network = _by_edges(edges, name_of, directed, costs, [f"{kind} edges"], hints)
    by_name = dict(zip(names, nodes, strict=True))
    network.other_columns = columns_of_records(
        [by_name.get(own, {}) for own in network.labels or ()]
    )
    return network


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
    edges: Records,
    names: dict[str, str],
    directed: bool,
    costs: list[str],
    notes: list[str],
    hints: Hints,
) -> ParsedNetwork:
    links: list[list[str]] = []
    numbers = []
    is_one_way = any(edge.get("directed", directed) for edge in edges)
    for number, edge in enumerate(edges, 1):
        ends = [str(edge.get(end)) for end in ("source", "target")]
        for end in ends:
            if end not in names:
                raise InputError(f"edge {number} leads to {end[:40]!r}, which is no node")
        sender, receiver = (names[end] for end in ends)
        cost = str(edge.get(costs[0], "")) if costs else "1"
        links.append([sender, receiver, cost])
        numbers.append(number)
        if is_one_way and not edge.get("directed", directed):
            links.append([receiver, sender, cost])
            numbers.append(number)
    title = costs[0] if costs else "adjacency"
    notes.append(f"with {title}")
    if costs[1:] and not hints.measure:
        notes.append(Doubt(f"{costs[1]} is ignored; choose with --measure"))
    table = Table(links, numbers, decimal=".")
    try:
        listed = LinkList(
            senders=table.column(0),
            receivers=table.column(1),
            values=table.numbers(2, title),
            title=title,
            lines=numbers,
            directed=is_one_way,
            has_parallel_edges=True,
            nodes=list(names.values()),
        )
        return network_of_list(listed, hints, notes)
    except InputError as error:
        raise InputError(str(error).replace("line ", "edge ")) from None
