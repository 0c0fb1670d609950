"""TSPLIB files. Coordinates are used unrounded, and explicit weights are distances."""

import re

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.instance import Instance
from ...problem.limits import check_matrix_nodes, check_nodes
from ..network import ParsedNetwork, ReadOptions, counted_from_one
from ..registry import File, by_keyword, file_format
from ..tables.cells import Table
from ..tables.node_table import read_nodes

_KEYWORD = re.compile(
    r"^[ \t]*(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION", re.MULTILINE | re.IGNORECASE
)

_AXES = {"EUC_2D": "xy", "CEIL_2D": "xy", "ATT": "xy", "EUC_3D": "xyz", "GEO": ("lat", "lon")}
# Read column by column, one triangle is the other read row by row.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


@file_format("TSPLIB", ".tsp .atsp .hcp .vrp", by_keyword(_KEYWORD, ".tsp .atsp .hcp"))
def read_tsplib(file: File) -> ParsedNetwork:
    fields, sections = _parse(file.text)
    network = _complete(fields, sections)
    if "EDGE_DATA_SECTION" in sections:
        _keep_listed_edges(network, sections["EDGE_DATA_SECTION"], fields)
    return network


def _complete(fields: dict[str, str], sections: dict[str, Table]) -> ParsedNetwork:
    size = fields.get("DIMENSION", "")
    if not re.fullmatch(r"[0-9]{1,30}", size):
        raise InputError(f"TSPLIB needs a whole number as its DIMENSION, not {size[:40]!r}")
    n = int(size)
    kind = fields.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    check_nodes(n)
    name = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if kind != "EXPLICIT" and kind not in _AXES:
        raise InputError(f"EDGE_WEIGHT_TYPE {kind[:40]} is not one of {', '.join(_AXES)}, EXPLICIT")
    if set(sections) == {"EDGE_DATA_SECTION"} and "EDGE_WEIGHT_TYPE" not in fields:
        check_matrix_nodes(n)
        notes = ["TSPLIB, where every edge costs 1"]
        return ParsedNetwork(notes, powers=np.ones((n, n)), labels=counted_from_one(n))
    if name not in sections:
        raise InputError(f"it has no {name}")
    table = sections[name]
    if kind == "EXPLICIT":
        distances = _weights(table, n, fields.get("EDGE_WEIGHT_FORMAT", "").upper())
        notes = ["TSPLIB weights as distances"]
        return ParsedNetwork(notes, distances=distances, labels=counted_from_one(n))

    if len(table.rows) != n:
        raise InputError(f"DIMENSION is {n}, but {name} has {len(table.rows)} lines")
    names = ["id", *_AXES[kind]]
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) != len(names):
            raise InputError(
                f"line {line}: expected {', '.join(names)}, not {' '.join(row)[:60]!r}"
            )
        row[0] = row[0].lstrip("0") or "0"
    roles = {role: place for place, role in enumerate(names)}
    network = read_nodes(table, roles, names, ReadOptions(names, unplaced="keep"))
    network.notes = [f"TSPLIB {kind}, " + ("degrees and minutes" if kind == "GEO" else "unrounded")]
    if kind == "GEO" and network.points is not None:
        degrees = np.trunc(network.points)
        network.points = degrees + (network.points - degrees) * 100 / 60
    return network


def _keep_listed_edges(network: ParsedNetwork, section: Table, fields: dict[str, str]) -> None:
    labels = list(network.labels or ())
    check_matrix_nodes(len(labels))
    place = {label: node for node, label in enumerate(labels)} | {"-1": -1}
    words = [word.lstrip("0") or "0" for row in section.rows for word in row]
    for word in words:
        if word not in place:
            raise InputError(f"EDGE_DATA_SECTION names {word[:40]!r}, which is no node")
    ends = np.array([place[word] for word in words], int)
    runs = [run[run >= 0] for run in np.split(ends, np.flatnonzero(ends < 0))]
    runs = [run for run in runs if len(run)]
    # Each list of neighbours ends with -1, and a list of edges has only one at its end.
    usual_format = "ADJ_LIST" if len(runs) > 1 else ""
    is_by_node = fields.get("EDGE_DATA_FORMAT", usual_format).upper() == "ADJ_LIST"
    listed = np.zeros((len(labels),) * 2, dtype=bool)
    for run in runs:
        if is_by_node:
            listed[run[0], run[1:]] = True
        elif len(run) % 2:
            raise InputError("an edge in EDGE_DATA_SECTION has only one end")
        else:
            listed[run[::2], run[1::2]] = True
    if not fields.get("TYPE", "").upper().startswith("ATSP"):
        listed |= listed.T
    if network.points is not None:
        whole = Instance.from_points(network.points, alpha=1, geographic=network.geographic)
        network.points = None
        network.geographic = False
        network.distances = whole.matrix.copy()
    costs = network.powers if network.distances is None else network.distances
    np.asarray(costs)[~listed] = np.inf
    network.notes.append("only the edges of EDGE_DATA_SECTION are links")


def _parse(text: str) -> tuple[dict[str, str], dict[str, Table]]:
    fields: dict[str, str] = {}
    sections: dict[str, Table] = {}
    table = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.replace(":", " : ", 1).split()
        key = words[0].upper() if words else "#"
        if key == "EOF":
            break
        if key.startswith("#"):
            continue
        if key.endswith("_SECTION"):
            table = Table([], [], decimal=".")
            sections[key] = table
        elif table is None or words[1:2] == [":"]:
            fields[key] = " ".join(words[1:]).lstrip(": ")
        else:
            table.rows.append(words)
            table.lines.append(number)
    return fields, sections


def _weights(section: Table, n: int, layout: str) -> Floats:
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(f"EDGE_WEIGHT_FORMAT {layout[:40]!r} is not a TSPLIB matrix layout")
    expected = n * n
    if layout in _TRIANGLES:
        expected = n * (n + 1) // 2 if "DIAG" in layout else n * (n - 1) // 2
    count = sum(map(len, section.rows))
    if count != expected:
        raise InputError(f"DIMENSION {n} needs {expected:,} weights as {layout}, not {count:,}")
    check_matrix_nodes(n)
    lines = [line for line, row in zip(section.lines, section.rows, strict=True) for _ in row]
    one_a_row = Table([[word] for row in section.rows for word in row], lines, decimal=".")
    weights = one_a_row.numbers(0, "the weight")
    one_a_row.refuse(weights < 0, 0, "the weight", "is negative")
    if layout == "FULL_MATRIX":
        return weights.reshape(n, n)
    indices, offset = _TRIANGLES[layout]
    rows, columns = indices(n, offset)
    matrix = np.zeros((n, n))
    matrix[rows, columns] = weights
    matrix[columns, rows] = weights
    return matrix
