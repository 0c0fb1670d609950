"""ns-2 scenarios, as `setdest` and BonnMotion write them: the nodes' initial positions."""

import re

from ...errors import InputError
from ..network import ParsedNetwork
from ..node_rows import in_metres
from ..registry import Evidence, File, file_format

# A later move stands inside `$ns_ at TIME "..."`, and so does not begin its line.
_SETTING = re.compile(
    r"""(?:^|;)[ \t]*(?:\$\w+[ \t]+at[ \t]+0(?:\.0*)?[ \t]+")?"""
    r"""\$([\w:]+(?:\([^)\n]{0,80}\))?)[ \t]+set[ \t]+([XYZ])_[ \t]+([^\s;"]+)""",
    re.MULTILINE,
)
_COMMENT = re.compile(r"(?:^|;)[ \t]*#.*", re.MULTILINE)


def _evidence(file: File) -> Evidence:
    return Evidence.KEYWORD.given("X_" in file.text and _SETTING.search(file.text))


@file_format("ns-2", ".ns_movements", _evidence, telling=_SETTING.pattern)
def read_ns2(file: File) -> ParsedNetwork:
    nodes: dict[str, dict[str, str]] = {}
    for name, axis, value in _SETTING.findall(_COMMENT.sub("", file.text)):
        if "$" in name or value[0] in "$[":
            raise InputError(
                f"${name} is placed by a script, which is never run; export the positions"
            )
        nodes.setdefault(name, {"z": "0"})[axis.lower()] = value
    numbers = {name: re.sub(r"\D", "", name, flags=re.ASCII)[:18] for name in nodes}
    if all(numbers.values()) and len(set(map(int, numbers.values()))) == len(nodes):
        in_order = sorted(nodes, key=lambda name: int(numbers[name]))
        nodes = {numbers[name]: nodes[name] for name in in_order}
    for name, place in nodes.items():
        if len(place) < 3:
            raise InputError(f"node {name} lacks its X_ or its Y_")
    records = [{"id": name} | place for name, place in nodes.items()]
    network = in_metres(records, "ns-2, the initial positions", file.options, "node")
    if (source := re.match(r"# source: node (\d+)", file.text)) and source[1] in nodes:
        network.sources = [list(nodes).index(source[1])]
    return network
