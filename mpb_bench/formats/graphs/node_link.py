"""Graphs as JSON with lists of nodes and links, as NetJSON, D3 and networkx have them."""

from typing import Any

from ..network import Hints, ParsedNetwork
from .graph_files import network_of_records


def is_a_graph(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    lists = document.get("nodes"), document.get("links", document.get("edges"))
    return all(isinstance(own, list) and all(isinstance(r, dict) for r in own) for own in lists)


def read_node_link(document: dict[str, Any], hints: Hints) -> ParsedNetwork:
    # D3 knows a node without an id by its place.
    nodes = [{"id": place} | _flat(node) for place, node in enumerate(document["nodes"])]
    edges = list(map(_flat, document["links" if "links" in document else "edges"]))
    about = document.get("graph")
    crs = about.get("crs") if isinstance(about, dict) else None
    return network_of_records(nodes, edges, document.get("directed") is True, "JSON", hints, crs)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    properties = record.get("properties")
    return (properties if isinstance(properties, dict) else {}) | record
