"""Which search serves which problem."""

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

from ..common.bottleneck import has_a_bottleneck, least_drain
from ..common.budget import Budget
from ..common.population import Population, PricedTree
from ..common.reparenting.search import searched
from ..common.ruled import Relay, is_allowed, ruled_links
from ..common.within_hops import grown_within_hops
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
    if not problem.tree_rules:
        return _plain(instance, start, context, budget, settings)
    if has_a_bottleneck(instance):
        capped, tree = least_drain(instance, context)
        return searched_under_its_rules(capped, tree, Relay(context), budget, settings)
    if problem.is_a_multicast and _fits(instance, budget):
        start = start if start is not None and is_allowed(instance, start) else None
        method = _by_groups if problem.hop_limit is None else _by_powers
        return method(instance, start, context, budget, settings)
    relaxed = instance.relaxed(problem.other_constraints)
    if start is None and problem.other_constraints and relaxed.problem.is_a_multicast:
        brief = Budget(context, 200 * instance.n, _SHARE_FOR_THE_START * budget.seconds_left())
        start = searched_under_its_rules(relaxed, None, Relay(context), brief, settings)
    return searched(instance, start, context, budget, settings)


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
    context.report(start)
    tree = mpb.Solution(instance, start)
    best = tree.parent.copy()
    if instance.n <= 2 or not tree.power:
        return best
    alone = source_alone(instance)
    if budget.seconds_left() <= _SETTING_UP * budget.seconds_used():
        return alone.parent if alone.power < tree.power else best
    annealer = Annealer(instance, settings, budget, context.rng)
    spared = settings.weighting if has_few_costs(annealer) else 0.0
    population = Population(annealer, context.report, alone, spared)
    best = population.evolved(best, first_trees(annealer, best)).parent
    return reweighted(annealer, best) if spared else best


def _by_groups(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    plain, back = mpb.as_multicast(instance)
    first = None if start is None else back.inverse(start)
    return back(_plain(plain, first, Relay(context, back), budget, settings))


def _by_powers(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    settings: Settings,
) -> Ints:
    if start is None:
        limit = instance.problem.hop_limit or instance.n
        start = grown_within_hops(ruled_links(instance), limit, context.remaining)
    tree = mpb.Solution(instance, start)
    context.report(start)
    if instance.n <= 2 or not tree.power:
        return np.array(tree.parent)
    mpb.require_memory(BYTES_A_PAIR * instance.n**2, f"the lists of {instance.n:,} nodes")
    search = HopSearch(instance, settings, budget, context.rng)
    population = Population(search, context.report, PricedTree(tree.power, tree.parent))
    return population.evolved(tree.parent, search.first_trees(tree.parent)).parent
