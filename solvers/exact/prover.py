"""The stages of `exact`: a tree, the parent-aware bound, and its branches.

A *level* is a node at one power. The bound's *relaxation* is a linear program on *pooled* levels,
in which those of nearly equal cost count as one. The *simplex search* is a second branch-and-cut,
on single levels, which suits small networks and the branches that nearly tie. If all costs are
multiples of one *cost step*, bounds are rounded up to it.
"""

import math
from contextlib import suppress

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Incumbent, Ints, flood, grow, has_time_for_the_matrix, links_of

from ..common.clock import Countdown, OutOfTime
from ..common.cost_step import cost_step_in, refuse_tiny, rounded_up
from ..common.start import first_incumbent
from .best_first import Goal
from .bound.fixing import Survivors
from .bound.model import Pooled, pooled_model
from .bound.relaxation import Relaxation
from .branches import NEARLY_CLOSED, Branch, Brancher
from .certificate import certificate_of_branches, certificate_of_search, empty_certificate
from .search.branch_and_cut import Search
from .search.model import reduced_model

_FIRST_STEPS_A_NODE = 200
_POLISHING_STEPS_A_NODE = 6
_SHARE_FOR_ANNEALING = 0.15
_SHARE_FOR_WRITING = 0.08
# The simplex search gets a turn first: a long one where there are so few pairs of nodes, and
# otherwise a short one where so few levels survive dominance.
_FEW_PAIRS = 3000
_FEW_LEVELS = 1200
_LONG_TURN = 200  # subproblems
_SHORT_TURN = 30
# Branching begins once ten rounds close less than this share of the gap.
_WORTHWHILE = 0.1
_ROUNDS_BETWEEN_ROUNDINGS = 10
_ROUNDING_THRESHOLD = 0.4


def report_bounds(
    tree: mpb.Solution, context: mpb.Context, most_rounds: float, proof: bool
) -> None:
    """Report rising bounds. The better of this tree and BIP's gives the scale and first core."""
    instance = tree.instance
    remaining = _countdown(context, proof)
    context.bound(0.0)
    if proof:
        context.proof(empty_certificate())
    bips = mpb.Solution(instance, grow(links_of(instance), incremental=True, remaining=remaining))
    tree = bips if bips.power < tree.power else tree
    refuse_tiny(tree.power)
    if not tree.power:
        return
    with suppress(OutOfTime):
        relaxation = Relaxation(tree, pooled_model(tree, proof, remaining), context.rng, remaining)
        cost_step = cost_step_in(instance, tree.power)
        bound = 0.0
        for value in relaxation.rising_bounds(most_rounds):
            bound = min(rounded_up(value, cost_step), tree.power)
            context.bound(bound)
            if bound == tree.power:
                break
        if proof:
            root = Branch(relaxation.bound, relaxation.duals)
            context.proof(certificate_of_branches(relaxation, root, bound, cost_step))


def _countdown(context: mpb.Context, proof: bool) -> Countdown:
    """Keep back the time to write a certificate."""
    share = _SHARE_FOR_WRITING if proof else 0.0
    return Countdown(context, reserve=lambda: share * context.elapsed(), means_to_finish=False)


