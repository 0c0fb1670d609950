"""Lists of edges as DIMACS, networkx and Matrix Market write them."""

import ast
import re

import numpy as np

from ...errors import InputError
from ..link_lists import LinkList, network_of_list
from ..network import ParsedNetwork
from ..registry import Evidence, File, by_first_word, by_keyword, file_format
from ..tables.cells import Table
from ..tables.data_columns import data_in, table_of
from ..tables.edges import are_whole, numbered_nodes, plain_graph
from ..text import data_lines

_DIMACS = re.compile(r"^\s*p\s+(?:edges?|col)\s+(\S+)\s+(\S+)", re.MULTILINE | re.IGNORECASE)
_NETWORKX = re.compile(r"""\A(?:\s*#.*\n)*\s*[^\s{]+[\s,;]+[^\s{]+[\s,;]+"?\{(?:\}|'\w)""")
_NETWORKX_LINE = re.compile(r'(\S+?)[\s,;]+(\S+?)[\s,;]+"?(\{.*\})"?')


@file_format("DIMACS", ".col", by_keyword(_DIMACS))
def read_dimacs(file: File) -> ParsedNetwork:
    counts = None
    edges = []
    numbers = []
    for number, line in data_lines(file.text):
        kind, *words = line.lower().split()
        if kind == "p" and counts is None and len(words) == 3 and are_whole(words[1:]):
            counts = int(words[1]), int(words[2])
        elif kind == "e" and counts and len(words) == 2 and are_whole(words):
            if not all(1 <= int(end) <= counts[0] for end in words):
                raise InputError(f"line {number}: the nodes count from 1 to {counts[0]}")
            edges.append([str(int(end)) for end in words])
            numbers.append(number)
        elif not kind.startswith("c"):
            raise InputError(f"line {number}: expected `e FROM TO` after one `p edge NODES EDGES`")
    # Some collections count each edge in both directions, and list it once.
    if counts is None or counts[1] not in (len(edges), 2 * len(edges), len(edges) / 2):
        raise InputError(f"its line `p edge` does not count the {len(edges):,} edges that follow")
    nodes = numbered_nodes(1, counts[0])
    return plain_graph(edges, numbers, file.options, ["a DIMACS graph"], nodes)


def _evidence_of_networkx(file: File) -> Evidence:
    return Evidence.SYNTAX.given(_NETWORKX.match(file.start) and file.json is None)


@file_format("networkx's edges", ".edgelist", _evidence_of_networkx)
def read_networkx(file: File) -> ParsedNetwork:
    """Read what `write_edgelist` writes: each line ends in a dict, empty in a plain graph."""
    edges = []
    numbers = []
    weights = []
    records = []
    for number, line in data_lines(file.text):
        match = _NETWORKX_LINE.fullmatch(line.strip())
        try:
            attributes = dict(ast.literal_eval(match[3] if match else ""))
            weights.append(float(attributes.pop("weight")) if attributes else None)
        except (ValueError, SyntaxError, TypeError, KeyError, RecursionError, MemoryError):
            raise InputError(
                f"line {number}: expected two nodes, and then {{}} or a dict with a 'weight'"
            ) from None
        if (weights[-1] is None) != (weights[0] is None):
            raise InputError(f"line {number}: some edges have a weight, and some have none")
        records.append(attributes)
        edges.append(match.groups()[:2] if match else ())
        numbers.append(number)
    notes = ["networkx's list of edges"]
    if weights[0] is None:
        return plain_graph(edges, numbers, file.options, notes)
    senders, receivers = zip(*edges, strict=True)
    links = LinkList(senders, receivers, np.array(weights, float), "weight", numbers)
    header, table = table_of(records, None)
    table.lines = numbers
    links.data = data_in(table, header, (), lambda row: f"the edge {' '.join(edges[row])}")
    return network_of_list(links, file.options, notes)


@file_format("Matrix Market", ".mtx", by_first_word("%%matrixmarket"))
def read_matrix_market(file: File) -> ParsedNetwork:
    """Read a square matrix in coordinate form. What it leaves out is no link."""
    banner = file.text.lstrip().partition("\n")[0].lower().split()
    lines = [(number, line.split()) for number, line in data_lines(file.text)]
    (_, sizes), *entries = lines or [(0, [])]
    is_known = banner[2:3] == ["coordinate"] and banner[-1] in ("general", "symmetric")
    if not is_known or len(sizes) != 3 or not are_whole(sizes) or sizes[0] != sizes[1]:
        raise InputError("of Matrix Market, only a square matrix in coordinate form is read")
    if int(sizes[2]) != len(entries):
        raise InputError(f"it says {sizes[2]} entries, but lists {len(entries):,}")
    nodes = numbered_nodes(1, int(sizes[0]))
    table = Table([words for _, words in entries], [number for number, _ in entries], decimal=".")
    for strange in set(table.column(0) + table.column(1)).difference(nodes):
        raise InputError(f"{strange[:40]!r} is none of the nodes 1 to {len(nodes)}")
    values = np.ones(len(entries)) if "pattern" in banner else table.numbers(2, "the value")
    links = LinkList(table.column(0), table.column(1), values, "weight", table.lines, nodes=nodes)
    links.directed = banner[-1] == "general"
    return network_of_list(links, file.options, ["Matrix Market"])
