"""Trees and networks as GeoJSON, KML and GraphML."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...problem.solution import Solution
from ..tables.spreadsheet import FORBIDDEN_IN_XML
from .row_tables import Records

Place = tuple[float, float]


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = SubElement(parent, tag, {key: str(own) for key, own in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def xml_document(root: Element) -> str:
    """ElementTree lets through what XML forbids, and a parser would change a carriage return."""
    indent(root, space="")
    text = FORBIDDEN_IN_XML.sub("\ufffd", tostring(root, "unicode")).replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _place(node: dict[str, Any]) -> Place:
    longitude = node["lon"]
    return (longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180), node["lat"]


def _pieces(start: Place, end: Place) -> list[list[Place]]:
    """Give a link's short way, cut in two where it crosses the antimeridian (RFC 7946)."""
    if abs(end[0] - start[0]) <= 180:
        return [[start, end]]
    edge = 180.0 if start[0] > 0 else -180.0
    span = end[0] + 2 * edge - start[0]
    latitude = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0.0)
    return [[start, (edge, latitude)], [(-edge, latitude), end]]


def _links(
    nodes: Records, parents: list[int]
) -> Iterator[tuple[dict[str, str], list[list[Place]]]]:
    for child, parent in zip(nodes, parents, strict=False):
        if parent >= 0:
            ends = {"from": nodes[parent]["id"], "to": child["id"]}
            yield ends, _pieces(_place(nodes[parent]), _place(child))


def as_geojson(nodes: Records, parents: list[int]) -> str:
    def feature(kind: str, coordinates: object, properties: object) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [feature("Point", _place(node), node) for node in nodes]
    for ends, pieces in _links(nodes, parents):
        kind, line = ("MultiLineString", pieces) if pieces[1:] else ("LineString", pieces[0])
        features.append(feature(kind, line, ends))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def as_kml(name: str, nodes: Records, parents: list[int]) -> str:
    def add_coordinates(shape: Element, places: list[Place]) -> None:
        add(shape, "coordinates", " ".join(f"{x!r},{y!r}" for x, y in places))

    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", name)
    for node in nodes:
        mark = add(document, "Placemark")
        add(mark, "name", node["id"])
        facts = add(mark, "ExtendedData")
        for key, value in node.items():
            if key not in ("id", "lon", "lat") and value is not None:
                add(add(facts, "Data", name=key), "value", value)
        add_coordinates(add(mark, "Point"), [_place(node)])
    for ends, pieces in _links(nodes, parents):
        mark = add(document, "Placemark")
        add(mark, "name", " to ".join(ends.values()))
        holder = add(mark, "MultiGeometry") if pieces[1:] else mark
        for piece in pieces:
            line = add(holder, "LineString")
            add(line, "tessellate", 1)
            add_coordinates(line, piece)
    return xml_document(root)


def as_graphml(solution: Solution, nodes: Records) -> str:
    types = {"source": "int", "destination": "int"}
    types |= {key: "string" for key, value in nodes[0].items() if isinstance(value, str)}
    keys = {key: f"d{place}" for place, key in enumerate(nodes[0]) if key not in ("id", "parent")}
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    declared = [(own, "node", key, types.get(key, "double")) for key, own in keys.items()]
    for key in [*declared, ("w", "edge", "weight", "double")]:
        add(root, "key", **dict(zip(["id", "for", "attr.name", "attr.type"], key, strict=True)))
    graph = add(root, "graph", edgedefault="directed")
    for node in nodes:
        element = add(graph, "node", id=node["id"])
        for name, own in keys.items():
            if node[name] is not None:
                add(element, "data", node[name], key=own)
    children = (solution.parent >= 0).nonzero()[0]
    costs = solution.instance.costs(solution.parent[children], children).tolist()
    for child, cost in zip(children, costs, strict=True):
        sender = nodes[solution.parent[child]]
        edge = add(graph, "edge", source=sender["id"], target=nodes[child]["id"])
        add(edge, "data", cost, key="w")
    return xml_document(root)
