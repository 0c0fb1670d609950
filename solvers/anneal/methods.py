"""Which search serves which problem.

The plain problem has the annealer. Groups of links become a multicast for it, and `lifetime` a cap
on each node. A limit of hops has the search on powers. All else goes to the search of `reparent`.
"""

from contextlib import suppress

import mpb_bench as mpb
from mpb_bench.kernels import Incumbent, Ints, grow, links_of

from ..common.bottleneck import has_a_bottleneck, least_drain
from ..common.budget import Budget
from ..common.population import Population
from ..common.reparenting.search import search_by_reparenting
from ..common.ruled import RelatedContext, is_allowed, ruled_links
from .annealer import Annealer
from .hops.search import BYTES_A_PAIR, HopSearch
from .settings import Settings
from .starts import first_trees, source_alone
from .weighting import has_few_costs, reweighted

# Setting up takes about so many times as long as growing the first tree.
_SETTING_UP = 2.0
# The search on powers and the network of `as_multicast` hold all pairs of so many nodes at most.
_MOST_NODES = 4000
_SECONDS_A_PAIR = 3e-7
# Under other constraints, this share of the time goes into a start that ignores them.
_SHARE_FOR_THE_START = 0.2


def searched_under_its_rules(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    problem = instance.problem
    if problem.is_plain:
        return _plain(instance, start, context, budget, settings)
    if has_a_bottleneck(instance):
        capped, tree = least_drain(instance, context)
        return searched_under_its_rules(capped, tree, RelatedContext(context), budget, settings)
    if problem.is_a_multicast and _fits(instance, budget):
        start = start if start is not None and is_allowed(instance, start) else None
        method = _by_groups if problem.hop_limit is None else _by_powers
        return method(instance, start, context, budget, settings)
    relaxed = instance.relaxed(problem.other_constraints)
    if start is None and problem.other_constraints and relaxed.problem.is_a_multicast:
        brief = Budget(context, 200 * instance.n, _SHARE_FOR_THE_START * budget.seconds_left())
        start = searched_under_its_rules(relaxed, None, RelatedContext(context), brief, settings)
    return search_by_reparenting(instance, start, context, budget, settings)


def _fits(instance: mpb.Instance, budget: Budget) -> bool:
    """Say whether there is the room and the time to set up all pairs."""
    size = instance.n
    if instance.problem.has_groups and instance.problem.hop_limit is None:
        size *= int(instance.link_groups[0].max()) + 2
    return size <= _MOST_NODES and _SECONDS_A_PAIR * instance.n * size < budget.seconds_left()


def _plain(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    if start is None:
        start = grow(links_of(instance), incremental=True, remaining=context.remaining)
    best = Incumbent(instance, context, start)
    given = best.parent
    if instance.n <= 2 or not best.power:
        return given
    with suppress(mpb.InvalidTreeError):
        best.offer(source_alone(instance))
    if budget.seconds_left() <= _SETTING_UP * budget.seconds_used():
        return best.parent
    annealer = Annealer(instance, settings, budget, context.rng)
    spared = settings.weighting if has_few_costs(annealer) else 0.0
    Population(annealer, best, spared).evolve(given, first_trees(annealer, given))
    return reweighted(annealer, best.parent) if spared else best.parent


def _by_groups(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    plain, back = mpb.as_multicast(instance)
    first = None if start is None else back.inverse(start)
    return back(_plain(plain, first, RelatedContext(context, back), budget, settings))


def _by_powers(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    if start is None:
        links = ruled_links(instance)
        start = grow(links, True, context.remaining, hops=instance.problem.hop_limit)
    best = Incumbent(instance, context, start)
    if instance.n > 2 and best.power:
        mpb.require_memory(BYTES_A_PAIR * instance.n**2, f"the lists of {instance.n:,} nodes")
        search = HopSearch(instance, settings, budget, context.rng)
        Population(search, best).evolve(best.parent, search.first_trees(best.parent))
    return best.parent
