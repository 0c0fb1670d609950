"""Trees and networks as GeoJSON, KML, GraphML, Cooja and ns-2 text."""

import json
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from ...errors import InputError
from ...problem.display import flat_map
from ...problem.instance import Instance
from ...problem.solution import Solution
from ..tables.spreadsheet import FORBIDDEN_IN_XML
from .records import Records

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
Place = tuple[float, float]


def _text(value: object) -> str:
    return escape(FORBIDDEN_IN_XML.sub("\ufffd", str(value))).replace("\r", "&#13;")


def _place(node: dict[str, Any]) -> Place:
    longitude = node["lon"]
    return (longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180), node["lat"]


def _pieces(start: Place, end: Place) -> list[list[Place]]:
    """A link takes the short way, and is cut where that crosses the antimeridian (RFC 7946)."""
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
        _XML,
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{_text(name)}</name>\n',
    ]
    for node in nodes:
        facts = "".join(
            f'<Data name="{key}"><value>{_text(value)}</value></Data>'
            for key, value in node.items()
            if key not in ("id", "lon", "lat") and value is not None
        )
        parts.append(
            f"<Placemark><name>{_text(node['id'])}</name><ExtendedData>{facts}</ExtendedData>"
            f"<Point>{coordinates([_place(node)])}</Point></Placemark>\n"
        )
    for ends, pieces in _links(nodes, parents):
        lines = "".join(
            f"<LineString><tessellate>1</tessellate>{coordinates(p)}</LineString>" for p in pieces
        )
        lines = f"<MultiGeometry>{lines}</MultiGeometry>" if pieces[1:] else lines
        parts.append(
            f"<Placemark><name>{_text(' to '.join(ends.values()))}</name>{lines}</Placemark>\n"
        )
    return "".join([*parts, "</Document></kml>\n"])


def as_graphml(solution: Solution, nodes: Records) -> str:
    types = {"source": "int", "destination": "int"}
    keys = {key: f"d{place}" for place, key in enumerate(nodes[0]) if key not in ("id", "parent")}
    parts = [_XML, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n']
    parts += [
        f'<key id="{own}" for="node" attr.name="{key}" attr.type="{types.get(key, "double")}"/>\n'
        for key, own in keys.items()
    ]
    parts.append('<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n')
    parts.append('<graph edgedefault="directed">\n')
    ids = [_text(node["id"]).replace("\n", "&#10;").replace("\t", "&#9;") for node in nodes]
    for name, node in zip(ids, nodes, strict=True):
        data = (
            f'<data key="{own}">{node[key]}</data>'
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


def _simulated(instance: Instance) -> list[tuple[int, list[float]]]:
    """Give each node with its x, y and z. The source is first, as simulators have no other mark."""
    if instance.positions is None:
        raise InputError(f"{instance.name} has no coordinates, which a simulator's layout needs")
    places = flat_map(instance) if instance.geographic else instance.positions
    order = sorted(range(instance.n), key=lambda node: node != instance.source)
    rows = [[*row, 0.0][:3] for row in places.tolist()] if places is not None else []
    return [(node, rows[node]) for node in order]


COOJA_NOTE = (
    "Put your firmware, node.c, and its Makefile beside a .csc file. Every mote has one range, "
    "the network's longest. The format follows Cooja's source, and was not run in Cooja."
)


def _longest_range(instance: Instance) -> float:
    """Give the longest range, but no more than it takes to cross the network."""
    places = np.array([place for _, place in _simulated(instance)])
    across = float(np.linalg.norm(np.ptp(places, axis=0)))
    longest = instance.most_need.max() ** (1 / (instance.alpha or 2))
    return float(min(longest, across)) * (1 + 1e-9)


def as_cooja(instance: Instance) -> str:
    """Mote ids are the nodes' indices plus 1.

    The mote type lists no interfaces, since any such line would replace Cooja's default ones.
    """
    reach = _longest_range(instance)
    package = "org.contikios.cooja"
    parts = [
        _XML,
        f'<simconf version="2023090101">\n<simulation>\n<title>{_text(instance.name)}</title>\n',
        "<randomseed>123456</randomseed>\n<motedelay_us>1000000</motedelay_us>\n",
        f"<!-- {COOJA_NOTE} -->\n",
        f"<radiomedium>{package}.radiomediums.UDGM\n",
        f"<transmitting_range>{reach!r}</transmitting_range>\n",
        f"<interference_range>{2 * reach!r}</interference_range>\n",
        "<success_ratio_tx>1.0</success_ratio_tx>\n<success_ratio_rx>1.0</success_ratio_rx>\n",
        "</radiomedium>\n",
        f"<motetype>{package}.contikimote.ContikiMoteType\n<description>node</description>\n",
        "<source>[CONFIG_DIR]/node.c</source>\n",
        "<commands>$(MAKE) -j$(CPUS) node.cooja TARGET=cooja</commands>\n",
    ]
    parts += [
        f'<mote><interface_config>{package}.interfaces.Position<pos x="{x!r}" y="{y!r}" z="{z!r}"/>'
        f"</interface_config><interface_config>{package}.contikimote.interfaces.ContikiMoteID"
        f"<id>{node + 1}</id></interface_config></mote>\n"
        for node, (x, y, z) in _simulated(instance)
    ]
    return "".join([*parts, "</motetype>\n</simulation>\n</simconf>\n"])


def as_ns2(instance: Instance) -> str:
    """No name is written, since Tcl could run it."""
    lines = [
        f"$node_({node}) set {axis}_ {value!r}\n"
        for node, place in sorted(_simulated(instance))
        for axis, value in zip("XYZ", place, strict=True)
    ]
    return "".join([f"# source: node {instance.source}\n", *lines])
