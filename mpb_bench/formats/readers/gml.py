"""GML: nested lists of keys and values.

networkx reads it too, but refuses the repeated labels and edges that real files have, and is slow.
"""

import re
from html import unescape
from typing import Any

from ...errors import InputError
from ...problem.limits import check_depth
from ..graphs import network_of_records
from ..network import ParsedNetwork
from ..registry import File, by_keyword, file_format

_KEYWORD = re.compile(r"(?:^|\s)graph\s*\[")
_TOKEN = re.compile(r'#[^\n]*|(\])|([A-Za-z_][\w.]*)\s*(\[|"[^"]*"|[^\s\[\]"]+)|(\S)')

Pairs = list[tuple[str, Any]]


@file_format("GML", ".gml", by_keyword(_KEYWORD, ".gml"))
def read_gml(file: File) -> ParsedNetwork:
    graph = next((value for key, value in _parsed(file.text) if key == "graph"), None)
    if not isinstance(graph, list):
        raise InputError("it has no graph [ ... ]")
    lists = [(key, value) for key, value in graph if isinstance(value, list)]
    nodes = [_flat(value) for key, value in lists if key == "node"]
    edges = [_flat(value) for key, value in lists if key == "edge"]
    for edge in edges:
        if "directed" in edge:
            edge["directed"] = edge["directed"] == "1"
    crs = next((value for key, value in graph if key == "crs"), None)
    return network_of_records(nodes, edges, ("directed", "1") in graph, "GML", file.options, crs)


def _parsed(text: str) -> Pairs:
    stack: list[Pairs] = [[]]
    for closing, key, value, stray in _TOKEN.findall(text):
        if value == "[":
            inner: Pairs = []
            stack[-1].append((key, inner))
            stack.append(inner)
            check_depth(len(stack))
        elif key:
            stack[-1].append((key, unescape(value[1:-1]) if value[0] == '"' else value))
        elif closing and len(stack) > 1:
            stack.pop()
        elif closing or stray:
            after = f" after {stack[-1][-1][0]}" if stack[-1] else ""
            raise InputError(f"it is not valid GML: {closing or stray!r} is out of place{after}")
    if len(stack) > 1:
        raise InputError("it is cut short: a list is not closed")
    return stack[0]


def _flat(pairs: Pairs) -> dict[str, Any]:
    record = {key: value for key, value in pairs if isinstance(value, str)}
    # networkx writes a tuple as one key many times.
    place = [value for key, value in pairs if key == "pos" and isinstance(value, str)]
    if len(place) > 1:
        record["pos"] = " ".join(value for value in place if not value.startswith("_"))
    for key, inner in pairs:
        if key == "graphics" and isinstance(inner, list):
            drawn = dict(inner)
            drawn = dict(drawn["center"]) if isinstance(drawn.get("center"), list) else drawn
            record = {axis: drawn[axis] for axis in "xyz" if axis in drawn} | record
    return record
