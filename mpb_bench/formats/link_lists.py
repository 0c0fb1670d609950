"""Lists of links between named nodes, from any kind of file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from unicodedata import normalize

import numpy as np

from ..errors import InputError
from ..problem.arrays import Flags, Floats, Ints
from ..problem.data import LinkColumn, Unread
from ..problem.limits import check_matrix_nodes
from .measures import measure_in, network_of_links, without_placeholders
from .network import ParsedNetwork, ReadOptions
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
    directed: bool | Flags | None = None
    """For all links or for each. Else they go both ways, unless some pair is listed in both."""
    nodes: Sequence[str] = field(default_factory=list)
    """In order, if the file lists them."""
    has_parallel_edges: bool = False
    """Whether a pair may be listed with several costs, of which the cheapest counts."""
    data: Mapping[str, Floats | Unread] = field(default_factory=dict)
    """The further columns."""


def network_of_list(links: LinkList, options: ReadOptions, notes: list[str]) -> ParsedNetwork:
    ends = chain.from_iterable(zip(links.senders, links.receivers, strict=True))
    spellings = list(dict.fromkeys([*links.nodes, *ends]))
    label_of = _labels(spellings, "exact" if links.nodes else options.names)
    labels = list(dict.fromkeys(label_of.values()))
    n = len(labels)
    check_matrix_nodes(n)
    if not links.nodes and all(map(is_digits, labels)):
        labels.sort(key=int)
    place = {label: node for node, label in enumerate(labels)}
    senders = np.array([place[label_of[end]] for end in links.senders], int)
    receivers = np.array([place[label_of[end]] for end in links.receivers], int)
    is_one_way = _directions(links, senders, receivers, notes)

    # From here on each entry goes one way, and `rows` says which row of the file it came from.
    measure = options.measure or measure_in(links.title)
    values = without_placeholders(links.values, measure)
    forth = np.flatnonzero(senders != receivers)
    back = forth[~is_one_way[forth]]
    rows = np.concatenate([forth, back])
    cells = np.concatenate([(senders * n + receivers)[forth], (receivers * n + senders)[back]])
    rows, cells = _those_that_count(links, values, rows, cells, measure, notes)
    places, which = np.unique(cells, return_inverse=True)
    _, first = np.unique(which, return_index=True)

    def means(column: Floats) -> Floats:
        """Average the offsets from the first, so that equal values stay exactly as they are."""
        own = column[rows]
        offsets = np.bincount(which, own - own[first][which]) / np.bincount(which)
        return np.asarray(own[first] + offsets)

    network = network_of_links(LinkColumn(places, means(values)), n, links.title, options, notes)
    network.labels = labels
    for name, column in links.data.items():
        if isinstance(column, Unread):
            network.link_data[name] = Unread(column.fault)
        else:
            network.link_data[name] = LinkColumn(places, means(column))
    return network


def _directions(links: LinkList, senders: Ints, receivers: Ints, notes: list[str]) -> Flags:
    """Say of each link whether it goes only one way."""
    directed = links.directed
    why = ""
    if directed is None:
        n = max(senders.max(initial=0), receivers.max(initial=0)) + 1
        is_listed_back = np.isin(receivers * n + senders, senders * n + receivers)
        directed = bool(is_listed_back[senders != receivers].any())
        why = ", because some are listed in both"
    is_one_way = np.broadcast_to(directed, senders.shape)
    if not is_one_way.any():
        notes.append("each link goes both ways")
    else:
        notes.append(
            f"each link goes one way{why}" if is_one_way.all() else "some links are directed"
        )
    return is_one_way


def _those_that_count(
    links: LinkList, values: Floats, rows: Ints, cells: Ints, measure: str | None, notes: list[str]
) -> tuple[Ints, Ints]:
    """Keep all of a link's measurements, or the cheapest of its parallel edges. Else it has one."""
    order = np.lexsort([values[rows], cells])
    rows = rows[order]
    cells = cells[order]
    is_repeated = np.diff(cells, prepend=-1) == 0
    differing = np.flatnonzero(is_repeated & (values[rows] != np.roll(values[rows], 1)))
    is_kept = np.isfinite(values[rows])
    if len(differing) and measure in ("gain", "loss"):
        notes.append("a link's repeated measurements averaged in dB")
    elif len(differing) and links.has_parallel_edges and measure != "linear-gain":
        notes.append("of parallel edges, the cheapest counts")
        is_kept &= ~is_repeated
    elif len(differing):
        row = np.maximum(rows[differing], rows[differing - 1]).min()
        link = f"the link from {links.senders[row]} to {links.receivers[row]}"
        raise InputError(f"line {links.lines[row]}: {link} has a second cost")
    return rows[is_kept], cells[is_kept]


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
