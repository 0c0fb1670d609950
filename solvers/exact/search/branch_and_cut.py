"""Branch-and-cut on the graph of levels, with the simplex method: best bound first.

A subproblem's bound is that of the linear program in `lp.relaxation`, on the levels that it has
left. It is closed once that bound reaches the best tree, and otherwise it is split in two. The
least bound of the open subproblems holds for the whole network.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import UNREACHED, Flags, Floats, Incumbent, Ints, flood, links_of

from ...common.bitsets import packed
from ...common.levels import ROUNDING, powers_from
from ..lp.relaxation import CutProgram, LpSolution, Multipliers
from ..reductions.graph import cheapest_routes, restricted
from ..reductions.model import ReducedModel
from .branching import branch
from .cutting import is_fractional, tighten
from .subproblem import Case, Subproblem

# The simplex's tolerances are absolute, so costs are scaled until the first tree costs this much.
_SCALED_POWER = 1000.0
# Well within what closing a subproblem allows for: a step of the costs, or else rounding.
_PERTURBATION = 1e-10
_PERTURBATION_WITH_A_COST_STEP = 1e-7
_FIRST_TAILING_OFF = 0.03
_ROOT_TAILING_OFF = 0.003
_TAILING_OFF = 0.25
_MOST_POOLS = 2000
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
        best: Incumbent,
        rng: np.random.Generator,
        remaining: Callable[[], float],
        model: ReducedModel,
        polish: Callable[[Ints], Ints] | None,
        keeps_cases: bool,
    ) -> None:
        self.best = best
        self._rng = rng
        self.remaining = remaining
        self.model = model
        self._polish = polish
        self._keeps_cases = keeps_cases
        self._links = links_of(best.instance, tabulate=True)
        self.explored = 0
        self.is_finished = False
        self.scale = _SCALED_POWER / best.power
        self._cost = model.levels.cost * self.scale
        self.root = Case()
        self.bound = 0.0
        """What the search has proven, in the network's own units."""

    @property
    def cutoff(self) -> float:
        """A subproblem with this bound holds no tree that is better beyond rounding."""
        power = self.best.power
        return self.scale * (
            power * (1 + ROUNDING) - max(self.model.cost_step, 2 * ROUNDING * power)
        )

    def run(self, threads: int, most_subproblems: float = math.inf) -> None:
        perturbation = _PERTURBATION_WITH_A_COST_STEP if self.model.cost_step else _PERTURBATION
        states = [
            ThreadState(CutProgram(self._cost, perturbation), rng)
            for rng in self._rng.spawn(threads)
        ]
        tickets = itertools.count()
        first = self._first_problem(states[0])
        queue = [] if first is None else [(first.bound, next(tickets), first)]
        with ThreadPoolExecutor(threads) as pool:
            while queue and queue[0][0] < self.cutoff:
                self._report_bound(queue[0][0])
                is_outgrown = self.best.far_below(_SCALED_POWER / self.scale)
                if not self.remaining() or is_outgrown or self.explored >= most_subproblems:
                    break
                batch = [heapq.heappop(queue)[2] for _ in range(min(threads, len(queue)))]
                each = pool.map if len(batch) > 1 else map
                explored = list(each(self._explore, batch, states))
                # Trees are tried only between batches, so that a seed gives one search.
                for x, children in explored:
                    self.explored += 1
                    if x is not None:
                        self._round(x)
                    for child in children:
                        if len(queue) > _MOST_POOLS:
                            child.pool = child.pool[:0]
                        heapq.heappush(queue, (child.bound, next(tickets), child))
            else:
                self.is_finished = True
                self._report_bound(self.cutoff)
        for *_, problem in queue:
            self._close(problem)

    def _first_problem(self, state: ThreadState) -> Subproblem | None:
        """Give the root, unless a first bound closes it.

        That bound also rules out many levels, which spares them the costly tests of pairs.
        """
        graph = self.model.graph
        no_cuts = graph.coverers[:0]
        alive = cheapest_routes(graph, self._cost) < self.cutoff
        self.root.bounds.append((0.0, Multipliers(no_cuts, np.zeros(0))))
        root = Subproblem(
            bound=0.0,
            alive=alive,
            must_transmit=np.zeros(0, np.int64),
            rows=no_cuts,
            pool=no_cuts,
            case=self.root,
        )
        if self.model.reductions:
            outcome = self._bounded(root, state, _FIRST_TAILING_OFF)
            if outcome is None:
                return None
            self._report_bound(root.bound)
            if self.remaining():
                self._round(outcome.x)
                self.model.thin_out(root.alive)
        return root

    def _report_bound(self, scaled: float) -> None:
        bound = min(scaled, self.cutoff) / self.scale
        cost_step = self.model.cost_step
        if cost_step and scaled >= self.cutoff:
            bound = self.best.power
        elif cost_step:
            bound = math.ceil(bound / cost_step * (1 - ROUNDING)) * cost_step
        self.bound = bound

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
        model = self.model
        alive = problem.alive
        split = branch(problem, model.levels, model.graph, state.relaxation, outcome.x, self.cutoff)
        if split is None:
            # Every level that is left is in use, so it is one tree or none.
            own_rows = packed(np.diag(alive)[alive])
            self._note(problem, self._cost[alive].sum(), Multipliers(own_rows, self._cost[alive]))
            return alive.astype(float), []
        level, children = split
        if self._keeps_cases:
            problem.case.children = [child.case for child in children]
            problem.case.split = level
        for child in children:
            if child.bound >= self.cutoff:
                self._close(child)
        return outcome.x, [child for child in children if child.bound < self.cutoff]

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
