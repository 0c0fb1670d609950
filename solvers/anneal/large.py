"""The search of a large network: which stages run, and how they share the budget."""

import math

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Index,
    Ints,
    Links,
    index_of,
    links_of,
    neighbours_of,
    powers_of,
)

from ..common.annealing.giants import MOST_CHILDREN, Planner
from ..common.budget import Budget
from .discs import cool_discs
from .passes import Passes
from .rivals import affords_a_matrix, covered, swept
from .starts import among_its_nodes, best_of, starts_of
from .weighting import has_few_costs
from .whole import as_a_whole

_NEIGHBOURS = 16
# The searches take about so many times as long to set up as the starts took.
_SETTING_UP = 0.5
# With fewer seconds left than this, the searches would be over the limit before they look at it.
_FEWEST_SECONDS = 0.025
# What annealing gains on shrunk short hops, and so what a giant must beat to be worth having.
_EXPECTED_GAIN = 0.11
# With less than so many seconds a node, it gains only about this much.
_HURRIED_SECONDS = 1e-3
_HURRIED_GAIN = 0.05
# A rival's tree is a local optimum already, and so has less to gain.
_GAIN_ON_A_RIVAL = 0.02
_SHARE_FOR_PLANS = 0.12
_MOST_PLANS = 8
_MOST_PLANS_WITHOUT_GIANTS = 2
# Wide discs get a first cooling if they promise at most so many times the power of short hops.
_WORTH_A_TRIAL = 1.1
_SHARE_FOR_A_TRIAL = 0.1
# Up to this size, short hops are annealed as a whole unless giants promise this much less power.
_WHOLE_UP_TO = 3000
_CLEARLY_LESS = 0.9
# A wide disc deserves the budget of a short hop for each child, up to so many.
_MOST_HOPS_A_DISC = 100
_SHARES_OF_DISCS = (0.02, 0.9)
_HOT_DISCS = 2.5
_WARM_DISCS = 0.5
_COLD_DISCS = 0.1
SHARE_BEFORE_WEIGHTING = 0.3
_SHARE_AS_A_BROADCAST = 0.25
# The share of the hot turn of discs and short hops. A milder turn gets the rest.
_FIRST_TURN = 0.7


