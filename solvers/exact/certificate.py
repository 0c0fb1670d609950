"""Writing down a bound, and a finished or stopped search, for the checker. See docs/proofs.md.

A *pool* is a run of a node's levels that the bound treats as one. A *witness* is a cheaper way to
reach all that a level reaches. *Duals* and *multipliers* are the weights of the cuts. A cut is a
*threshold* level for some nodes, and a *link row* says that j hears from i only if i sends so far.
"""

import json
import math
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ..common.cost_step import markups_for, rounded_up
from ..common.dominance import ROUNDING, witnesses_in
from .bound.pricing import Duals
from .bound.relaxation import Relaxation
from .branches import Branch
from .search.branch_and_cut import Search
from .search.program import Multipliers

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
    scale = _scale_of(costs.min(), search.goal.cost_step, set(costs.tolist()))
    head = _head(instance.n, search.bound, scale, search.goal.cost_step)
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
            "witnesses": [witness for log in pooled.witnesses for witness in witnesses_in(log)],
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
        float(goal / scale) * (1 + ROUNDING / 20) - search.goal.cost_step * (1 - 1e-4)
    )
    cuts: dict[bytes, int] = {}
    cases = list(_cases(search, enough, cuts))
    levels = model.all_levels
    matters = set(levels.number[levels.cost < float(goal / scale) * (1 + ROUNDING)].tolist())
    return {
        "columns": model.levels.number.tolist(),
        "dominated": [swap for swap in model.swaps if swap[0] in matters],
        "pairs": [],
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
