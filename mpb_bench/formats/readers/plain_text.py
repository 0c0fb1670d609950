"""The text that a solver in another language reads, as `export --format txt` writes it."""

import numpy as np

from ...errors import InputError
from ...problem.limits import check_nodes
from ..network import ParsedNetwork
from ..registry import File, by_first_word, file_format
from ..text import data_lines


@file_format("mpb-bench's text", ".txt", by_first_word("mpb-instance"))
def read_plain_text(file: File) -> ParsedNetwork:
    lines = [line.split() for _, line in data_lines(file.text)]
    last = next((k for k, words in enumerate(lines) if words[0] in ("matrix", "points")), 0)
    fields = {words[0]: words[1:] for words in lines[: last + 1]}
    if fields.get("mpb-instance") != ["1"]:
        raise InputError("only mpb-instance 1 is read as a network, as `export` writes it")
    try:
        n = int(fields["n"][0])
        values = np.array(lines[last + 1 :], float)
        network = ParsedNetwork(["mpb-bench's plain text"], sources=[int(fields["source"][0])])
        if "destinations" in fields:
            network.destinations = list(map(int, fields["destinations"]))
        network.alpha = float(fields["points"][0]) if "points" in fields else None
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(f"a field is missing or malformed: {str(error)[:80]}") from None
    check_nodes(n)
    if values.shape != (n, n if network.alpha is None else 4):
        raise InputError(f"it has {n} nodes, but its numbers have the shape {values.shape}")
    if network.alpha is None:
        network.powers = values
    else:
        network.points = values[:, :3]
        network.max_power = values[:, 3]
    return network
