"""Lists of links between named nodes, from any kind of file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from unicodedata import normalize

import numpy as np

from ..errors import InputError
from ..problem.arrays import Floats
from .limits import check_matrix_nodes
from .measures import measure_in, network_of_links
from .network import Hints, Network

# As a spreadsheet may write one. An exponent needs its sign, since 1e02 is also a hexadecimal id.
_WHOLE_NUMBER = re.compile(r"\+?[0-9]{1,40}(\.[0-9]{1,40})?(e\+[0-9]{1,2})?")


@dataclass
class LinkList:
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


def network_of_list(links: LinkList, hints: Hints, notes: list[str]) -> Network:
    spellings = list(
        dict.fromkeys(
            [
                *links.nodes,
                *(end for pair in zip(links.senders, links.receivers, strict=True) for end in pair),
            ]
        )
    )
    label_of = _labels(spellings, "exact" if links.nodes else hints.names)
    labels = list(dict.fromkeys(label_of.values()))
    check_matrix_nodes(n := len(labels))
    if not links.nodes and all(s.isascii() and s.isdigit() and len(s) < 40 for s in labels):
        labels.sort(key=int)
    place = {label: node for node, label in enumerate(labels)}
    i, j = (
        np.array([place[label_of[end]] for end in ends], int)
        for ends in (links.senders, links.receivers)
    )
    matrix = np.full((n, n), np.inf)
    cells, first, which = np.unique(i * n + j, return_index=True, return_inverse=True)
    matrix.flat[cells] = links.values[first]
    for row in np.flatnonzero(links.values != links.values[first][which])[:1]:
        if (hints.measure or measure_in(links.title)) not in ("gain", "loss"):
            link = f"the link from {links.senders[row]} to {links.receivers[row]}"
            raise InputError(f"line {links.lines[row]}: {link} has a second cost")
        heard = np.isfinite(links.values)
        sums, counts = (np.bincount(which, np.where(heard, w, 0)) for w in (links.values, 1))
        matrix.flat[cells] = np.where(counts, sums / np.maximum(counts, 1), np.inf)
        notes.append("a link's repeated measurements averaged in dB")
    directed = links.directed
    if directed is None:
        directed = bool(np.isin(j * n + i, cells)[i != j].any())
    why = ", because some are listed in both" if links.directed is None else ""
    notes.append(f"each link goes one way{why}" if directed else "each link goes both ways")
    network = network_of_links(
        matrix if directed else np.minimum(matrix, matrix.T), links.title, hints, notes
    )
    network.labels = labels
    return network


def _labels(spellings: list[str], rule: str | None) -> dict[str, str]:
    """Give the node that each spelling stands for.

    Two encodings of one accent are always one name.
    """
    first: dict[str, str] = {}
    labels = {}
    for spelling in spellings:
        name = normalize("NFC", spelling)
        labels[spelling] = known = first.setdefault(
            name if rule == "exact" else _loosely(name), name
        )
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
