"""ns-2 scenarios, as `setdest` and BonnMotion write them: the nodes' initial positions."""

import re

from ...errors import InputError
from ..network import Hints, ParsedNetwork
from .cooja import in_metres

# A later move stands inside `$ns_ at TIME "..."`, and so does not begin its line.
_SETTING = re.compile(
    r"""(?:^|;)[ \t]*(?:\$\w+[ \t]+at[ \t]+0(?:\.0*)?[ \t]+")?"""
    r"""\$([\w:]+(?:\([^)\n]{0,80}\))?)[ \t]+set[ \t]+([XYZ])_[ \t]+([^\s;"]+)""",
    re.MULTILINE,
)
_COMMENT = re.compile(r"(?:^|;)[ \t]*#.*", re.MULTILINE)


def is_ns2(text: str) -> bool:
    return "X_" in text and _SETTING.search(text) is not None


def read_ns2(text: str, hints: Hints) -> ParsedNetwork:
    nodes: dict[str, dict[str, str]] = {}
    for name, axis, value in _SETTING.findall(_COMMENT.sub("", text)):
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
    network = in_metres(records, "ns-2, the initial positions", hints, "node")
    if (source := re.match(r"# source: node (\d+)", text)) and source[1] in nodes:
        network.sources = [list(nodes).index(source[1])]
    return network
