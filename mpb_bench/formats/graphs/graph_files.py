"""What GML and GraphML share: nodes with places, or else edges with costs."""

import re
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ..link_lists import LinkList, network_of_list
from ..network import Doubt, Hints, Network
from ..records import coordinates_in, nodes_of
from ..tables.cells import Table
from ..tables.columns import role_of
from ..tables.link_tables import LINK_VALUES
from ..tables.node_columns import are_distinct

Records = list[dict[str, Any]]


def network_of_records(
    nodes: Records, edges: Records, directed: bool, kind: str, hints: Hints
) -> Network:
    """A node has an "id", and an edge a "source" and a "target"."""
    for node in nodes:
        if isinstance(place := node.get("pos"), str) and "x" not in node:
            node.update(zip("xyz", re.findall(r"[^\s,()\[\]!]+", place), strict=False))
    keys = list(dict.fromkeys(key for node in nodes for key in node))
    costs = [
        key
        for key in dict.fromkeys(k for edge in edges for k in edge)
        if role_of(key) in LINK_VALUES
    ]
    costs.sort(key=lambda key: role_of(key) != hints.measure)
    ids = [str(node.get("id", "")) for node in nodes]
    names = next(
        (
            own
            for key in ("label", "name")
            if are_distinct(own := [str(node.get(key) or "").strip() for node in nodes])
        ),
        ids,
    )
    if (coordinates_in(keys) or hints.columns) and hints.layout != "links" and not hints.measure:
        notes = [f"{kind} nodes", f"its {len(edges):,} edges play no part" if edges else ""]
        if costs and hints.layout is None:
            either = "say which with --layout nodes or --layout links"
            notes[1] = Doubt(f"its nodes' places are used, and not its edges' {costs[0]}; {either}")
        return nodes_of(
            [node | {"id": name} for node, name in zip(nodes, names, strict=True)],
            notes,
            hints,
            "node",
        )
    if not costs and hints.measure != "adjacency" and any("value" in edge for edge in edges):
        costs = ["value"]
    if not costs and hints.measure != "adjacency":
        raise InputError(
            "its nodes have no coordinates and its edges no weight; if all links cost the same, "
            "say --measure adjacency"
        )
    if not are_distinct(ids):
        raise InputError("a node's id is missing or repeated")
    return _by_edges(
        edges, dict(zip(ids, names, strict=True)), directed, costs, [f"{kind} edges"], hints
    )


def _by_edges(
    edges: Records,
    names: dict[str, str],
    directed: bool,
    costs: list[str],
    notes: list[str],
    hints: Hints,
) -> Network:
    links: list[list[str]] = []
    numbers = []
    for number, edge in enumerate(edges, 1):
        ends = [str(edge.get(end)) for end in ("source", "target")]
        for end in set(ends) - names.keys():
            raise InputError(f"edge {number} leads to {end[:40]!r}, which is no node")
        row = [*map(names.__getitem__, ends), str(edge.get(costs[0], "")) if costs else "1"]
        both_ways = not edge.get("directed", directed)
        links += [row, [row[1], row[0], row[2]]][: 1 + both_ways]
        numbers += [number] * (1 + both_ways)
    title = costs[0] if costs else "adjacency"
    notes.append(f"with {title}")
    if costs[1:] and not hints.measure:
        notes.append(Doubt(f"{costs[1]} is ignored; choose with --measure"))
    table = Table(links, numbers, decimal=".")
    try:
        listed = LinkList(table.column(0), table.column(1), table.numbers(2, title), title, numbers)
        return network_of_list(
            replace(listed, directed=True, nodes=list(names.values())), hints, notes
        )
    except InputError as error:
        raise InputError(str(error).replace("line ", "edge ")) from None
