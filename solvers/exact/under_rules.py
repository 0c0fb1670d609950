"""`exact` and `bound` under rules.

Hop limits and groups of links become a plain multicast on a larger network. Other constraints are
dropped, and a bound without them holds with them too. `lifetime` needs no search.
"""

from collections.abc import Callable
from contextlib import suppress

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from ..common.bottleneck import has_a_bottleneck, least_drain
from ..common.ruled import RelatedContext, annealed_tree, is_allowed
from .prover import report_bounds

Prove = Callable[[mpb.Instance, mpb.Context, Ints | None], Ints]

_SHARE_FOR_THE_FIRST_TREE = 0.15
_SHARE_FOR_ILP = 0.95
# Above so many nodes in all layers, the bound of the layers comes too slowly to be of use.
_MOST_COPIES = 5000


def proved_under_rules(
    instance: mpb.Instance, start: Ints | None, context: mpb.Context, prove: Prove, proof: bool
) -> Ints:
    """Give the best allowed tree. It is proven optimal if the relaxation's optimum is allowed."""
    problem = instance.problem
    if problem.is_plain:
        return prove(instance, context, start)
    if start is not None and not is_allowed(instance, start):
        start = None
    if has_a_bottleneck(instance) and not proof:
        return _no_worse_than(start, instance, least_drain(instance, context)[1])
    if problem.has_built_in("symmetric") and not proof:
        return _no_worse_than(start, instance, _by_ilp(instance, context))
    relaxed = _relaxation(instance, "exact", proof)
    if start is None:
        start = _first_tree(instance, context)
    plain, back = mpb.as_multicast(relaxed)
    tree = back(prove(plain, RelatedContext(context, back), back.inverse(start)))
    return tree if is_allowed(instance, tree) else start


def report_bounds_under_rules(
    instance: mpb.Instance, parent: Ints, context: mpb.Context, rounds: float, proof: bool
) -> None:
    if has_a_bottleneck(instance) and not proof:
        least_drain(instance, _Silent(context))
        return
    plain, back = mpb.as_multicast(_relaxation(instance, "bound", proof))
    start = parent if instance.problem.is_plain else grow(links_of(plain), True, context.remaining)
    with suppress(mpb.InvalidTreeError):
        start = back.inverse(parent)
    report_bounds(mpb.Solution(plain, start), context, rounds, proof)


class _Silent(RelatedContext):
    """`bound` keeps the tree that it was given, so it reports no other."""

    def report(self, parent: object) -> None:
        pass


def _relaxation(instance: mpb.Instance, solver: str, proof: bool) -> mpb.Instance:
    """Drop the constraints that the larger network cannot hold. Its bound holds all the more."""
    problem = instance.problem
    dropped = list(problem.other_constraints)
    if not instance.relaxed(dropped).problem.is_a_multicast:
        assert problem.objective is not None
        raise mpb.InputError(
            f"{solver} has no {'certificate' if proof else 'bound'} under the objective "
            f"{problem.objective.name}; use anneal for a tree, or ilp if the rule has rows for it"
        )
    if proof and dropped:
        raise mpb.InputError(f"{solver} has no certificate under the constraint {dropped[0].name}")
    if (problem.hop_limit or 0) * instance.n > _MOST_COPIES and not proof:
        dropped += [rule for rule in problem.tree_rules if rule.name == "hops"]
    return instance.relaxed(dropped)


def _first_tree(instance: mpb.Instance, context: mpb.Context) -> Ints:
    tree = annealed_tree(instance, context, _SHARE_FOR_THE_FIRST_TREE)
    context.report(tree)
    return tree


def _no_worse_than(start: Ints | None, instance: mpb.Instance, tree: Ints) -> Ints:
    """A method that takes no start may be cut short before it is as good."""
    if start is None or mpb.verify(instance, tree) <= mpb.verify(instance, start):
        return tree
    return start


def _by_ilp(instance: mpb.Instance, context: mpb.Context) -> Ints:
    seconds = max(_SHARE_FOR_ILP * context.remaining(), 1e-6)
    found = mpb.solve(instance, "ilp", int(context.rng.integers(2**31)), seconds)
    if found.lower_bound is not None:
        context.bound(found.lower_bound, claimed=found.bound_claimed)
    return found.parent
