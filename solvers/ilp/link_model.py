"""Solving `mpb.ilp_model`, the program to which rules add their rows.

Its flow is left out, and violated sets are found by maximum flow. For each set S that holds the
source and lacks a destination, some link leaves S, and for each set of power levels

    sum over the senders in S of the lowest step that reaches out of S  >=  1.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pulp
from scipy.sparse import csr_array

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints, grow, links_of_matrix

from ..common.dominance import ROUNDING
from ..common.ruled import annealed_tree
from .backends import Backend
from .models import FLOW_UNITS, SCALED_POWER, least_cut_sides

_SHARE_FOR_THE_START = 0.2
_SECONDS_A_PAIR = 2e-4
_LEAST_VALUE = 1e-6
# No tree that matters pays this much for one binary, and larger costs would spoil the numerics.
_MOST_COST = 100 * SCALED_POWER


def solved_with_rows(instance: mpb.Instance, context: mpb.Context, backend: Backend) -> Ints:
    """Give the best tree. A constraint without rows only judges the trees that are found."""
    objective = instance.problem.objective
    if objective is not None and not objective.has_rows:
        mpb.ilp_model(instance)  # It refuses, and says what to do.
    best = None
    with suppress(mpb.InvalidTreeError):
        best = mpb.Solution(instance, annealed_tree(instance, context, _SHARE_FOR_THE_START))
        context.report(best.parent)
    scaled_to = math.inf
    # The backend's tolerances are absolute, so a far better tree needs a new scale.
    while best is None or 0 < best.power < scaled_to / 2:
        scaled_to = best.power if best else math.inf
        best = _solved(instance, context, backend, best)
    if not best.power:
        context.bound(0.0)
    return best.parent


def _solved(
    instance: mpb.Instance, context: mpb.Context, backend: Backend, best: mpb.Solution | None
) -> mpb.Solution:
    if best and context.remaining() < _SECONDS_A_PAIR * instance.n**2 * _layers(instance):
        context.record(cut_short=True)
        return best
    rules = instance.problem.tree_rules
    is_claimed = any(rule.function.rows and not rule.is_built_in for rule in rules)
    program = _Program(instance, best.power if best else math.inf)
    bound = 0.0
    is_relaxed = True
    while context.remaining():
        began = context.elapsed()
        outcome = backend(program.model.problem, program.variables, context.remaining(), is_relaxed)
        bound = max(bound, outcome.bound / program.scale + program.constant)
        if outcome.is_infeasible and best is None:
            kind = mpb.InputError if is_claimed else mpb.InfeasibleError
            raise kind(f"the rows of {instance.problem} allow no tree of {instance.name}")
        if best and (outcome.is_infeasible or bound > best.power * (1 + 1e-6)):
            raise mpb.InputError(
                f"the rows of {instance.problem} rule out an allowed tree of {instance.name}, "
                f"whose value is {best.power:.10g}; try check-solver ilp --problem"
            )
        if outcome.values is None:
            break
        # It may have a cycle, or a rule without rows may forbid it.
        with suppress(mpb.InvalidTreeError):
            found = mpb.Solution(instance, program.tree_of(outcome.values))
            best = found if best is None or found.power < best.power else best
            context.report(best.parent)
        if best and best.power * program.scale >= SCALED_POWER / 2:
            context.bound(min(bound, best.power), claimed=is_claimed)
        is_proven = best is not None and bound >= best.power * (1 - 1e-7)
        # Writing the model again takes about as long as last time, and cannot be stopped.
        if is_proven or context.remaining() < context.elapsed() - began:
            break
        if not program.add_violated_cuts(outcome.values):
            if not is_relaxed:
                break
            is_relaxed = False
    if best is None:
        raise mpb.InvalidTreeError(f"no allowed tree was found under {instance.problem}")
    return best


def _layers(instance: mpb.Instance) -> int:
    return min(instance.problem.hop_limit or 1, instance.n)


def _costliest_useful_link(instance: mpb.Instance, best: float) -> float:
    """Give a cost above which no link lies in a tree whose value is at most `best`.

    Under `symmetric`, root a spanning tree at one end of a link. Both ends pay for that link, and
    every other node for the one to its parent. Those form a forest of two trees, so

        P[i, j] + P[j, i]  <=  best - (the minimum spanning tree without its costliest link).
    """
    if instance.problem.objective is None or instance.problem.has_groups:
        return best
    if not instance.problem.has_built_in("symmetric"):
        return math.inf
    if instance.is_multicast or instance.n == 1:
        return best
    costs = np.minimum(instance.matrix, instance.matrix.T)
    parent = grow(links_of_matrix(costs, instance.source), incremental=False)
    children = np.flatnonzero(parent >= 0)
    forest = np.sort(costs[parent[children], children])[:-1].sum()
    ends_paying_as_much = 2 if np.array_equal(costs, instance.matrix) else 1
    return float(best - forest) / ends_paying_as_much


class _Program:
    """The model with its objective scaled. Variables are known by their places in `variables`."""

    def __init__(self, instance: mpb.Instance, best: float) -> None:
        most = _costliest_useful_link(instance, best * (1 + ROUNDING))
        self.model = model = mpb.ilp_model(instance, relaxed=True, most=most)
        self._instance = instance
        self._ends = np.array(list(model.link), np.int64).reshape(-1, 2).T
        self.variables = list(model.link.values())
        self._steps = [_Steps(own, self.variables) for own in model.all_levels]

        objective = model.problem.objective
        self.constant = objective.constant
        usual = max(map(abs, objective.values()), default=0.0)
        self.scale = SCALED_POWER / (best if best < math.inf else usual or 1.0)
        costs = {variable: cost * self.scale for variable, cost in objective.items()}
        costs |= {own: min(cost, _MOST_COST) for own, cost in costs.items() if own.isBinary()}
        model.problem.setObjective(pulp.LpAffineExpression(costs))
        self._targets = np.flatnonzero(instance.wanted & (np.arange(instance.n) != instance.source))
        for node in self._targets:
            self._add_level_cuts(np.arange(instance.n) != node)

    def tree_of(self, values: Floats) -> Ints:
        parent = np.full(self._instance.n, -1)
        senders, receivers = self._ends[:, values[: self._ends.shape[1]] > 0.5]
        parent[receivers] = senders
        return parent

    def add_violated_cuts(self, values: Floats) -> bool:
        n = self._instance.n
        networks = [(*self._ends, values[: self._ends.shape[1]])]
        networks += [levels.edges(values, n) for levels in self._steps]
        sets = {}
        for tails, heads, capacities in networks:
            is_used = capacities > _LEAST_VALUE
            whole = np.ceil(capacities[is_used] * FLOW_UNITS).astype(np.int32)
            ends = tails[is_used].astype(np.int32), heads[is_used].astype(np.int32)
            graph = csr_array((whole, ends), shape=(max(n, heads.max(initial=0) + 1),) * 2)
            for target in self._targets:
                for inside in least_cut_sides(graph, self._instance.source, int(target)):
                    sets[inside[:n].tobytes()] = inside[:n]
        for inside in sets.values():
            self._add_link_cut(inside)
            self._add_level_cuts(inside)
        return bool(sets)

    def _add_link_cut(self, is_inside: Flags) -> None:
        """Where each node outside has one parent, it is the same to limit the links among them."""
        from_inside, to_inside = is_inside[self._ends]
        leaving = np.flatnonzero(from_inside & ~to_inside)
        among = np.flatnonzero(~from_inside & ~to_inside)
        if len(among) < len(leaving) and not self._instance.is_multicast:
            self.model.problem += self._sum(among) <= int((~is_inside).sum()) - 1
        else:
            self.model.problem += self._sum(leaving) >= 1

    def _add_level_cuts(self, is_inside: Flags) -> None:
        for levels in self._steps:
            self.model.problem += self._sum(levels.lowest_leaving(is_inside)) >= 1

    def _sum(self, places: Ints) -> Any:
        return pulp.LpAffineExpression((self.variables[place], 1) for place in places.tolist())


class _Steps:
    """Power levels as arrays. It adds their binaries to the list of variables."""

    def __init__(self, levels: Any, variables: list[Any]) -> None:
        first = len(variables)
        variables += [step for _, steps in levels.steps for step in steps]
        place = {step.name: own for own, step in enumerate(variables[first:], first)}
        self._places = np.arange(first, len(variables))
        lengths = [len(steps) for _, steps in levels.steps]
        self._sender = np.repeat([sender for sender, _ in levels.steps], lengths)
        self._transmitter = np.repeat(np.arange(len(lengths)), lengths)
        self._ends = np.array(list(levels.reaches), np.int64).reshape(-1, 2).T
        self._step = np.array(
            [place[own.name] - first for own in levels.reaches.values()], np.int64
        )

    def lowest_leaving(self, is_inside: Flags) -> Ints:
        from_inside, to_inside = is_inside[self._ends]
        steps = np.unique(self._step[from_inside & ~to_inside])
        is_lowest = np.diff(self._transmitter[steps], prepend=-1) != 0
        return np.asarray(self._places[steps[is_lowest]])

    def edges(self, values: Floats, n: int) -> tuple[Ints, Ints, Floats]:
        """Give a flow network in which each step that is in use is a vertex after the nodes."""
        used = np.flatnonzero(values[self._places] > _LEAST_VALUE)
        own = values[self._places[used]]
        vertex = np.full(len(self._places), -1)
        vertex[used] = n + np.arange(len(used))
        has_a_higher = np.append(np.diff(self._transmitter[used]) == 0, False)[: len(used)]
        exactly = own - np.where(has_a_higher, np.roll(own, -1), 0.0)
        lower = vertex[used[has_a_higher]]
        is_heard = vertex[self._step] >= 0
        tails = np.concatenate([self._sender[used], lower + 1, vertex[self._step[is_heard]]])
        heads = np.concatenate([vertex[used], lower, self._ends[1, is_heard]])
        return tails, heads, np.append(exactly, np.full(len(tails) - len(used), 2.0))
