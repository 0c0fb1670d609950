"""GraphML, with places in named keys or as yEd draws them."""

from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..graphs import network_of_records
from ..network import ParsedNetwork
from ..registry import File, by_root, file_format


@file_format("GraphML", ".graphml", by_root("graphml"), telling=r"<graphml\b")
def read_graphml(file: File) -> ParsedNetwork:
    graphs = file.xml.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and not one")
    keys = file.xml.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}

    def records(kind: str) -> list[dict[str, Any]]:
        defaults = {
            names[key.get("id")]: key.findtext("default")
            for key in keys
            if key.get("for", "all") in (kind, "all") and key.find("default") is not None
        }
        # A node with a graph inside is a group of others.
        elements = (element for element in graphs[0].iter(kind) if element.find("graph") is None)
        return [defaults | _record(element, names) for element in elements]

    directed = graphs[0].get("edgedefault") == "directed"
    about = {names.get(data.get("key")): data.text for data in graphs[0].findall("data")}
    nodes = records("node")
    edges = records("edge")
    return network_of_records(nodes, edges, directed, "GraphML", file.options, about.get("crs"))


def _record(element: Element, names: dict[str | None, str]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for data in element:
        if not len(data):
            record[names.get(data.get("key"), data.get("key", ""))] = data.text
        elif (box := data.find(".//Geometry")) is not None:
            with suppress(ValueError):
                for axis, size in ("x", "width"), ("y", "height"):
                    record.setdefault(axis, float(box.get(axis, "")) + float(box.get(size, 0)) / 2)
            record.setdefault("label", data.findtext(".//NodeLabel"))
    record |= element.attrib
    if "directed" in element.attrib:
        record["directed"] = element.get("directed") in ("true", "1")
    return record
