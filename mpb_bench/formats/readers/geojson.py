"""GeoJSON (RFC 7946): every point of every feature is a node."""

import re
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...problem.limits import check_depth, check_nodes
from ..network import ParsedNetwork
from ..node_rows import nodes_of
from ..registry import Evidence, File, file_format

_WITHOUT_POINTS = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
# EPSG numbers projected systems in these ranges, with a few geographic ones among them.
_PROJECTED = [range(2000, 3819), range(3825, 3889), range(3890, 3906), range(3907, 4000)]
_PROJECTED += [range(20000, 37000), range(53000, 104000), range(900913, 900914)]


def _evidence(file: File) -> Evidence:
    keys = file.json if isinstance(file.json, dict) else ()
    # NetJSON has a type too.
    return Evidence.SIGNATURE.given("features" in keys or ("type" in keys and "nodes" not in keys))


@file_format("GeoJSON", ".geojson", _evidence, telling='"Feature')
def read_geojson(file: File) -> ParsedNetwork:
    document = file.json
    is_a_collection = "features" in document or document.get("type") == "FeatureCollection"
    features = document.get("features") if is_a_collection else [document]
    if not isinstance(features, list):
        raise InputError("the FeatureCollection has no list of features")
    records: list[dict[str, Any]] = []
    others = 0
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict):
            raise InputError(f"feature {number} is not an object with a geometry")
        positions = list(_positions(feature.get("geometry", feature), number, 0))
        others += not positions
        check_nodes(max(1, len(records) + len(positions)))
        properties = _properties_of(feature)
        for longitude, latitude, *_ in positions:
            # The place comes first, and also wins over properties of the same names.
            place = {"lon": longitude, "lat": latitude}
            records.append(place | properties | place)
    if not records:
        raise InputError("it has no Point features")
    if document.get("crs") and _is_projected(str(document["crs"])[:500], records[0]):
        raise InputError("its coordinates are projected; export it as WGS 84 (EPSG:4326)")
    notes = ["GeoJSON points", f"{others:,} features without points skipped" if others else ""]
    return nodes_of(records, notes, file.options, "point", placed=True)


def _properties_of(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    properties = {}
    if isinstance(given, dict):
        properties = {key: value for key, value in given.items() if value is not None}
    if feature.get("id") is not None:
        properties.setdefault("id", feature["id"])
    return properties


def _is_projected(system: str, point: dict[str, Any]) -> bool:
    codes = [int(code) for code in re.findall(r"(?<![\d.])\d{4,6}(?![\d.])", system)]
    is_far = isinstance(point["lat"], int | float) and abs(point["lat"]) > 90
    return is_far or any(code in span for code in codes[-1:] for span in _PROJECTED)


def _positions(geometry: Any, number: int, depth: int) -> Iterator[list[Any]]:
    check_depth(depth)
    if geometry is None:
        return
    kind = geometry.get("type") if isinstance(geometry, dict) else geometry
    members = geometry.get("geometries") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection" and isinstance(members, list):
        for member in members:
            yield from _positions(member, number, depth + 1)
    elif kind in ("Point", "MultiPoint") and isinstance(geometry, dict):
        coordinates = geometry.get("coordinates")
        positions = [coordinates] if kind == "Point" and coordinates != [] else coordinates
        if not isinstance(positions, list) or not all(map(_is_position, positions)):
            raise InputError(
                f"feature {number}: {str(coordinates)[:40]} is not [longitude, latitude]"
            )
        yield from positions
    elif kind not in _WITHOUT_POINTS:
        raise InputError(f"feature {number}: the geometry {str(kind)[:40]!r} is not a Point")


def _is_position(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1 and isinstance(value[0], int | float | str)
