"""CSPLib problem 048, as Essence (.param) or MiniZinc (.dzn). Nodes count from 1; 0 is no link."""

import math
import re

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.limits import check_matrix_nodes
from ..network import ParsedNetwork, counted_from_one
from ..registry import File, by_keyword, file_format
from ..tables.cells import parse_number

_KEYWORD = re.compile(r"\blinkCosts\s{0,99}(=|be\b)")

_MAPPING = re.compile(r"\(\s*([0-9]{1,9})\s*,\s*([0-9]{1,9})\s*\)\s*-->\s*([^\s,)]+)")


@file_format("CSPLib", ".param .dzn", by_keyword(_KEYWORD, ".param .dzn"))
def read_csplib(file: File) -> ParsedNetwork:
    text = re.sub(r"/\*.*?(\*/|\Z)|[$%][^\n]*", "", file.text, flags=re.DOTALL)
    n = _whole(text, "numberNodes")
    source = _whole(text, "initialNode")
    check_matrix_nodes(n)
    if not 1 <= source <= n:
        raise InputError(f"initialNode {source} is out of range: the nodes are 1 to {n}")
    start = _KEYWORD.search(text)
    if start is None:
        raise InputError("linkCosts is missing")
    essence = start[1] == "be"
    read_costs = _from_function if essence else _from_array
    matrix = read_costs(text, start.end(), n)
    matrix[matrix == 0] = np.inf
    notes = [f"CSPLib 048 in {'Essence' if essence else 'MiniZinc'}, where 0 is no link"]
    return ParsedNetwork(notes, powers=matrix, labels=counted_from_one(n), sources=[source - 1])


def _whole(text: str, name: str) -> int:
    match = re.search(rf"\b{name}\s*(?:=|be\b)\s*([0-9]{{1,30}})(?![\w.])", text)
    if match is None:
        raise InputError(f"{name} is missing, or is not a whole number")
    return int(match[1])


def _cost(text: str, word: str, position: int) -> float:
    cost = parse_number(word)
    if not 0 <= cost < math.inf:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"line {line}: the cost {word[:40]!r} is not a number of at least 0")
    return cost


def _require_count(count: int, n: int) -> None:
    if count != n * n:
        raise InputError(f"{n} nodes need {n * n:,} link costs, but there are {count:,}")


def _from_function(text: str, start: int, n: int) -> Floats:
    costs = {
        (int(match[1]) - 1, int(match[2]) - 1): _cost(text, match[3], match.start(3))
        for match in _MAPPING.finditer(text, start)
    }
    _require_count(len(costs), n)
    matrix = np.zeros((n, n))
    for (sender, receiver), cost in costs.items():
        if not (0 <= sender < n and 0 <= receiver < n):
            raise InputError(f"the link ({sender + 1},{receiver + 1}) is outside 1 to {n}")
        matrix[sender, receiver] = cost
    return matrix


def _from_array(text: str, start: int, n: int) -> Floats:
    opening = text.find("[", start)
    closing = text.find("]", opening)
    if opening < 0 or closing < 0:
        raise InputError("linkCosts is not a complete array in square brackets")
    words = re.compile(r"[^\s,|]+").finditer(text, opening + 1, closing)
    costs = np.fromiter((_cost(text, word[0], word.start()) for word in words), np.float64)
    _require_count(len(costs), n)
    return costs.reshape(n, n)
