"""Plain graphs, as lists of edges without costs. Every link then costs 1."""

import ast
import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...problem.limits import check_matrix_nodes
from ..link_lists import LinkList, network_of_list
from ..network import Hints, ParsedNetwork
from ..tables.cells import Table, is_number
from ..tables.data_columns import data_in, table_of
from ..text import data_lines, is_digits

DIMACS = re.compile(r"^\s*p\s+(?:edges?|col)\s+(\S+)\s+(\S+)", re.MULTILINE | re.IGNORECASE)
NETWORKX = re.compile(r"""\A(?:\s*#.*\n)*\s*[^\s{]+[\s,;]+[^\s{]+[\s,;]+"?\{(?:\}|'\w)""")
_NETWORKX_LINE = re.compile(r'(\S+?)[\s,;]+(\S+?)[\s,;]+"?(\{.*\})"?')
_ENDS = re.compile(r"u v|i j|tail head|(node|vertex|id|v|n)[ _]?[1a] \1[ _]?[2b]")
_VAGUE_ENDS = ("u v", "i j")  # These may also head coordinates.
_FEW_EDGES = 10


def read_dimacs(text: str, hints: Hints) -> ParsedNetwork:
    counts = None
    edges = []
    numbers = []
    for number, line in data_lines(text):
        kind, *words = line.lower().split()
        if kind == "p" and counts is None and len(words) == 3 and _are_whole(words[1:]):
            counts = int(words[1]), int(words[2])
        elif kind == "e" and counts and len(words) == 2 and _are_whole(words):
            if not all(1 <= int(end) <= counts[0] for end in words):
                raise InputError(f"line {number}: the nodes count from 1 to {counts[0]}")
            edges.append([str(int(end)) for end in words])
            numbers.append(number)
        elif not kind.startswith("c"):
            raise InputError(f"line {number}: expected `e FROM TO` after one `p edge NODES EDGES`")
    # Some collections count each edge in both directions, and list it once.
    if counts is None or counts[1] not in (len(edges), 2 * len(edges), len(edges) / 2):
        raise InputError(f"its line `p edge` does not count the {len(edges):,} edges that follow")
    nodes = _numbered(1, counts[0])
    return _graph(edges, numbers, hints, ["a DIMACS graph"], nodes)


def read_networkx(text: str, hints: Hints) -> ParsedNetwork:
    """Read what `write_edgelist` writes: each line ends in a dict, empty in a plain graph."""
    edges = []
    numbers = []
    weights = []
    records = []
    for number, line in data_lines(text):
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
        return _graph(edges, numbers, hints, notes)
    senders, receivers = zip(*edges, strict=True)
    links = LinkList(senders, receivers, np.array(weights, float), "weight", numbers)
    header, table = table_of(records, None)
    table.lines = numbers
    links.data = data_in(table, header, (), lambda row: f"the edge {' '.join(edges[row])}")
    return network_of_list(links, hints, notes)


def read_matrix_market(text: str, hints: Hints) -> ParsedNetwork:
    """Read a square matrix in coordinate form. What it leaves out is no link."""
    banner = text.lstrip().partition("\n")[0].lower().split()
    (_, sizes), *entries = [(number, line.split()) for number, line in data_lines(text)] or [
        (0, [])
    ]
    is_known = banner[2:3] == ["coordinate"] and banner[-1] in ("general", "symmetric")
    if not is_known or len(sizes) != 3 or not _are_whole(sizes) or sizes[0] != sizes[1]:
        raise InputError("of Matrix Market, only a square matrix in coordinate form is read")
    if int(sizes[2]) != len(entries):
        raise InputError(f"it says {sizes[2]} entries, but lists {len(entries):,}")
    nodes = _numbered(1, int(sizes[0]))
    table = Table([words for _, words in entries], [number for number, _ in entries], decimal=".")
    for strange in set(table.column(0) + table.column(1)).difference(nodes):
        raise InputError(f"{strange[:40]!r} is none of the nodes 1 to {len(nodes)}")
    values = np.ones(len(entries)) if "pattern" in banner else table.numbers(2, "the value")
    links = LinkList(table.column(0), table.column(1), values, "weight", table.lines, nodes=nodes)
    links.directed = banner[-1] == "general"
    return network_of_list(links, hints, ["Matrix Market"])


