"""Writing down a bound, and a finished or stopped search, for the checker. See docs/proofs.md."""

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
from ..common.cost_step import markups_for, rounded_up
from ..common.covering import NONE
from ..common.levels import ROUNDING
from .bound.pricing import Duals
from .bound.relaxation import Relaxation
from .branches import Branch
from .lp.relaxation import Multipliers
from .reductions.model import ReducedModel
from .search.branch_and_cut import Search

_VERSION = 2
_MULTIPLIER_BITS = 36
_COST_BITS = 50


def empty_certificate() -> bytes:
    """Give a certificate that proves the bound 0."""
    return _packed({"goal": 0})


def certificate_of_search(search: Search) -> bytes:
    """Give the proof of a search on the whole network: one branch, which rules nothing out."""
    model = search.model
    instance = model.instance
    costs = model.all_levels.cost
    scale = _scale_of(costs.min(), model.cost_step, set(costs.tolist()))
    head = _head(instance.n, search.bound, scale, model.cost_step)
    if head["goal"] <= 0:
        return _packed(head)
    link_counts = (np.isfinite(instance.matrix).sum(axis=1) - 1).tolist()
    branch: dict[str, Any] = {"cuts": [], "multipliers": [], "links": []}
    branch["search"] = _search(search, head["goal"], scale)
    bound = {
        "pools": [[0, count - 1] if count else [] for count in link_counts],
        "witnesses": [],
        "worth": [1, 1],
        "parent_cuts": [],
        "branches": [branch],
    }
    return _packed(head | bound)


def certificate_of_branches(
    relaxation: Relaxation, root: Branch, bound: float, cost_step: float
) -> bytes:
    """Give the proof of the bound, which may have been rounded up to the step."""
    pooled = relaxation.pooled
    scale = _scale_of(pooled.least_cost, cost_step)
    head = _head(pooled.model.n, bound, scale, cost_step)
    numbers: dict[tuple[int, int], int] = {}
    cuts: list[list[int]] = []
    branches = []
    unwritten = [root]
    while unwritten:
        branch = unwritten.pop()
        assert branch.duals is not None
        listed = _multipliers(branch.duals, numbers, cuts)
        # A branch whose own bound is enough needs none of what was found below it.
        if rounded_up(branch.bound, cost_step) < bound * (1 - ROUNDING / 100):
            if branch.children:
                listed["split"] = branch.split
                unwritten += reversed(branch.children)
            elif branch.search is not None:
                listed["search"] = _search(branch.search, head["goal"], scale)
        branches.append(listed)
    ends = pairwise(pooled.model.first_level)
    return _packed(
        head
        | {
            "pools": [pooled.ranks[first:end].ravel().tolist() for first, end in ends],
            "witnesses": [witness for log in pooled.witnesses for witness in _in_log(log.tolist())],
            "worth": (scale * Fraction(relaxation.unit)).as_integer_ratio(),
            "parent_cuts": cuts,
            "branches": branches,
        }
    )


def _head(n: int, bound: float, scale: Fraction, cost_step: float) -> dict[str, Any]:
    if cost_step:
        goal = round(bound / cost_step)
    else:
        goal = math.floor(Fraction(bound * (1 - ROUNDING / 10)) * scale)
    markups = markups_for(n, cost_step).tolist()
    return {"scale": scale.as_integer_ratio(), "goal": goal, "markups": markups}


def _multipliers(
    duals: Duals, numbers: dict[tuple[int, int], int], cuts: list[list[int]]
) -> dict[str, Any]:
    """List a branch's multipliers. Cuts that no branch had before are added to `cuts`."""
    own = duals.cuts
    thresholds = np.column_stack([own.node, own.threshold])
    names = list(zip(own.target.tolist(), own.key.tolist(), strict=True))
    for name, (first, end) in zip(names, pairwise(own.first), strict=True):
        if name not in numbers:
            numbers[name] = len(cuts)
            cuts.append([name[0], *thresholds[first:end].ravel().tolist()])
    return {
        "cuts": [numbers[name] for name in names],
        "multipliers": duals.of_cuts.tolist(),
        "links": np.column_stack([duals.link_parent, duals.link_node, duals.of_links]).tolist(),
    }


def _search(search: Search, goal: int, scale: Fraction) -> dict[str, Any]:
    model = search.model
    # A subproblem whose own bound reaches this needs none of what was found below it.
    enough = search.scale * (
        float(goal / scale) * (1 + ROUNDING / 20) - model.cost_step * (1 - 1e-4)
    )
    cuts: dict[bytes, int] = {}
    cases = list(_cases(search, enough, cuts))
    witnesses = _Witnesses(model)
    return {
        "columns": model.levels.number.tolist(),
        "dominated": witnesses.of_dominance(float(goal / scale)),
        "pairs": witnesses.of_pairs(),
        "cuts": [format(int.from_bytes(cut, "little"), "x") for cut in cuts],
        "unit": (scale / Fraction(search.scale) / 2**_MULTIPLIER_BITS).as_integer_ratio(),
        "cases": cases,
    }


def _packed(proof: dict[str, Any]) -> bytes:
    text = json.dumps({"format": "mpb-proof", "version": _VERSION} | proof, separators=(",", ":"))
    return zlib.compress(text.encode(), 3)


def _scale_of(least_cost: float, cost_step: float, all_costs: set[float] | None = None) -> Fraction:
    """Give the factor by which the checker makes the costs whole: to their step, or else finely."""
    if not cost_step:
        return Fraction(2) ** (_COST_BITS - math.frexp(least_cost)[1])
    scale = 1 / Fraction(f"{cost_step:.12g}")
    if all_costs and all((Fraction(repr(cost)) * scale).denominator == 1 for cost in all_costs):
        return scale
    # A cost may lie just below its multiple of the step, and must not be rounded down from there.
    return scale * (1 + Fraction(1, 10**11))


def _in_log(log: list[int]) -> Iterator[list[int]]:
    at = 0
    while at < len(log):
        node, reach, count = log[at : at + 3]
        yield [node, reach, *log[at + 3 : at + 3 + 2 * count]]
        at += 3 + 2 * count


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
    """Turns the reductions' logs into the witnesses that the checker reads."""

    def __init__(self, model: ReducedModel) -> None:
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
