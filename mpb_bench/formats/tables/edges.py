"""Two columns that are the edges of a plain graph, in which every link costs 1."""

import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...problem.limits import check_matrix_nodes
from ..link_lists import LinkList, network_of_list
from ..network import ParsedNetwork, ReadOptions
from ..text import is_digits
from .cells import Table, is_number

_ENDS = re.compile(r"u v|i j|tail head|(node|vertex|id|v|n)[ _]?[1a] \1[ _]?[2b]")
_VAGUE_ENDS = ("u v", "i j")  # These may also head coordinates.
_FEW_EDGES = 10


def read_two_columns(table: Table, options: ReadOptions) -> ParsedNetwork | None:
    """Give the graph if the table surely is one. If it only may be, refuse."""
    is_open = options.layout in (None, "links") and not options.columns and not options.skip
    last = [cell for row in table.rows[-1:] for cell in row if cell]
    if not is_open or len(last) != 2 or (is_number(last[0]) and not are_whole(last)):
        return None
    rows = [[cell for cell in row if cell] for row in table.rows]
    titles = next((place for place, row in enumerate(rows) if are_whole(row)), 0)
    first, *body = rows[titles:]
    if any(len(row) != 2 for row in body) or not body:
        return None
    lines = table.lines[titles:]
    heading = " ".join(rows[max(0, titles - 1)]).lower()
    if _ENDS.fullmatch(heading):
        start = max(titles, 1)
        if heading not in _VAGUE_ENDS or _could_be_edges(rows[start:]):
            if heading in _VAGUE_ENDS and options.layout is None:
                raise _either("edges")
            return plain_graph(rows[start:], table.lines[start:], options, table.notes)
    if nodes := _could_be_counted(first, body):
        # Points that both count themselves and form a connected graph would be a rare accident.
        notes = [*table.notes, "a line of counts, and then edges"]
        return plain_graph(body, lines[1:], options, notes, nodes)
    if titles and len(rows[titles - 1]) == 2:
        return None  # The header decides.
    return _without_a_header([first, *body], lines, table, options) if len(first) == 2 else None


def _without_a_header(
    edges: list[list[str]], lines: list[int], table: Table, options: ReadOptions
) -> ParsedNetwork | None:
    """Give the graph if its nodes have names. Pairs of numbers stay points."""
    first, *body = edges
    if options.layout is None and are_whole(first) and _miscounts(first, body):
        raise InputError(
            f"its first line may count {first[1]} edges, but {len(body):,} follow; mend it, or if "
            "these are points, say --layout nodes"
        )
    if options.layout is None and _could_be_edges(edges):
        raise _either("the edges of a graph")
    has_names = not any(is_number(cell.replace(",", ".")) for row in edges for cell in row)
    # A header's words would not come again among the nodes.
    if has_names and set(first) & {cell for row in body for cell in row}:
        return plain_graph(edges, lines, options, table.notes)
    return None


def plain_graph(
    edges: Sequence[Sequence[str]],
    lines: Sequence[int],
    options: ReadOptions,
    notes: list[str],
    nodes: Sequence[str] = (),
) -> ParsedNetwork:
    """Make a network of unit costs. A file that counts its nodes holds an undirected graph."""
    if options.measure not in (None, "adjacency"):
        raise InputError(f"its edges have no values, so --measure {options.measure} does not apply")
    links = LinkList(
        senders=[str(int(edge[0])) if nodes else edge[0] for edge in edges],
        receivers=[str(int(edge[1])) if nodes else edge[1] for edge in edges],
        values=np.ones(len(edges)),
        title="adjacency",
        lines=lines,
        directed=False if nodes else None,
        nodes=nodes,
    )
    return network_of_list(links, options, notes)


def _either(graph: str) -> InputError:
    return InputError(
        f"its lines could be points or {graph}; say which with --layout links, or with "
        "--layout nodes --columns x,y"
    )


def are_whole(cells: Sequence[str]) -> bool:
    return all(is_digits(cell, most=9) for cell in cells)


def numbered_nodes(first: int, count: int) -> list[str]:
    check_matrix_nodes(count)
    return [str(node) for node in range(first, first + count)]


def _could_be_edges(rows: Sequence[Sequence[str]]) -> bool:
    """Say whether the rows look like the edges of a connected graph.

    Their whole numbers then fill most of their range, and few rows are loops.
    """
    if len(rows) < 3 or not all(map(are_whole, rows)):
        return False
    nodes = {int(cell) for row in rows for cell in row}
    loops = sum(row[0] == row[-1] for row in rows)
    is_dense = max(nodes) - min(nodes) < 1.25 * len(nodes)
    return is_dense and len(rows) >= len(nodes) - 1 and loops <= len(rows) // 100


def _could_be_counted(first: Sequence[str], body: Sequence[Sequence[str]]) -> list[str]:
    """Give the nodes, if the first row counts them and the edges."""
    if len(first) != 2 or not are_whole(first) or not all(map(are_whole, body)):
        return []
    nodes = {int(cell) for row in body for cell in row}
    if int(first[1]) != len(body) or not _spans(nodes, int(first[0])):
        return []
    has_loops = any(row[0] == row[1] for row in body)
    return [] if has_loops and len(body) < _FEW_EDGES else numbered_nodes(min(nodes), int(first[0]))


def _miscounts(first: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Say whether the first row counts the nodes, and has a wrong count of the edges."""
    if not _could_be_edges(body) or len(body) < _FEW_EDGES:
        return False
    nodes = {int(cell) for row in body for cell in row}
    return _spans(nodes, int(first[0])) and int(first[1]) > max(nodes)


def _spans(nodes: set[int], count: int) -> bool:
    return min(nodes) <= 1 and max(nodes) < min(nodes) + count and len(nodes) >= 0.8 * count