class Prover:
    """One run of `exact`. The parameters are its options."""

    def __init__(
        self,
        instance: mpb.Instance,
        context: mpb.Context,
        reductions: bool,
        annealing: bool,
        proof: bool,
        threads: int | None,
    ) -> None:
        self._instance = instance
        self._context = context
        self._reductions = reductions
        self._annealing = annealing
        self._proof = proof
        self._threads = threads or context.threads
        self._remaining = _countdown(context, proof)
        self._links = links_of(instance)
        self._subproblems = 0

    def solved(self, start: Ints | None) -> Ints:
        if self._context.remaining() == math.inf:
            # It would never end, since the last branches need the matrix. This says so at once.
            has_time_for_the_matrix(self._instance, self._context.remaining)
        self._context.record(subproblems=0)
        if self._proof:
            self._context.proof(empty_certificate())
        # With a proof, no bound is given that the proof does not show.
        best = first_incumbent(self._instance, self._context, start, not self._proof)
        self._best: Incumbent = best
        if self._annealing and not best.proven:
            steps_a_node = min(_FIRST_STEPS_A_NODE, self._instance.n)
            best.offer(self._annealed(best.parent, steps_a_node, _SHARE_FOR_ANNEALING))
        # Scales and tolerances are taken from the tree, so a far better one needs a new start.
        scaled_to = math.inf
        with suppress(OutOfTime):
            while best.far_below(scaled_to) and not best.proven:
                scaled_to = best.power
                self._prove(mpb.Solution(self._instance, best.parent))
        return best.parent

    def _prove(self, tree: mpb.Solution) -> None:
        self._tree = tree
        cost_step = cost_step_in(self._instance, tree.power) if self._reductions else 0.0
        self._goal = Goal(self._best, cost_step)
        if not self._reductions:
            self._search_everything(math.inf)
            return
        has_few_pairs = self._instance.n**2 <= _FEW_PAIRS
        if has_few_pairs:
            # Bounds that are rounded up to a step close branches without that search.
            self._search_everything(_SHORT_TURN if cost_step else _LONG_TURN)
        if self._is_over():
            return
        pooled = pooled_model(tree, self._proof, self._remaining)
        self._context.record(levels=len(pooled.top_cost))
        if not has_few_pairs and len(pooled.top_cost) <= _FEW_LEVELS:
            self._search_everything(_SHORT_TURN)
        if not self._is_over():
            self._bound_and_branch(pooled)

    def _is_over(self) -> bool:
        return self._best.proven or self._best.far_below(self._tree.power)

    def _search_everything(self, most_subproblems: float) -> None:
        search = self._searched(None, most_subproblems)
        if search is not None and search.bound > self._best.bound:
            self._best.raise_bound(search.bound)
            if self._proof:
                self._context.proof(certificate_of_search(search))

    def _bound_and_branch(self, pooled: Pooled) -> None:
        best = self._best
        before = best.bound
        relaxation = Relaxation(self._tree, pooled, self._context.rng, self._remaining)
        for bound in relaxation.rising_bounds(math.inf, _WORTHWHILE):
            self._report(bound)
            if self._is_over() or best.power - bound < NEARLY_CLOSED * relaxation.mean_cost:
                break
            if relaxation.rounds and not relaxation.rounds % _ROUNDS_BETWEEN_ROUNDINGS:
                self._try_rounding(relaxation)
        root = Branch(relaxation.bound, relaxation.duals)
        self._context.record(rounds=relaxation.rounds)
        if self._remaining() and not self._is_over():
            self._try_rounding(relaxation)
            brancher = Brancher(
                cutoff=self._goal.cutoff,
                search=lambda left: self._searched((pooled, left), math.inf),
                try_rounding=self._try_rounding,
                report=self._report,
                remaining=lambda: 0.0 if self._is_over() else self._remaining(),
                keeps_duals=self._proof,
            )
            brancher.run(root, relaxation, self._threads)
            self._context.record(branches=brancher.explored)
        if self._proof and best.bound > before:
            cost_step = self._goal.cost_step
            self._context.proof(certificate_of_branches(relaxation, root, best.bound, cost_step))

    def _report(self, bound: float) -> None:
        self._best.raise_bound(self._goal.proven_by(bound))

    def _searched(
        self, left: tuple[Pooled, Survivors] | None, most_subproblems: float
    ) -> Search | None:
        """Run the simplex search. It needs the matrix, and gives None without the time or room."""
        try:
            if not has_time_for_the_matrix(self._instance, self._remaining):
                return None
            about = self._tree, self._goal.cost_step, self._reductions
            model = reduced_model(*about, left, self._remaining)
        except (mpb.TooLargeError, OutOfTime):
            return None
        if left is None:
            self._context.record(levels=len(model.levels.cost))
        polish = self._polished if self._annealing else None
        search = Search(self._goal, self._context.rng, self._remaining, model, polish, self._proof)
        search.run(self._threads, most_subproblems)
        self._subproblems += search.explored
        self._context.record(subproblems=self._subproblems)
        return search

    def _try_rounding(self, relaxation: Relaxation) -> None:
        """Flood with the levels that the relaxation uses most, and let BIP reach the rest."""
        first = relaxation.model.first_level
        node = np.repeat(np.arange(self._instance.n), np.diff(first))
        after = np.append(relaxation.weights()[::-1].cumsum()[::-1], 0.0)
        chosen = after[:-1] - after[first[node + 1]] >= _ROUNDING_THRESHOLD
        powers = np.zeros(self._instance.n)
        np.maximum.at(powers, node[chosen], relaxation.pooled.top_cost[chosen])
        parent = grow(self._links, True, self._remaining, begun=flood(self._links, powers))
        is_due = not relaxation.rounds % _ROUNDS_BETWEEN_ROUNDINGS
        self._best.offer(self._polished(parent) if self._annealing and is_due else parent)

    def _polished(self, parent: Ints) -> Ints:
        return self._annealed(parent, _POLISHING_STEPS_A_NODE, 1.0, ",trees=1,hot=0.1,planning=0")

    def _annealed(
        self, parent: Ints, steps_a_node: int, share_of_the_time: float, options: str = ""
    ) -> Ints:
        if not (seconds := share_of_the_time * self._remaining()):
            return parent
        seed = int(self._context.rng.integers(2**31))
        spec = f"anneal:steps_per_node={steps_a_node}{options}"
        return mpb.solve(self._instance, spec, seed, seconds, start=parent).parent
