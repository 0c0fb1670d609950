"""Telling a file's format from its content, and handing it to that reader."""

import re
from pathlib import Path

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.limits import MOST_LINES, check_items
from . import containers, plain_text
from .arrays import matlab, npy
from .graphs import edge_lists, gml, graphml, node_link
from .libraries import csplib, steinlib, tsplib
from .maps import geojson, kml
from .network import Hints, ParsedNetwork
from .set_file import is_set, parse_set
from .simulators import bonnmotion, cooja, ns2, tossim
from .tables import pairs
from .tables.layout import read_text_table
from .tables.sheets import OLD_EXCEL
from .tables.workbook import read_workbook
from .testbeds import iotlab, k7
from .text import decode, parse_json

SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".npy",
    ".mat",
    ".geojson",
    ".json",
    ".jsonl",
    ".kml",
    ".kmz",
    ".gml",
    ".graphml",
    ".col",
    ".edgelist",
    ".mtx",
    ".tsp",
    ".atsp",
    ".hcp",
    ".vrp",
    ".stp",
    ".param",
    ".dzn",
    ".csc",
    ".movements",
    ".ns_movements",
    ".k7",
}
"""The files that are taken from a folder, also with .gz after them."""

_START = 100_000
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+[\s>/])")
_XML_READERS = {"kml": kml.read_kml, "graphml": graphml.read_graphml, "simconf": cooja.read_cooja}
_XML_READERS |= dict.fromkeys(("Document", "Folder"), kml.read_kml)


def could_be_a_network(file: Path) -> bool:
    suffix = _suffix(file)
    # Files with these suffixes are often something else, so their content decides.
    if suffix not in ("", ".json", ".tcl", ".xml"):
        return suffix in SUFFIXES
    with file.open("rb") as stream:
        start = stream.read(_START).replace(b"\0", b"").decode("latin-1")
    telling = r'"Feature|"network_address"|<(?:kml|graphml|simconf)\b'
    return bool(re.search(telling, start) or ns2.is_ns2(start))


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def read_any(
    file: Path, data: bytes, hints: Hints, encoding: str | None
) -> ParsedNetwork | Instance:
    suffix = _suffix(file)
    if data.startswith(containers.GZIP):
        data = containers.gunzipped(data)
    elif data.startswith(containers.ZIP) or (suffix == ".xlsx" and data.startswith(b"PK")):
        data = containers.kml_in(data) or data
    if data.startswith((containers.ZIP, OLD_EXCEL)):
        return read_workbook(data, hints)
    if data.startswith(npy.MAGIC) or suffix == ".npy":
        return npy.read_npy(data, hints)
    if matlab.is_matlab(data, suffix):
        return matlab.read_matlab(data, hints)
    text, named_encoding = decode(data, encoding)
    if is_set(text):
        instances = parse_set(text).instances()
        if len(instances) > 1:
            raise InputError(f"it is a set of {len(instances)} networks; use `run -i` or load_set")
        return instances[0]
    check_items(text.count("\n"), MOST_LINES, "lines")
    network = _read_text(text, suffix, hints)
    network.notes.insert(1, named_encoding)
    return network


def _read_text(text: str, suffix: str, hints: Hints) -> ParsedNetwork:
    start = text[:_START]
    if _XML.match(start):
        root = containers.parse_xml(text)
        if root.tag not in _XML_READERS:
            raise InputError(
                f"it is XML, but <{root.tag[:40]}> opens no Cooja, KML or GraphML file"
            )
        return _XML_READERS[root.tag](root, hints)
    if suffix == ".stp" or steinlib.SIGNATURE.search(start):
        return steinlib.read_steinlib(text, hints)
    if edge_lists.DIMACS.search(start):
        return edge_lists.read_dimacs(text, hints)
    if edge_lists.NETWORKX.match(start):
        return edge_lists.read_networkx(text, hints)
    if k7.is_k7(start):
        return k7.read_k7(text, hints)
    is_json = suffix in (".geojson", ".json") or re.match(r"\s*(?:\[\s*)?\{", start)
    if is_json and not pairs.are_bare_pairs(start):
        document = parse_json(text)
        if node_link.is_a_graph(document):
            return node_link.read_node_link(document, hints)
        read = geojson.read_geojson if geojson.is_geojson(document) else iotlab.read_records
        return read(document, hints)
    if start.lstrip().lower().startswith("%%matrixmarket"):
        return edge_lists.read_matrix_market(text, hints)
    if start.lstrip().startswith("mpb-instance"):
        return plain_text.read_plain_text(text)
    if suffix in (".tsp", ".atsp", ".hcp") or tsplib.SIGNATURE.search(start):
        return tsplib.read_tsplib(text)
    if suffix in (".param", ".dzn") or csplib.SIGNATURE.search(start):
        return csplib.read_csplib(text)
    if suffix == ".gml" or gml.SIGNATURE.search(start):
        return gml.read_gml(text, hints)
    if ns2.is_ns2(text):
        return ns2.read_ns2(text, hints)
    if pairs.are_pairs(start):
        return pairs.read_pairs(text, hints)
    if tossim.is_tossim(start, hints):
        return tossim.read_tossim(text, hints)
    if suffix == ".movements" or bonnmotion.is_bonnmotion(start, hints):
        return bonnmotion.read_bonnmotion(text, hints)
    return read_text_table(text, hints)
