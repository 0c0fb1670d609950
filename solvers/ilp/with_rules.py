"""The integer program under `hops`, `symmetric` and `duty-cycle`.

A *transmitter* is a node, or under `duty-cycle` a node in one slot. The binary z[g, k] says that
transmitter g sends at its level k or above, and costs the step from level k - 1. Write z(i, j) for
the one that first reaches j from i. Each set S that holds the source and lacks a destination needs

    sum over the transmitters g in S of z[g, its lowest level that leaves S]  >=  1.

Under `hops`, the binaries y[g, k, h] split each level by the depth h at which it is sent. A node
sends by depth h only if some y of a lower depth reaches it.

Under `symmetric`, x[i, j] says that j is i's child. It needs both z(i, j) and z(j, i), and must
leave each S too. With `hops` as well, x has the depth: x[i, j, h] <= sum over v of x[v, i, h - 1].

Violated sets are found by maximum flow. Once z is whole, a breadth-first search gives the tree.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pulp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints

from ..common.levels import ROUNDING
from ..common.reparenting import searched
from . import SCALED_POWER
from .cbc import solve_with_cbc

_STEPS_A_NODE = 100
_SHARE_FOR_THE_START = 0.2
_FLOW_UNITS = 10**6
_VIOLATED = 0.99
_SECONDS_AN_ENTRY = 2e-5


def solved_under_rules(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Give the best tree. Rules that it has no model for only judge the trees that it finds."""
    best = None
    with suppress(mpb.InvalidTreeError):
        steps = _STEPS_A_NODE * instance.n
        start = searched(instance, None, context, steps, _SHARE_FOR_THE_START * context.remaining())
        best = mpb.Solution(instance, start)
    scaled_to = math.inf
    # CBC's tolerances are absolute, so a far better tree needs a new scale.
    while best is None or 0 < best.power < scaled_to / 2:
        scaled_to = best.power if best else math.inf
        best = _solved(instance, context, best)
    if not best.power:
        context.bound(0.0)
    return best.parent


def _solved(
    instance: mpb.Instance, context: mpb.Context, best: mpb.Solution | None
) -> mpb.Solution:
    if best and context.remaining() < _SECONDS_AN_ENTRY * 10 * instance.n**2:
        return best
    model = _Model(instance, best.power if best else math.inf)
    bound = 0.0
    is_relaxed = True
    while context.remaining():
        outcome = solve_with_cbc(model.problem, model.variables, context.remaining(), is_relaxed)
        bound = max(bound, outcome.bound / model.scale)
        if outcome.values is None:
            break
        if not is_relaxed and (tree := model.tree_of(outcome.values)) is not None:
            # A rule that has no model here may forbid it.
            with suppress(mpb.InvalidTreeError):
                found = mpb.Solution(instance, tree)
                best = found if best is None or found.power < best.power else best
                context.report(best.parent)
        if not model.add_violated_cuts(outcome.values):
            if not is_relaxed:
                break
            is_relaxed = False
    if best is None:
        raise mpb.InputError(f"found no allowed tree of {instance.name} under {instance.problem}")
    if best.power * model.scale >= SCALED_POWER / 2:
        context.bound(min(bound, best.power))
    return best


