"""FIT IoT-LAB's list of nodes, and any other JSON list of objects with coordinates."""

import re
from dataclasses import replace

from ...errors import InputError, some
from ..network import ParsedNetwork
from ..node_rows import nodes_of
from ..registry import Evidence, File, file_format
from ..text import parse_json


def _evidence(file: File) -> Evidence:
    by_suffix = Evidence.SUFFIX.given(file.suffix in (".json", ".geojson"))
    return Evidence.SYNTAX if re.match(r"\s*(?:\[\s*)?\{", file.start) else by_suffix


@file_format("JSON", ".json", _evidence, telling='"network_address"')
def read_records(file: File) -> ParsedNetwork:
    document = parse_json(file.text) if file.json is None else file.json
    records = document
    if isinstance(document, dict):
        records = document.get("items", document.get("nodes", document))
    if isinstance(records, dict) and all(isinstance(value, dict) for value in records.values()):
        records = [{"id": name} | record for name, record in records.items()]
    are_objects = isinstance(records, list) and all(isinstance(own, dict) for own in records)
    if not records or not are_objects:
        raise InputError("it is JSON but not GeoJSON, and no list of nodes with coordinates")
    if "network_address" not in records[0]:
        return nodes_of(records, ["a JSON list of nodes"], file.options, "node")
    sites = sorted({str(record.get("site")) for record in records})
    if file.options.sheet is not None:
        records = [record for record in records if record.get("site") == file.options.sheet]
    elif len(sites) > 1:
        raise InputError(f"each of the sites {some(sites)} has its own origin; choose with --sheet")
    nodes = [record | {"id": record.get("network_address")} for record in records]
    in_space = replace(file.options, columns=file.options.columns or ["id=id", "x=x", "y=y", "z=z"])
    network = nodes_of(nodes, ["FIT IoT-LAB nodes"], in_space, "node")
    network.unit = "m"
    return network
