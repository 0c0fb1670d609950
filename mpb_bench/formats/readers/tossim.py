"""TOSSIM topologies: `gain FROM TO dB` for each directed link, with or without the first word."""

import re
from itertools import islice

from ...errors import InputError
from ..link_lists import LinkList, network_of_list
from ..network import ParsedNetwork
from ..registry import Evidence, File, file_format
from ..tables.cells import Table
from ..text import data_lines

_LINK = re.compile(r"(gain\s+)?(\d+)\s+(\d+)\s+(\S+)(?:\s+#.*)?", re.IGNORECASE | re.ASCII)
_KEYWORD = re.compile(r"^[ \t]*(?:gain[ \t]+\d+[ \t]+\d|noise[ \t]+\d+[ \t]+-)", re.I | re.M)
_WEAK_GAIN = re.compile(r"-(?:[1-9]\d|[12]\d\d)(?:[.,]\d*)?")


def _evidence(file: File) -> Evidence:
    """Tell it by its words, or else by its gains and by pairs that come both ways."""
    options = file.options
    if _KEYWORD.search(file.start):
        return Evidence.KEYWORD
    if options.layout == "nodes" or options.columns or options.measure not in (None, "gain"):
        return Evidence.NONE
    lines = [line for _, line in islice(data_lines(file.start), 10_000)]
    if not lines or not _LINK.fullmatch(lines[0]):
        return Evidence.NONE
    links = [found for line in lines if (found := _LINK.fullmatch(line))]
    pairs = {(link[2], link[3]) for link in links}
    weak = sum(bool(_WEAK_GAIN.fullmatch(link[4])) for link in links)
    has_loops = any(sender == receiver for sender, receiver in pairs)
    is_graph = not has_loops and any((receiver, sender) in pairs for sender, receiver in pairs)
    are_gains = weak >= 0.9 * len(links) and len(links) >= len(lines) - 1
    return Evidence.SHAPE.given(is_graph and are_gains)


@file_format("TOSSIM", "", _evidence)
def read_tossim(file: File) -> ParsedNetwork:
    latest: dict[tuple[str, str], tuple[int, str]] = {}
    for number, line in data_lines(file.text):
        if link := _LINK.fullmatch(line):
            # As in TOSSIM, a later line for a link replaces the earlier one.
            latest[link[2], link[3]] = number, link[4]
        elif not line.lower().startswith("noise") and (latest or line.lower().startswith("gain ")):
            raise InputError(f"line {number}: {line[:60]!r} is not `gain FROM TO dB`")
    rows = [[*ends, gain] for ends, (_, gain) in latest.items()]
    line_numbers = [number for number, _ in latest.values()]
    table = Table(rows, line_numbers, ["TOSSIM"], decimal=file.options.decimal)
    table.settle_decimal_mark([2])
    gains = table.numbers(2, "the gain")
    links = LinkList(table.column(0), table.column(1), gains, "gain dB", table.lines, directed=True)
    return network_of_list(links, file.options, table.notes)
