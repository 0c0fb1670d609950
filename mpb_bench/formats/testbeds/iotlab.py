"""FIT IoT-LAB's list of nodes, and any other JSON list of objects with coordinates."""

from typing import Any

from ...errors import InputError, some
from ..network import Hints, Network
from ..records import nodes_of


def read_records(document: Any, hints: Hints) -> Network:
    records = document
    if isinstance(document, dict):
        records = document.get("items", document.get("nodes", document))
    if isinstance(records, dict) and all(isinstance(value, dict) for value in records.values()):
        records = [{"id": name} | record for name, record in records.items()]
    if (
        not isinstance(records, list)
        or not records
        or not all(isinstance(r, dict) for r in records)
    ):
        raise InputError("it is JSON but not GeoJSON, and no list of nodes with coordinates")
    if "network_address" not in records[0]:
        return nodes_of(records, ["a JSON list of nodes"], hints, "node")
    sites = sorted({str(record.get("site")) for record in records})
    if hints.sheet is not None:
        records = [record for record in records if record.get("site") == hints.sheet]
    elif len(sites) > 1:
        raise InputError(f"each of the sites {some(sites)} has its own origin; choose with --sheet")
    nodes = [
        {"id": r.get("network_address")} | {axis: r.get(axis) for axis in "xyz"} for r in records
    ]
    network = nodes_of(nodes, ["FIT IoT-LAB nodes"], hints, "node")
    network.unit = "m"
    return network