class _Model:
    """The program of this module's docstring. Variables are known by their numbers."""

    def __init__(self, instance: mpb.Instance, most: float) -> None:
        rules = instance.problem
        self._instance = instance
        self._is_symmetric = "symmetric" in rules
        self._slot = np.zeros(instance.n)
        if "duty-cycle" in rules:
            usual = np.arange(instance.n) % rules["duty-cycle"]["slots"]
            self._slot = np.asarray(instance.node_data.get("slot", usual), float)
        costs = instance.matrix
        is_link = (costs <= most * (1 + ROUNDING)) & (costs < math.inf)
        is_link &= ~np.eye(instance.n, dtype=bool)
        if self._is_symmetric:
            is_link &= is_link.T.copy()
        self._links = [(sender, receiver) for sender, receiver in np.argwhere(is_link).tolist()]
        self.scale = SCALED_POWER / min(most, instance.n * costs[is_link].max(initial=0) or 1.0)
        self.problem = pulp.LpProblem("rules")
        self.variables: list[Any] = []
        limit = min(rules["hops"]["limit"], instance.n) if "hops" in rules else None
        has_depths = limit is not None and not self._is_symmetric
        self._add_levels(pulp.LpContinuous if has_depths else pulp.LpBinary)
        self._arcs: dict[tuple[int, int], list[int]] = {}
        if self._is_symmetric:
            self._add_arcs(limit)
        elif limit is not None:
            self._add_depths(limit, most)
        for node in self._targets():
            self._add_cut(np.arange(instance.n) != node)

    def _targets(self) -> list[int]:
        wanted = np.flatnonzero(self._instance.wanted).tolist()
        return [node for node in wanted if node != self._instance.source]

    def _new_variable(self, kind: str) -> int:
        self.variables.append(self.problem.add_variable(f"v{len(self.variables)}", 0, 1, kind))
        return len(self.variables) - 1

    def _sum(self, numbers: list[int]) -> Any:
        return pulp.lpSum(self.variables[number] for number in numbers)

    def _add_levels(self, kind: str) -> None:
        """Make z. `_level` has the number of z(i, j), and `_ladders` those of each transmitter."""
        costs = self._instance.matrix
        receivers = defaultdict(list)
        for sender, receiver in self._links:
            receivers[sender, self._slot[receiver]].append(receiver)
        self._level: dict[tuple[int, int], int] = {}
        self._ladders: list[tuple[int, list[int]]] = []
        objective = []
        for (sender, _), own in receivers.items():
            levels = np.unique(costs[sender, own]).tolist()
            ladder = [self._new_variable(kind) for _ in levels]
            steps = np.diff(levels, prepend=0.0) * self.scale
            objective += [step * self.variables[z] for step, z in zip(steps, ladder, strict=True)]
            for lower, higher in pairwise(ladder):
                self.problem += self.variables[lower] >= self.variables[higher]
            self._level |= {(sender, j): ladder[levels.index(costs[sender, j])] for j in own}
            self._ladders.append((sender, ladder))
        self.problem += pulp.lpSum(objective)

    def _add_depths(self, limit: int, most: float) -> None:
        """Make y, where the level and the cheapest route to its node cost no more than `most`."""
        instance = self._instance
        cost_of = {z: instance.matrix[link] for link, z in self._level.items()}
        route = np.where(np.arange(instance.n) == instance.source, 0.0, math.inf)
        sent: dict[int, list[tuple[int, int]]] = defaultdict(list)  # the depths and y of each z
        for depth in range(limit):
            for sender, ladder in self._ladders:
                if (sender == instance.source) == (depth == 0) and route[sender] < math.inf:
                    for z in ladder:
                        if route[sender] + cost_of[z] <= most * (1 + ROUNDING):
                            sent[z].append((depth, self._new_variable(pulp.LpBinary)))
            route = (route[:, None] + instance.matrix).min(axis=0)
        heard: dict[int, list[tuple[int, int]]] = defaultdict(list)
        last_of = {z: ladder[-1] for _, ladder in self._ladders for z in ladder}
        for (_, receiver), lowest in self._level.items():
            heard[receiver] += [own for z in range(lowest, last_of[lowest] + 1) for own in sent[z]]
        for sender, ladder in self._ladders:
            for z in ladder:
                higher = [z + 1] if z < ladder[-1] else []
                self.problem += self.variables[z] == self._sum([y for _, y in sent[z]] + higher)
            for depth in range(1, limit) if sender != instance.source else ():
                sending = [y for z in ladder for own, y in sent[z] if own <= depth]
                hearing = [y for own, y in heard[sender] if own < depth]
                self.problem += self._sum(sending) <= self._sum(hearing)

    def _add_arcs(self, limit: int | None) -> None:
        """Make x. Without a limit it has one layer, and the cuts alone forbid cycles."""
        source = self._instance.source
        entering = defaultdict(list)
        layered = []
        for sender, receiver in self._links:
            depths = [1] if sender == source or limit is None else range(2, limit + 1)
            for depth in depths if receiver != source else ():
                x = self._new_variable(pulp.LpContinuous)
                self._arcs.setdefault((sender, receiver), []).append(x)
                entering[receiver, depth].append(x)
                layered.append((sender, depth, x))
        for sender, depth, x in layered:
            if depth > 1:
                self.problem += self.variables[x] <= self._sum(entering[sender, depth - 1])
        for node in self._targets():
            own = [x for depth in range(1, (limit or 1) + 1) for x in entering[node, depth]]
            self.problem += self._sum(own) == 1
        for (sender, receiver), z in self._level.items():
            # A node's parent is not its child, so the two directions exclude each other.
            either = self._arcs.get((sender, receiver), []) + self._arcs.get((receiver, sender), [])
            self.problem += self._sum(either) <= self.variables[z]
            farther = [i for i, j in self._arcs if j == sender and self._level[j, i] >= z]
            upward = [x for other in farther for x in self._arcs[other, sender]]
            self.problem += self._sum(upward) <= self.variables[z]

    def _add_cut(self, is_inside: Flags) -> None:
        leaving = [(i, j) for i, j in self._links if is_inside[i] and not is_inside[j]]
        lowest: dict[tuple[int, float], int] = {}
        for i, j in leaving:
            key = i, self._slot[j]
            lowest[key] = min(self._level[i, j], lowest.get(key, len(self.variables)))
        self.problem += self._sum(list(lowest.values())) >= 1
        if self._is_symmetric:
            self.problem += (
                self._sum([x for link in leaving for x in self._arcs.get(link, [])]) >= 1
            )

    def _capacities(self, values: Floats) -> Iterator[tuple[int, int, float]]:
        """Give the edges of the flow network. After the nodes come the levels, as vertices."""
        n = self._instance.n
        if self._is_symmetric:
            yield from ((i, j, values[own].sum()) for (i, j), own in self._arcs.items())
            return
        for sender, ladder in self._ladders:
            for z, higher in zip(ladder, [*values[ladder[1:]], 0.0], strict=True):
                yield sender, n + z, values[z] - higher
            yield from ((n + higher, n + lower, 2.0) for lower, higher in pairwise(ladder))
        yield from ((n + z, j, 2.0) for (_, j), z in self._level.items())

    def add_violated_cuts(self, values: Floats) -> bool:
        n = self._instance.n
        source = self._instance.source
        tails, heads, capacities = zip(*self._capacities(values), strict=True)
        whole = (np.clip(capacities, 0, 2) * _FLOW_UNITS).astype(np.int32)
        ends = np.array([tails, heads], np.int32)
        graph = csr_array((whole, (ends[0], ends[1])), shape=(n + len(values),) * 2)
        cuts = set()
        for target in self._targets():
            result = maximum_flow(graph, source, target)
            if result.flow_value < _VIOLATED * _FLOW_UNITS:
                residual = (graph - result.flow) > 0
                from_source = breadth_first_order(residual, source, return_predecessors=False)
                to_target = breadth_first_order(residual.T, target, return_predecessors=False)
                cuts.add(tuple(np.isin(range(n), from_source)))
                cuts.add(tuple(~np.isin(range(n), to_target)))
        for cut in sorted(cuts):
            self._add_cut(np.array(cut))
        return bool(cuts)

    def tree_of(self, values: Floats) -> Ints | None:
        """Give the breadth-first tree of the paid links, if it has all destinations."""
        instance = self._instance
        is_paid = np.zeros((instance.n, instance.n), bool)
        for link, z in self._level.items():
            is_paid[link] = values[z] > 0.5
        if self._is_symmetric:
            is_paid &= is_paid.T.copy()
        reached, parent = breadth_first_order(csr_array(is_paid), instance.source)
        has_all = instance.wanted[reached].sum() == instance.wanted.sum()
        return np.maximum(parent, -1).astype(np.int64) if has_all else None
