"""Graphs as JSON with lists of nodes and links, as NetJSON, D3 and networkx have them."""

from typing import Any

from ..graphs import network_of_records
from ..network import ParsedNetwork
from ..registry import Evidence, File, file_format


def _evidence(file: File) -> Evidence:
    document = file.json if isinstance(file.json, dict) else {}
    lists = document.get("nodes"), document.get("links", document.get("edges"))
    are_objects = (isinstance(own, list) and all(isinstance(r, dict) for r in own) for own in lists)
    return Evidence.SIGNATURE.given(all(are_objects))


@file_format("a graph in JSON", ".json", _evidence)
def read_node_link(file: File) -> ParsedNetwork:
    document = file.json
    # D3 knows a node without an id by its place.
    nodes = [{"id": place} | _flat(node) for place, node in enumerate(document["nodes"])]
    edges = list(map(_flat, document["links" if "links" in document else "edges"]))
    about = document.get("graph")
    crs = about.get("crs") if isinstance(about, dict) else None
    directed = document.get("directed") is True
    return network_of_records(nodes, edges, directed, "JSON", file.options, crs)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    properties = record.get("properties")
    return (properties if isinstance(properties, dict) else {}) | record