def read_two_columns(table: Table, hints: Hints) -> ParsedNetwork | None:
    """Give the graph if the table surely is one. If it only may be, refuse."""
    is_open = hints.layout in (None, "links") and not hints.columns and not hints.skip
    last = [cell for row in table.rows[-1:] for cell in row if cell]
    if not is_open or len(last) != 2 or (is_number(last[0]) and not _are_whole(last)):
        return None
    rows = [[cell for cell in row if cell] for row in table.rows]
    titles = next((place for place, row in enumerate(rows) if _are_whole(row)), 0)
    first, *body = rows[titles:]
    if any(len(row) != 2 for row in body) or not body:
        return None
    lines = table.lines[titles:]
    heading = " ".join(rows[max(0, titles - 1)]).lower()
    if _ENDS.fullmatch(heading):
        start = max(titles, 1)
        if heading not in _VAGUE_ENDS or _could_be_edges(rows[start:]):
            if heading in _VAGUE_ENDS and hints.layout is None:
                raise _either("edges")
            return _graph(rows[start:], table.lines[start:], hints, table.notes)
    if titles and len(rows[titles - 1]) == 2 and not _could_be_counted(first, body):
        return None  # The header decides.
    if nodes := _could_be_counted(first, body):
        # Points that both count themselves and form a connected graph would be a rare accident.
        notes = [*table.notes, "a line of counts, and then edges"]
        return _graph(body, lines[1:], hints, notes, nodes)
    return _without_a_header([first, *body], lines, table, hints) if len(first) == 2 else None


def _without_a_header(
    edges: list[list[str]], lines: list[int], table: Table, hints: Hints
) -> ParsedNetwork | None:
    """Give the graph if its nodes have names. Pairs of numbers stay points."""
    first, *body = edges
    if hints.layout is None and _are_whole(first) and _miscounts(first, body):
        raise InputError(
            f"its first line may count {first[1]} edges, but {len(body):,} follow; mend it, or if "
            "these are points, say --layout nodes"
        )
    if hints.layout is None and _could_be_edges(edges):
        raise _either("the edges of a graph")
    has_names = not any(is_number(cell.replace(",", ".")) for row in edges for cell in row)
    # A header's words would not come again among the nodes.
    if has_names and set(first) & {cell for row in body for cell in row}:
        return _graph(edges, lines, hints, table.notes)
    return None


def _graph(
    edges: Sequence[Sequence[str]],
    lines: Sequence[int],
    hints: Hints,
    notes: list[str],
    nodes: Sequence[str] = (),
) -> ParsedNetwork:
    """Make a network of unit costs. A file that counts its nodes holds an undirected graph."""
    if hints.measure not in (None, "adjacency"):
        raise InputError(f"its edges have no values, so --measure {hints.measure} does not apply")
    links = LinkList(
        senders=[str(int(edge[0])) if nodes else edge[0] for edge in edges],
        receivers=[str(int(edge[1])) if nodes else edge[1] for edge in edges],
        values=np.ones(len(edges)),
        title="adjacency",
        lines=lines,
        directed=False if nodes else None,
        nodes=nodes,
    )
    return network_of_list(links, hints, notes)


def _either(graph: str) -> InputError:
    return InputError(
        f"its lines could be points or {graph}; say which with --layout links, or with "
        "--layout nodes --columns x,y"
    )


def _are_whole(cells: Sequence[str]) -> bool:
    return all(is_digits(cell, most=9) for cell in cells)


def _numbered(first: int, count: int) -> list[str]:
    check_matrix_nodes(count)
    return [str(node) for node in range(first, first + count)]


def _could_be_edges(rows: Sequence[Sequence[str]]) -> bool:
    """Say whether the rows look like the edges of a connected graph.

    Their whole numbers then fill most of their range, and few rows are loops.
    """
    if len(rows) < 3 or not all(map(_are_whole, rows)):
        return False
    nodes = {int(cell) for row in rows for cell in row}
    loops = sum(row[0] == row[-1] for row in rows)
    is_dense = max(nodes) - min(nodes) < 1.25 * len(nodes)
    return is_dense and len(rows) >= len(nodes) - 1 and loops <= len(rows) // 100


def _could_be_counted(first: Sequence[str], body: Sequence[Sequence[str]]) -> list[str]:
    """Give the nodes, if the first row counts them and the edges."""
    if len(first) != 2 or not _are_whole(first) or not all(map(_are_whole, body)):
        return []
    nodes = {int(cell) for row in body for cell in row}
    if int(first[1]) != len(body) or not _spans(nodes, int(first[0])):
        return []
    has_loops = any(row[0] == row[1] for row in body)
    return [] if has_loops and len(body) < _FEW_EDGES else _numbered(min(nodes), int(first[0]))


def _miscounts(first: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Say whether the first row counts the nodes, and has a wrong count of the edges."""
    if not _could_be_edges(body) or len(body) < _FEW_EDGES:
        return False
    nodes = {int(cell) for row in body for cell in row}
    return _spans(nodes, int(first[0])) and int(first[1]) > max(nodes)


def _spans(nodes: set[int], count: int) -> bool:
    return min(nodes) <= 1 and max(nodes) < min(nodes) + count and len(nodes) >= 0.8 * count
