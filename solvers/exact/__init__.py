"""`exact` and `bound`: proofs of optimality and lower bounds, with a certificate on request."""

import math
from typing import Annotated

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from .prover import Prover
from .under_rules import proved_under_rules, report_bounds_under_rules

Threads = Annotated[int | None, mpb.Range(1, 256)]

_ROUNDS_WITHOUT_A_LIMIT = 200


@mpb.solver("exact", warm_up=True, multicast=True, category="exact", problems=["*"])
def exact(
    instance: mpb.Instance,
    context: mpb.Context,
    reductions: bool = True,
    annealing: bool = True,
    proof: bool = False,
    threads: Threads = None,
) -> Ints:
    """Find an optimal tree and prove it, or else come as near as the time allows.

    `anneal` gives a tree. Branch and bound on the parent-aware model then rules out all that cannot
    beat it, and a search with the simplex method settles the branches that nearly tie. Trees and
    bounds are reported as they improve, so a run that is cut off has both. `proof` hands in a
    certificate, and `threads` defaults to the run's. `reductions=false` leaves all to the simplex
    search; it and `annealing=false` exist to cross-check. Exponential time.

    `hops` and `link_groups` go through `as_multicast`, `symmetric` goes to `ilp`, and `lifetime`
    needs no search. Under a constraint of yours, the bound is that of the problem without it. Any
    other objective is refused.

    The method is the project's own; docs/exact.md says why each step is safe.
    """
    return exact_from(instance, None, context, reductions, annealing, proof, threads)


@mpb.improver("exact", warm_up=True, multicast=True, category="exact", problems=["*"])
def exact_from(
    instance: mpb.Instance,
    parent: Ints | None,
    context: mpb.Context,
    reductions: bool = True,
    annealing: bool = True,
    proof: bool = False,
    threads: Threads = None,
) -> Ints:
    """Find an optimal tree and prove it, starting from the given tree."""

    def prove(plain: mpb.Instance, context: mpb.Context, start: Ints | None) -> Ints:
        return Prover(plain, context, reductions, annealing, proof, threads).solved(start)

    return proved_under_rules(instance, parent, context, prove, proof)


@mpb.improver("bound", warm_up=True, multicast=True, problems=["*"])
def with_a_bound(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    rounds: Annotated[int | None, mpb.Range(1)] = None,
    proof: bool = False,
) -> Ints:
    """Keep the tree, and give the parent-aware lower bound. It needs no matrix.

    It works until it has converged, or for so many `rounds`. Without a time limit, that is at most
    200 by default. Setting up takes O(N^2). A round takes about O(N), and O(N^3) where wide discs
    survive dominance. `proof` hands in a certificate. The method is the project's own.
    """
    usual = _ROUNDS_WITHOUT_A_LIMIT if context.remaining() == math.inf else math.inf
    report_bounds_under_rules(instance, parent, context, rounds or usual, proof)
    return parent
