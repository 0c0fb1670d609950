"""KML: each Point of a Placemark is a node, at `longitude,latitude`. Altitudes are ignored."""

import re

from ...errors import InputError
from ..network import ParsedNetwork
from ..node_rows import nodes_of
from ..registry import File, by_root, file_format


@file_format("KML", ".kml .kmz", by_root("kml", "Document", "Folder"), telling=r"<kml\b")
def read_kml(file: File) -> ParsedNetwork:
    records = []
    others = 0
    for number, placemark in enumerate(file.xml.iter("Placemark"), 1):
        points = list(placemark.iter("Point"))
        others += not points
        own = {"name": placemark.findtext("name")}
        if (extra := placemark.find("ExtendedData")) is not None:
            fields = {data.get("name", ""): data.findtext("value") for data in extra.iter("Data")}
            fields |= {data.get("name", ""): data.text for data in extra.iter("SimpleData")}
            own = fields | own
        for point in points:
            text = re.sub(r"\s*,\s*", ",", point.findtext("coordinates", "").strip()[:500])
            parts = text.split(",") if text else ["", ""]
            if len(parts) not in (2, 3) or len(text.split()) > 1:
                raise InputError(f"placemark {number}: {text[:40]!r} is not longitude,latitude")
            records.append({"lon": "", "lat": ""} | own | {"lon": parts[0], "lat": parts[1]})
    if next(file.xml.iter("NetworkLink"), None) is not None:
        raise InputError(
            "its NetworkLinks may hold points, and are never fetched; save those points in the "
            "file, or remove the links"
        )
    if not records:
        raise InputError("it has no Placemark with a Point")
    notes = ["KML points", f"{others:,} placemarks without points skipped" if others else ""]
    return nodes_of(records, notes, file.options, "point", placed=True)