def search_large(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    """Put the stages that gain most first, so that a short budget does not lose them."""
    links = links_of(instance)
    index = index_of(links)
    short_hops, wide_discs = starts_of(instance, links, index, start, budget)
    best_start = best_of(instance, short_hops, wide_discs)
    if budget.seconds_left() < max(_SETTING_UP * budget.seconds_used(), _FEWEST_SECONDS):
        return best_start
    stages = _Stages(instance, links, index, context)
    if budget.seconds_left() < _HURRIED_SECONDS * instance.n:
        stages.expected_gain = _HURRIED_GAIN
    has_a_matrix = affords_a_matrix(instance, budget)
    if has_a_matrix:
        stages.enter(swept(instance, start, budget))
    with budget.part(_SHARE_FOR_PLANS) as part:
        tree = stages.planned(short_hops, part)
    discs_have_promise = stages.promise(wide_discs) < _WORTH_A_TRIAL * stages.promise(tree)
    # With few costs, one transmission more or less in the rough cover can hide that promise.
    if discs_have_promise or (has_a_matrix and has_few_costs(stages.neighbours)):
        if has_a_matrix:
            wide_discs = best_of(instance, wide_discs, stages.enter(covered(instance, budget)))
        with budget.part(_SHARE_FOR_A_TRIAL * stages.share_of_discs(wide_discs)) as part:
            wide_discs = stages.discs_cooled(wide_discs, _WARM_DISCS, part)
        tree = min(tree, wide_discs, key=stages.promise)
    tree = stages.or_a_rival(tree)
    if instance.is_multicast:
        with budget.part(_SHARE_AS_A_BROADCAST) as part:
            tree = stages.as_a_broadcast(tree, part)
    if has_few_costs(stages.neighbours):
        with budget.part(SHARE_BEFORE_WEIGHTING) as part:
            tree = stages.searched(tree, short_hops, start, part)
        with budget.part(1.0) as part:
            tree = stages.passes.reweighted(tree, part)
    else:
        tree = stages.searched(tree, short_hops, start, budget)
    return best_of(instance, tree, best_start, wide_discs, *stages.rivals)


class _Stages:
    def __init__(
        self, instance: mpb.Instance, links: Links, index: Index, context: mpb.Context
    ) -> None:
        self.instance = instance
        self.index = index
        self.context = context
        self.expected_gain = _EXPECTED_GAIN
        self.links = links
        self.neighbours = neighbours_of(self.links, _NEIGHBOURS)
        self.passes = Passes(instance, self.links, self.neighbours, context)
        self.rivals: list[Ints] = []

    def enter(self, rival: Ints) -> Ints:
        self.rivals.append(rival)
        self.context.report(rival)
        return rival

    def or_a_rival(self, tree: Ints) -> Ints:
        """Give the tree, unless a rival has less power than annealing it promises."""
        if not self.rivals:
            return tree
        rival = best_of(self.instance, *self.rivals)
        hoped = (1 - _GAIN_ON_A_RIVAL) * powers_of(self.links, rival).sum()
        return rival if hoped < self.promise(tree) else tree

    def promise(self, tree: Ints) -> float:
        """Estimate the power that the tree will have once its short hops are annealed."""
        power = powers_of(self.links, tree)
        is_giant = _child_counts(tree) > MOST_CHILDREN
        return float(power[is_giant].sum() + (1 - self.expected_gain) * power[~is_giant].sum())

    def is_wide(self, tree: Ints) -> Flags:
        """Say which transmissions reach beyond their neighbour lists."""
        beyond = powers_of(self.links, tree) > self.neighbours.costs[:, -1]
        return np.asarray(beyond | (_child_counts(tree) > _NEIGHBOURS))

    def share_of_discs(self, tree: Ints) -> float:
        """Give the share of a budget that the wide transmissions deserve."""
        is_wide = self.is_wide(tree)
        children = _child_counts(tree)
        power = powers_of(self.links, tree)
        by_size = np.minimum(children[is_wide], _MOST_HOPS_A_DISC).sum()
        by_size = by_size / max(by_size + children[~is_wide].sum(), 1)
        by_power = power[is_wide].sum() / power.sum()
        return float(np.clip(by_size * by_power, *_SHARES_OF_DISCS))

    def planned(self, tree: Ints, budget: Budget) -> Ints:
        """Give the most promising of some plans that put giants into the tree."""
        worth = powers_of(self.links, tree) * (1 - self.expected_gain)
        planner = Planner(self.instance, self.neighbours, tree, worth)
        best = tree
        without_giants = 0
        for _ in range(_MOST_PLANS):
            if budget.seconds_left() <= 0 or without_giants >= _MOST_PLANS_WITHOUT_GIANTS:
                break
            plan = planner.plan(self.context.rng, lambda: budget.seconds_left() > 0)
            without_giants += np.array_equal(plan, tree)
            best = min(best, best_of(self.instance, plan), key=self.promise)
        self.context.report(best)
        return best

    def discs_cooled(self, tree: Ints, hot: float, budget: Budget) -> Ints:
        cooled = cool_discs(
            self.instance,
            self.links,
            self.index,
            self.neighbours,
            start=tree,
            is_wide=self.is_wide(tree),
            temperatures=budget.temperatures(hot, _COLD_DISCS, until=1.0),
            rng=self.context.rng,
        )
        self.context.report(cooled)
        return best_of(self.instance, cooled)

    def as_a_broadcast(self, tree: Ints, budget: Budget) -> Ints:
        """Search a multicast with its relays fixed. Those steps are quicker, and reach farther."""
        seconds = budget.seconds_left()
        if seconds <= 0:
            return tree
        spec = "anneal:whole_limit=true"
        if budget.most_steps < math.inf:
            spec = f"anneal:steps={math.ceil(budget.most_steps)}"
        seed = int(self.context.rng.integers(2**31))

        def search(network: mpb.Instance, parent: Ints) -> Ints:
            limit = seconds if seconds < math.inf else None
            found = mpb.solve(network, spec, seed, limit, start=parent)
            budget.steps += int(found.stats["steps"])
            return found.parent

        tree = best_of(self.instance, among_its_nodes(self.instance, tree, search))
        self.context.report(tree)
        return tree

    def searched(self, tree: Ints, short_hops: Ints, start: Ints, budget: Budget) -> Ints:
        """Anneal wide discs and short hops in turn, twice, or else short hops as a whole."""
        instance = self.instance
        needs_giants = self.promise(tree) < _CLEARLY_LESS * self.promise(short_hops)
        has_giants = _child_counts(short_hops).max() > MOST_CHILDREN
        if instance.n <= _WHOLE_UP_TO and not (instance.is_multicast or needs_giants or has_giants):
            with budget.part(1.0) as part:
                # BIP's tree anneals to less power than Prim's, even where it starts with more.
                return as_a_whole(instance, start, self.rivals, self.context, part)
        for share, hot in (_FIRST_TURN, _HOT_DISCS), (1.0, _WARM_DISCS):
            with budget.part(share) as turn:
                with turn.part(self.share_of_discs(tree)) as part:
                    tree = self.discs_cooled(tree, hot, part)
                with turn.part(1.0) as part:
                    tree = self.passes.annealed(tree, part)
            tree = best_of(instance, tree, *self.rivals)
        return tree


def _child_counts(tree: Ints) -> Ints:
    return np.bincount(tree[tree >= 0], minlength=len(tree))
