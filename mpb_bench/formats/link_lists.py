"""Lists of links between named nodes, from any kind of file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from unicodedata import normalize

import numpy as np

from ..errors import InputError
from ..problem.arrays import Floats, Ints
from .limits import check_matrix_nodes
from .measures import measure_in, network_of_links
from .network import Hints, ParsedNetwork
from .text import is_digits

# As a spreadsheet may write one. An exponent needs its sign, since 1e02 is also a hexadecimal id.
_WHOLE_NUMBER = re.compile(r"\+?[0-9]{1,40}(\.[0-9]{1,40})?(e\+[0-9]{1,2})?")


@dataclass
class LinkList:
    """Links as a file lists them, before they become a matrix."""

    senders: Sequence[str]
    receivers: Sequence[str]
    values: Floats
    """`inf` is no link."""
    title: str
    """What the file calls the values."""
    lines: Sequence[int]
    directed: bool | None = None
    """If the file does not say, links go both ways unless some pair is listed in both."""
    nodes: Sequence[str] = field(default_factory=list)
    """In order, if the file lists them."""
    has_parallel_edges: bool = False
    """Whether a pair may be listed with several costs, of which the cheapest counts."""


def network_of_list(links: LinkList, hints: Hints, notes: list[str]) -> ParsedNetwork:
    ends = chain.from_iterable(zip(links.senders, links.receivers, strict=True))
    spellings = list(dict.fromkeys([*links.nodes, *ends]))
    label_of = _labels(spellings, "exact" if links.nodes else hints.names)
    labels = list(dict.fromkeys(label_of.values()))
    n = len(labels)
    check_matrix_nodes(n)
    if not links.nodes and all(map(is_digits, labels)):
        labels.sort(key=int)
    place = {label: node for node, label in enumerate(labels)}
    senders = np.array([place[label_of[end]] for end in links.senders], int)
    receivers = np.array([place[label_of[end]] for end in links.receivers], int)
    cells = senders * n + receivers
    if links.directed is False:
        cells = np.minimum(cells, receivers * n + senders)
    matrix = _matrix_of(links, cells, n, hints, notes)
    directed = links.directed
    if directed is None:
        is_listed_back = np.isin(receivers * n + senders, cells)
        directed = bool(is_listed_back[senders != receivers].any())
    if directed:
        why = ", because some are listed in both" if links.directed is None else ""
        notes.append(f"each link goes one way{why}")
    else:
        matrix = np.minimum(matrix, matrix.T)
        notes.append("each link goes both ways")
    network = network_of_links(matrix, links.title, hints, notes)
    network.labels = labels
    return network


def _matrix_of(links: LinkList, cells: Ints, n: int, hints: Hints, notes: list[str]) -> Floats:
    """Put each value into its cell. Only measurements may differ for one link, and are averaged."""
    matrix = np.full((n, n), np.inf)
    distinct, first, which = np.unique(cells, return_index=True, return_inverse=True)
    matrix.flat[distinct] = links.values[first]
    differing = np.flatnonzero(links.values != links.values[first][which])
    if not len(differing):
        return matrix
    measure = hints.measure or measure_in(links.title)
    if links.has_parallel_edges and measure not in ("gain", "loss", "linear-gain"):
        np.minimum.at(matrix.reshape(-1), cells, links.values)
        notes.append("of parallel edges, the cheapest counts")
        return matrix
    if measure not in ("gain", "loss"):
        row = differing[0]
        link = f"the link from {links.senders[row]} to {links.receivers[row]}"
        raise InputError(f"line {links.lines[row]}: {link} has a second cost")
    heard = np.isfinite(links.values)
    sums = np.bincount(which, np.where(heard, links.values, 0))
    counts = np.bincount(which, heard)
    matrix.flat[distinct] = np.where(counts, sums / np.maximum(counts, 1), np.inf)
    notes.append("a link's repeated measurements averaged in dB")
    return matrix


def _labels(spellings: list[str], rule: str | None) -> dict[str, str]:
    """Give the node that each spelling stands for.

    Two encodings of one accent are always one name.
    """
    first: dict[str, str] = {}
    labels = {}
    for spelling in spellings:
        name = normalize("NFC", spelling)
        known = first.setdefault(name if rule == "exact" else _loosely(name), name)
        labels[spelling] = known
        if known != name and rule is None:
            raise InputError(
                f"the names {known!r} and {name!r} could be one node spelt in two ways; say "
                "--names loose if so, or --names exact if they are two"
            )
    return labels


def _loosely(name: str) -> str:
    text = " ".join(normalize("NFKC", name).casefold().replace("\u200b", "").split()).rstrip(".。")
    if _WHOLE_NUMBER.fullmatch(text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return text
