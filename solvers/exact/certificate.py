"""Writing down a finished or stopped search for the independent checker. See docs/proofs.md."""

import json
import math
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from mpb_bench.kernels import Ints

from ..common.bitsets import unpacked
from ..common.cost_step import markups_for
from ..common.covering import NONE
from ..common.levels import ROUNDING
from .lp.relaxation import Multipliers
from .reductions.model import Model
from .search.branch_and_cut import Search

_MULTIPLIER_BITS = 36
_COST_BITS = 50


def empty_certificate() -> bytes:
    """Give a certificate that proves the bound 0."""
    return _packed({"goal": 0})


def certificate(search: Search) -> tuple[float, bytes]:
    """Give the bound that it proves, and the proof."""
    model = search.model
    scale = _scale_of(model)
    if model.cost_step:
        goal = round(search.bound / model.cost_step)
    else:
        goal = math.floor(Fraction(search.bound * (1 - ROUNDING / 10)) * scale)
    if goal <= 0:
        return 0.0, empty_certificate()
    # A subproblem whose own bound reaches this needs none of what was found below it.
    enough = search.scale * (
        float(goal / scale) * (1 + ROUNDING / 20) - model.cost_step * (1 - 1e-4)
    )
    cuts: dict[bytes, int] = {}
    cases = list(_cases(search, enough, cuts))
    witnesses = _Witnesses(model)
    return float(goal / scale), _packed(
        {
            "scale": scale.as_integer_ratio(),
            "goal": goal,
            "markups": markups_for(model.instance.n, model.cost_step).tolist(),
            "columns": model.levels.number.tolist(),
            "dominated": witnesses.of_dominance(float(goal / scale)),
            "pairs": witnesses.of_pairs(),
            "cuts": [format(int.from_bytes(cut, "little"), "x") for cut in cuts],
            "unit": (scale / Fraction(search.scale) / 2**_MULTIPLIER_BITS).as_integer_ratio(),
            "cases": cases,
        }
    )


def _packed(proof: dict[str, Any]) -> bytes:
    text = json.dumps({"format": "mpb-proof", "version": 1} | proof, separators=(",", ":"))
    return zlib.compress(text.encode(), 4)


def _scale_of(model: Model) -> Fraction:
    """Give the factor by which the checker makes the costs whole: to their step, or else finely."""
    costs = model.all_levels.cost
    if not model.cost_step:
        return Fraction(2) ** (_COST_BITS - math.frexp(costs.min())[1])
    scale = 1 / Fraction(f"{model.cost_step:.12g}")
    is_exact = all((Fraction(repr(cost)) * scale).denominator == 1 for cost in set(costs.tolist()))
    return scale if is_exact else scale * (1 + Fraction(1, 10**11))


def _cases(search: Search, enough: float, cuts: dict[bytes, int]) -> Iterator[list[Any]]:
    def listed(multipliers: Multipliers) -> list[list[int]]:
        values = np.floor(np.ldexp(multipliers.values, _MULTIPLIER_BITS))
        used = np.flatnonzero((values > 0) & np.isfinite(values))
        numbers = [cuts.setdefault(row.tobytes(), len(cuts)) for row in multipliers.rows[used]]
        return [numbers, list(map(int, values[used]))]

    unwritten = [search.root]
    while unwritten:
        case = unwritten.pop()
        written = []
        for bound, multipliers in case.bounds:
            written.append(listed(multipliers))
            if bound >= enough:
                yield [written, None]
                break
        else:
            yield [written, case.split]
            unwritten += reversed(case.children)


class _Witnesses:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._n = model.instance.n
        levels = model.all_levels
        # The level at which a node first reaches another, and NONE where that is free.
        self._hop = np.full((self._n, self._n), NONE)
        reaches = unpacked(levels.disc, self._n)
        for node, (first, end) in enumerate(pairwise(levels.first)):
            if end > first:
                self._hop[node] = levels.number[first + reaches[first:end].argmax(axis=0)]
        self._hop[levels.price == 0] = NONE

    def _entries(self, logs: list[Ints]) -> Iterator[tuple[int, int, int, list[int]]]:
        log = np.concatenate([np.zeros(0, np.int64), *logs]).tolist()
        at = 0
        while at < len(log):
            level, given, with_a_path, count = log[at : at + 4]
            yield level, given, with_a_path, log[at + 4 : at + 4 + count]
            at += 4 + count

    def _path(self, level: int, given: int) -> list[int]:
        node = level // self._n
        end = given // self._n
        hops = []
        for _ in range(self._n):
            if node == end:
                break
            onward = self._model.paths.onward[node, end]
            hops.append(int(self._hop[node, onward]))
            node = onward
        return [hop for hop in hops if hop != NONE]

    def of_dominance(self, goal: float) -> list[list[int]]:
        levels = self._model.all_levels
        matters = set(levels.number[levels.cost < goal * (1 + ROUNDING)].tolist())
        return [
            [level, *others, *(self._path(level, hub) if with_a_path else [])]
            for level, hub, with_a_path, others in self._entries(self._model.dominance_logs)
            if level in matters
        ]

    def of_pairs(self) -> list[list[int]]:
        """List the pairs' witnesses. Only a node's lowest is kept, as it serves higher levels."""
        place = {number: at for at, number in enumerate(self._model.levels.number.tolist())}
        lowest = {}
        for level, given, with_a_path, others in self._entries(self._model.pair_logs):
            lowest[level, given // self._n, with_a_path] = given, others
        pairs = []
        for (level, node, with_a_path), (given, others) in lowest.items():
            # A witness with a path holds in either order, and so covers one from as high a level.
            in_any_order = lowest.get((level, node, True))
            if not with_a_path and in_any_order and in_any_order[0] <= given:
                continue
            witness = [other for other in others if other != given]
            if with_a_path:
                witness += self._path(level, given)
            pairs.append([place[level], place[given], with_a_path, *witness])
        return pairs
