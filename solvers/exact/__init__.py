"""Branch-and-cut, with a certificate on request."""

import math
from dataclasses import dataclass
from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import COMPLETE_UP_TO, Incumbent, Ints, has_time_for_the_matrix

from ..common.annealing.schedule import search_small
from ..common.annealing.small import annealer_for, polisher
from ..common.budget import Budget
from ..common.cost_step import refuse_tiny
from ..common.start import started
from .bound.ascent import rising_bounds
from .certificate import certificate, empty_certificate
from .reductions.model import Model
from .search.branch_and_cut import Search

Threads = Annotated[int | None, mpb.Range(1, 256)]

_FIRST_STEPS_PER_SQUARED_NODE = 4
_MOST_FIRST_STEPS = 2_000_000
_ASCENT_FROM_NODES = 110
_ASCENTS = 300
# The reductions take about so many seconds, times N to the fourth.
_SECONDS_TO_REDUCE = 2e-8
_SHARE_FOR_ANNEALING = 0.4
_SHARE_FOR_WRITING = 0.08
_BRIEF_ASCENTS = 20


@mpb.solver("exact", warm_up=True, multicast=True, category="exact")
def exact(
    instance: mpb.Instance,
    context: mpb.Context,
    reductions: bool = True,
    annealing: bool = True,
    proof: bool = False,
    threads: Threads = None,
) -> Ints:
    """Branch-and-cut: finds an optimal tree and proves it, up to about 100 nodes.

    Columns are (node, power level). Dominance removes most levels, and most of the ways in which
    one level can hand the message to another. Cuts through the graph that remains are found by
    maximum flow. Trees and bounds are reported as they improve, so a run that is cut off has
    both, and on large networks dual ascent gives the bound. `proof` hands in a certificate, and
    `threads` defaults to the run's. `reductions=false` and `annealing=false` exist to cross-check
    it. Exponential time.

    The method is the project's own; docs/exact.md says why each step is safe.
    """
    return _Prover(instance, context, reductions, annealing, proof, threads).solved(None)


@mpb.improver("exact", warm_up=True, multicast=True, category="exact")
def exact_from(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    reductions: bool = True,
    annealing: bool = True,
    proof: bool = False,
    threads: Threads = None,
) -> Ints:
    """Branch-and-cut, starting from the given tree."""
    return _Prover(instance, context, reductions, annealing, proof, threads).solved(parent)


@mpb.improver(
    "bound", warm_up=True, multicast=True, credit=mpb.Credit(cites=("wong1984",), own_reading=True)
)
def with_a_bound(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    rounds: Annotated[int, mpb.Range(1)] = 30,
) -> Ints:
    """Keep the tree, and give a lower bound by dual ascent. About O(N^2) a round; needs the matrix.

    References
    ----------
    Wong, "A dual ascent approach for Steiner tree problems on a directed graph", 1984. The repeated
    ascents are the project's own.
    """
    power = mpb.verify(instance, parent)
    refuse_tiny(power)
    if has_time_for_the_matrix(instance, context.remaining):
        for value in rising_bounds(instance, context.rng, context.remaining, rounds):
            # Rounding up to the costs' step may pass the tree's power by a last digit.
            context.bound(power if math.isclose(value, power, rel_tol=1e-12) else value)
    return parent


@dataclass
class _Prover:
    instance: mpb.Instance
    context: mpb.Context
    reductions: bool
    annealing: bool
    proof: bool
    threads: int | None

    def remaining(self) -> float:
        """Give the seconds left, less the time to write a certificate."""
        left = self.context.remaining()
        reserve = _SHARE_FOR_WRITING * self.context.elapsed() if self.proof else 0.0
        return max(0.0, left - reserve)

    def solved(self, start: Ints | None) -> Ints:
        instance = self.instance
        context = self.context
        has_time = has_time_for_the_matrix(instance, self.remaining)
        context.record(subproblems=0)
        # With a proof, no bound is given that the proof does not show.
        best = started(instance, context, start, with_a_bound=not self.proof)
        if self.proof:
            context.proof(empty_certificate())
        if self.annealing and not best.proven:
            self._anneal(best)
        if has_time and instance.n >= _ASCENT_FROM_NODES and not self.proof:
            self._ascend(best)
        scaled_to = math.inf
        while has_time and best.far_below(scaled_to) and not best.proven and self._can_reduce():
            scaled_to = best.power
            self._reduce_and_search(best)
        return best.parent

    def _anneal(self, best: Incumbent) -> None:
        instance = self.instance
        context = self.context
        steps = min(_FIRST_STEPS_PER_SQUARED_NODE * instance.n**2, _MOST_FIRST_STEPS)
        seconds = self.remaining() * _SHARE_FOR_ANNEALING
        if instance.n <= 2 or not best.power or not seconds:
            return
        if instance.n > COMPLETE_UP_TO:
            seed = int(context.rng.integers(2**31))
            spec = f"anneal:steps={int(steps)}"
            best.offer(mpb.solve(instance, spec, seed, seconds, start=best.parent).parent)
            return
        annealer = annealer_for(instance, context, context.report)
        budget = Budget(context, steps, seconds)
        best.offer(search_small(annealer, best.parent.copy(), budget, context.report))

    def _can_reduce(self) -> bool:
        is_small = self.instance.n < _ASCENT_FROM_NODES
        return self.remaining() > (0 if is_small else _SECONDS_TO_REDUCE * self.instance.n**4 / 10)

    def _ascend(self, best: Incumbent) -> None:
        """Ascend briefly if the search will give a better bound, and otherwise for all the time."""
        is_all = self.remaining() < _SECONDS_TO_REDUCE * self.instance.n**4
        rounds = _ASCENTS if is_all else _BRIEF_ASCENTS
        for value in rising_bounds(self.instance, self.context.rng, self.remaining, rounds):
            best.raise_bound(value)

    def _reduce_and_search(self, best: Incumbent) -> None:
        model = Model(self.instance, best.power, self.reductions, self.remaining)
        self.context.record(levels=len(model.levels.cost))
        if not self.remaining():
            return
        model.connect()
        polish = polisher(self.instance, self.context) if self.annealing else None
        search = Search(best, self.context, self.remaining, model, polish, self.proof)
        search.run(self.threads or self.context.threads)
        if self.proof:
            proven, data = certificate(search)
            if proven >= best.bound * (1 - 1e-8):
                self.context.proof(data)
