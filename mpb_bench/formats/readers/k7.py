"""k7 connectivity traces: a line of JSON, and then CSV with a link's strength at each time."""

import re

from ...errors import InputError
from ..link_lists import network_of_list
from ..network import ParsedNetwork
from ..registry import Evidence, File, file_format
from ..tables.cells import MISSING
from ..tables.columns import roles_in
from ..tables.delimited import split_table
from ..tables.link_tables import links_in


def _evidence(file: File) -> Evidence:
    two_lines = r"\s*\{[^\n]*\}\s*\n[^\n{]*\bsrc\b[^\n]*\bdst\b"
    return Evidence.SIGNATURE.given(re.match(two_lines, file.start))


@file_format("k7", ".k7", _evidence)
def read_k7(file: File) -> ParsedNetwork:
    """Read a trace. A link's gain is the plain mean of its dBm, over channels and time."""
    table = split_table(re.sub(r"\{.*", "", file.text, count=1))
    header = table.rows[0]
    table = table.below(1)
    found = roles_in(header)
    try:
        roles = {"from": found["source"][0], "to": found["to"][0], "gain": found["gain"][0]}
    except KeyError:
        raise InputError("a k7 trace needs the columns src, dst and mean_rssi") from None
    columns = zip(*(table.column(place) for place in roles.values()), strict=True)
    table.keep_rows([all(cells) and cells[-1].lower() not in MISSING for cells in columns])
    table.notes[0] = "a k7 trace, where a pair that was never heard is no link"
    links = links_in(table, roles, header, file.options)
    links.directed = True
    return network_of_list(links, file.options, table.notes)
