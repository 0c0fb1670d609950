"""Trees and networks as GeoJSON, KML and GraphML."""

import json
from collections.abc import Iterator
from html import escape
from typing import Any

from ...problem.solution import Solution
from ..tables.spreadsheet import FORBIDDEN_IN_XML
from .row_tables import Records

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
Place = tuple[float, float]


def xml_text(value: object) -> str:
    return escape(FORBIDDEN_IN_XML.sub("\ufffd", str(value))).replace("\r", "&#13;")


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
    def coordinates(places: list[Place]) -> str:
        return f"<coordinates>{' '.join(f'{x!r},{y!r}' for x, y in places)}</coordinates>"

    parts = [
        XML_DECLARATION,
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{xml_text(name)}</name>\n',
    ]
    for node in nodes:
        facts = "".join(
            f'<Data name="{xml_text(key)}"><value>{xml_text(value)}</value></Data>'
            for key, value in node.items()
            if key not in ("id", "lon", "lat") and value is not None
        )
        parts.append(
            f"<Placemark><name>{xml_text(node['id'])}</name><ExtendedData>{facts}</ExtendedData>"
            f"<Point>{coordinates([_place(node)])}</Point></Placemark>\n"
        )
    for ends, pieces in _links(nodes, parents):
        lines = "".join(
            f"<LineString><tessellate>1</tessellate>{coordinates(p)}</LineString>" for p in pieces
        )
        lines = f"<MultiGeometry>{lines}</MultiGeometry>" if pieces[1:] else lines
        parts.append(
            f"<Placemark><name>{xml_text(' to '.join(ends.values()))}</name>{lines}</Placemark>\n"
        )
    return "".join([*parts, "</Document></kml>\n"])


def as_graphml(solution: Solution, nodes: Records) -> str:
    types = {"source": "int", "destination": "int"}
    types |= {key: "string" for key, value in nodes[0].items() if isinstance(value, str)}
    keys = {key: f"d{place}" for place, key in enumerate(nodes[0]) if key not in ("id", "parent")}
    parts = [XML_DECLARATION, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n']
    parts += [
        f'<key id="{own}" for="node" attr.name="{xml_text(key)}" '
        f'attr.type="{types.get(key, "double")}"/>\n'
        for key, own in keys.items()
    ]
    parts.append('<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n')
    parts.append('<graph edgedefault="directed">\n')
    ids = [xml_text(node["id"]).replace("\n", "&#10;").replace("\t", "&#9;") for node in nodes]
    for name, node in zip(ids, nodes, strict=True):
        data = (
            f'<data key="{own}">{xml_text(node[key])}</data>'
            for key, own in keys.items()
            if node[key] is not None
        )
        parts.append(f'<node id="{name}">{"".join(data)}</node>\n')
    children = (solution.parent >= 0).nonzero()[0]
    costs = solution.instance.costs(solution.parent[children], children).tolist()
    for child, cost in zip(children, costs, strict=True):
        ends = f'source="{ids[solution.parent[child]]}" target="{ids[child]}"'
        parts.append(f'<edge {ends}><data key="w">{cost!r}</data></edge>\n')
    return "".join([*parts, "</graph></graphml>\n"])
