"""Branch-and-cut on the graph of levels, with the simplex method: best bound first.

A subproblem's bound is that of the linear program in `program`, on the levels that it has left. It
is closed once that bound reaches the best tree, and otherwise it is split in two. The least bound
of the open subproblems holds for the whole network. A *level* is a node at one power. A split has
one as its *threshold*: the node stays below it, or sends at least so far. Levels that are left are
`alive`.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import UNREACHED, Flags, Floats, Ints, flood, links_of

from ...common.bitsets import packed
from ...common.clock import Remaining
from ...common.levels import powers_from
from ..best_first import Goal, OpenBranches
from .graph import cheapest_routes, restricted
from .model import ReducedModel
from .program import CutProgram, LpSolution, Multipliers
from .subproblem import Case, Subproblem, is_fractional, tighten

# The simplex's tolerances are absolute, so costs are scaled until the first tree costs this much.
_SCALED_POWER = 1000.0
# Well within what closing a subproblem allows for: a step of the costs, or else rounding.
_PERTURBATION = 1e-10
_PERTURBATION_WITH_A_COST_STEP = 1e-7
_ROOT_TAILING_OFF = 0.003
_TAILING_OFF = 0.25
# A half that gains nothing must not hide what the other gains.
_LEAST_GAIN = 1e-3
_POLISH_EVERY = 4
# Levels are taken from ever lower values, until they cover the network.
_ROUNDING_THRESHOLDS = (0.5, 0.3, 0.15, 0.05, 1e-6)


class ThreadState(NamedTuple):
    """What one thread has to itself."""

    relaxation: CutProgram
    rng: np.random.Generator


class Search:
    """One branch-and-cut, on the whole network or on what a branch of the bound has left."""

    def __init__(
        self,
        goal: Goal,
        rng: np.random.Generator,
        remaining: Remaining,
        model: ReducedModel,
        polish: Callable[[Ints], Ints] | None,
        keeps_cases: bool,
    ) -> None:
        self.goal = goal
        self.best = goal.best
        self._rng = rng
        self.remaining = remaining
        self.model = model
        self._polish = polish
        self._keeps_cases = keeps_cases
        self._links = links_of(model.instance, tabulate=True)
        self.explored = 0
        self.is_finished = False
        self.scale = _SCALED_POWER / self.best.power
        self._cost = model.levels.cost * self.scale
        self.root = Case()
        self.bound = 0.0
        """What the search has proven, in the network's own units."""

    @property
    def cutoff(self) -> float:
        """A subproblem with this bound holds no tree that is better beyond rounding."""
        return self.scale * self.goal.cutoff()

    def run(self, threads: int, most_subproblems: float = math.inf) -> None:
        perturbation = _PERTURBATION_WITH_A_COST_STEP if self.goal.cost_step else _PERTURBATION
        states = [
            ThreadState(CutProgram(self._cost, perturbation), rng)
            for rng in self._rng.spawn(threads)
        ]
        queue = OpenBranches[Subproblem]()
        queue.add(0.0, self._root_problem())
        with ThreadPoolExecutor(threads) as pool:
            while queue.least_bound < self.cutoff and self.explored < most_subproblems:
                if not self.remaining() or self.best.far_below(_SCALED_POWER / self.scale):
                    break
                batch = [queue.take() for _ in range(min(threads, len(queue)))]
                each = pool.map if len(batch) > 1 else map
                # Trees are tried only between batches, so that a seed gives one search.
                for x, children in list(each(self._explore, batch, states)):
                    self.explored += 1
                    if x is not None:
                        self._round(x)
                    for child in children:
                        queue.add(child.bound, child)
        self.is_finished = queue.least_bound >= self.cutoff
        least = math.inf if self.is_finished else queue.least_bound / self.scale
        self.bound = self.goal.proven_by(least)
        while queue:
            self._close(queue.take())

    def _root_problem(self) -> Subproblem:
        graph = self.model.graph
        no_cuts = graph.coverers[:0]
        alive = cheapest_routes(graph, self._cost) < self.cutoff
        self.root.bounds.append((0.0, Multipliers(no_cuts, np.zeros(0))))
        return Subproblem(0.0, alive, np.zeros(0, np.int64), no_cuts, case=self.root)

    def _bounded(
        self, problem: Subproblem, state: ThreadState, worthwhile: float
    ) -> LpSolution | None:
        """Raise its bound and rule out levels. None if that closes it."""
        first = self.model.levels.first
        model = self.model
        if problem.bound < self.cutoff and problem.propagate(model.graph, first):
            graph = restricted(model.graph, problem.alive)
            obligations = problem.obligations(model.levels.node)
            outcome = tighten(
                problem,
                graph,
                obligations,
                state.relaxation,
                self.cutoff,
                state.rng,
                self.remaining,
                worthwhile,
            )
            if problem.bound < self.cutoff:
                with_each_level = outcome.bound + cheapest_routes(graph, outcome.reduced_cost)
                alive = problem.alive & (with_each_level < self.cutoff)
                if model.reductions and (alive != problem.alive).any():
                    problem.alive = alive
                    self._note(problem, outcome.bound, outcome.multipliers)
                if problem.propagate(model.graph, first):
                    return outcome
        self._close(problem)
        return None

    def _explore(
        self, problem: Subproblem, state: ThreadState
    ) -> tuple[Floats | None, list[Subproblem]]:
        """Give a relaxed solution to round, and the subproblems that are left."""
        worthwhile = _ROOT_TAILING_OFF if problem.case is self.root else _TAILING_OFF
        outcome = self._bounded(problem, state, worthwhile)
        if outcome is None:
            return None, []
        if not self.remaining():
            return None, [problem]
        alive = problem.alive
        thresholds = problem.thresholds(self.model.levels, outcome.x)
        if not thresholds:
            # Every level that is left is in use, so it is one tree or none.
            own_rows = packed(np.diag(alive)[alive])
            self._note(problem, self._cost[alive].sum(), Multipliers(own_rows, self._cost[alive]))
            return alive.astype(float), []
        threshold, children = self._strongest_split(problem, thresholds, state.relaxation)
        if self._keeps_cases:
            problem.case.children = [child.case for child in children]
            problem.case.split = threshold
        return outcome.x, children

    def _strongest_split(
        self, problem: Subproblem, thresholds: list[int], relaxation: CutProgram
    ) -> tuple[int, list[Subproblem]]:
        """Strong branching: take the halves whose bounds rise most in a few simplex iterations."""
        levels = self.model.levels
        splits = []
        for threshold in thresholds:
            halves = problem.halves(levels, threshold)
            gain = 1.0
            for half in halves:
                if half.propagate(self.model.graph, levels.first):
                    new_rows = half.rows[len(problem.rows) :]
                    trial = relaxation.trial(half.alive, new_rows, self.cutoff)
                    half.raise_bound(trial.bound, trial.multipliers)
                else:
                    half.bound = math.inf
                gain *= max(_LEAST_GAIN, half.bound - problem.bound)
            if max(half.bound for half in halves) >= self.cutoff:
                return threshold, halves
            splits.append((gain, threshold, halves))
        return max(splits, key=lambda split: split[0])[1:]

    def _note(self, problem: Subproblem, bound: float, multipliers: Multipliers) -> None:
        if self._keeps_cases:
            problem.case.bounds.append((bound, multipliers))

    def _close(self, problem: Subproblem) -> None:
        if problem.multipliers is not None and problem.bound < math.inf:
            self._note(problem, problem.bound, problem.multipliers)

    def _round(self, x: Floats) -> None:
        """Take the levels with the most weight, as few as make a tree."""
        is_whole = not is_fractional(x).any()
        if is_whole or self.explored < _POLISH_EVERY or not self.explored % _POLISH_EVERY:
            for least in _ROUNDING_THRESHOLDS:
                if self._try(x >= least):
                    return

    def _try(self, chosen: Flags) -> bool:
        parent = flood(self._links, powers_from(self.model.levels, chosen))
        if (parent == UNREACHED)[self.best.instance.wanted].any():
            return False
        parent = np.maximum(parent, -1)
        self.best.offer(parent)
        if self._polish is not None:
            self.best.offer(self._polish(parent))
        return True
