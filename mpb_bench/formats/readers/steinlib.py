"""SteinLib's `.stp` files. The terminals are the destinations, and the root is the source."""

import re

import numpy as np

from ...errors import InputError
from ...problem.limits import check_matrix_nodes, check_nodes
from ..link_lists import LinkList, network_of_list
from ..network import ParsedNetwork, ReadOptions, counted_from_one
from ..registry import File, by_keyword, file_format
from ..tables.cells import Table
from ..tables.node_table import read_nodes
from ..text import data_lines, is_digits

_KEYWORD = re.compile(r"^\s*(?:33D32945|SECTION\s+Graph\s*(?:#|$))", re.MULTILINE | re.IGNORECASE)

Entries = dict[str, Table]
"""The lines that start with each keyword, in lower case, without that keyword."""


@file_format("SteinLib", ".stp", by_keyword(_KEYWORD, ".stp"))
def read_steinlib(file: File) -> ParsedNetwork:
    entries = _entries_in(file.text)
    n = _count(entries, "nodes")
    if n is None:
        raise InputError("it has no line `Nodes N` in a SECTION Graph")
    check_nodes(n)
    for keyword, counted_by in ("e", "edges"), ("a", "arcs"), ("t", "terminals"):
        _require_count(entries, keyword, counted_by)
    has_links = "e" in entries or "a" in entries
    has_points = "dd" in entries or "ddd" in entries
    if has_points and (file.options.layout == "nodes" or not has_links):
        network = _by_coordinates(entries, n)
    elif has_links and file.options.layout != "nodes":
        network = _by_edges(entries, n, file.options)
    else:
        raise InputError(
            "it has no coordinates (DD lines)" + ("" if has_links else " and no edges")
        )
    terminals = _nodes_named(entries, "t", n) + _nodes_named(entries, "tp", n)
    roots = _nodes_named(entries, "root", n) + _nodes_named(entries, "rootp", n)
    network.sources = roots or terminals[:1]
    network.destinations = terminals or None
    if ("tp" in entries or "nw" in entries) and "destinations" not in file.options.chosen:
        raise InputError(
            "it has prizes or node weights, which make another problem; to read it without them, "
            "name the --destinations"
        )
    return network


def _entries_in(text: str) -> Entries:
    entries: Entries = {}
    section = ""
    for number, line in data_lines(text):
        keyword, *words = line.partition("#")[0].lower().split()
        if keyword == "eof":
            break
        if keyword == "section":
            section = " ".join(words)
        elif keyword == "end":
            section = ""
        elif section in ("graph", "terminals", "coordinates", "nodeweights"):
            table = entries.setdefault(keyword, Table([], [], decimal="."))
            table.rows.append(words)
            table.lines.append(number)
    if section:
        raise InputError(f"it is cut short: the section {section[:40]} has no END")
    return entries


def _count(entries: Entries, keyword: str) -> int | None:
    if keyword not in entries:
        return None
    word = entries[keyword].column(0)[0]
    if not is_digits(word, 18):
        raise InputError(
            f"line {entries[keyword].lines[0]}: {word[:40]!r} is no count of {keyword}"
        )
    return int(word)


def _require_count(entries: Entries, keyword: str, counted_by: str) -> None:
    """Refuse a file that has lost lines. Arcs are often counted as edges."""
    keywords = {"e": ("e", "a"), "a": ("a",), "t": ("t", "tp")}[keyword]
    counts = [len(entries[own].rows) if own in entries else 0 for own in keywords]
    stated = _count(entries, counted_by)
    if stated not in (None, counts[0], sum(counts)):
        raise InputError(f"it says {stated:,} {counted_by}, but lists {sum(counts):,}")


def _nodes_named(entries: Entries, keyword: str, n: int, place: int = 0) -> list[int]:
    """Give the nodes in one column of these lines, counted from 0."""
    table = entries.get(keyword, Table([], []))
    for line, word in zip(table.lines, table.column(place), strict=True):
        if not is_digits(word, 18) or not 1 <= int(word) <= n:
            raise InputError(f"line {line}: {word[:40]!r} is none of the nodes 1 to {n}")
    return [int(word) - 1 for word in table.column(place)]


def _by_coordinates(entries: Entries, n: int) -> ParsedNetwork:
    keyword = "ddd" if "ddd" in entries else "dd"
    nodes = _nodes_named(entries, keyword, n)
    if sorted(nodes) != list(range(n)):
        raise InputError(f"it has {n:,} nodes, but not one line of coordinates for each")
    table = entries[keyword]
    ordered = sorted(zip(nodes, table.rows, table.lines, strict=True))
    table.rows = [row for _, row, _ in ordered]
    table.lines = [line for _, _, line in ordered]
    names = ["id", *"xyz"[: len(keyword)]]
    network = read_nodes(
        table, {role: place for place, role in enumerate(names)}, names, ReadOptions(names)
    )
    network.notes = ["SteinLib coordinates"]
    network.labels = counted_from_one(n)
    return network


def _by_edges(entries: Entries, n: int, options: ReadOptions) -> ParsedNetwork:
    check_matrix_nodes(n)
    labels = counted_from_one(n)
    links = Table([], [], decimal=".")
    is_one_way = []
    for keyword in sorted(entries.keys() & {"e", "a"}):
        table = entries[keyword]
        senders = _nodes_named(entries, keyword, n)
        receivers = _nodes_named(entries, keyword, n, place=1)
        for sender, receiver, weight in zip(senders, receivers, table.column(2), strict=True):
            links.rows.append([labels[sender], labels[receiver], weight])
            is_one_way.append(keyword == "a")
        links.lines += table.lines
    listed = LinkList(
        senders=links.column(0),
        receivers=links.column(1),
        values=links.numbers(2, "the weight"),
        title="weight",
        lines=links.lines,
        directed=np.array(is_one_way),
        nodes=labels,
        has_parallel_edges=True,
    )
    note = f"SteinLib edges, weights as {options.measure or 'power'}"
    return network_of_list(listed, options, [note])
