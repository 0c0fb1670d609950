"""The search on a large network: windows, regions and giant transmissions."""

from collections.abc import Callable, Iterator

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Ints,
    branches_of,
    grow,
    links_of,
    neighbours_of,
    powers_of,
)

from ..common.annealing.annealer import Annealer
from ..common.annealing.giants import MOST_CHILDREN, Planner, held_by_giants, rim_of
from ..common.annealing.multicast import MulticastAnnealer
from ..common.annealing.schedule import (
    COLD,
    COLDER,
    COOL,
    FROZEN,
    HOT,
    QUICK_STEPS_PER_NODE,
    WARM,
    tournament,
)
from ..common.budget import Budget
from ..common.cheapest_paths import by_paths
from .windows import Windows

_WHOLE_UP_TO = 3000
_REGION_NODES = 24
_REGION_STEPS = 600
_MOST_PLANS_WITHOUT_GIANTS = 10
_PLANS_KEPT = 16
# What a plan may yet gain at its rim.
_STILL_TO_GAIN = 0.005
_WINDOW_NODES = 200
_MULTICAST_WINDOW_NODES = 60
_MOST_STEPS_PER_WINDOW_NODE = 300
# What annealing gains on BIP's tree, and so what a giant must beat to be worth planning first.
_EXPECTED_GAIN = 0.16
_MOST_PATH_PAIRS = 10**8


def search_large(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    if instance.is_multicast:
        if instance.n**2 * np.sqrt(instance.wanted.sum()) < _MOST_PATH_PAIRS:
            by_path = by_paths(instance, incremental=True, remaining=context.remaining)
            start = min(start, by_path, key=lambda tree: mpb.verify(instance, tree))
        return _by_windows(instance, start, context, budget)
    if instance.n <= _WHOLE_UP_TO:
        return _as_a_whole(instance, start, context, budget)
    planned = _planned_first(instance, start, context, budget)
    return min(
        start,
        _by_windows(instance, planned, context, budget),
        key=lambda tree: mpb.verify(instance, tree),
    )


def _as_a_whole(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    """Giants go into a finished tree, so that only their rims have to be searched again."""
    annealer = Annealer(links_of(instance), context.rng, context.report)
    budget.count_from_here()
    plain = grow(annealer.links, incremental=True) if annealer.held(start).sum() > 1 else start
    plain = annealer.cool(plain, budget.temperatures(WARM, COOL, until=0.45))
    plain = _by_regions(annealer, plain, budget, until=0.55)
    hopeless = annealer.power(plain) * (1 + _STILL_TO_GAIN)
    planned = sorted(_with_giants(instance, annealer, plain, budget, until=0.7), key=annealer.power)
    finalists = [start, plain]

    def by_rim(tree: Ints, until: float) -> Ints:
        return _by_regions(annealer, tree, budget, until, rim_of(tree, annealer.near))

    if rivals := [plan for plan in planned[:_PLANS_KEPT] if annealer.power(plan) < hopeless]:
        finalists.append(tournament(rivals, annealer.power, by_rim, budget, until=0.86))
    best = _by_regions(annealer, min(finalists, key=annealer.power), budget, until=0.98)
    return annealer.cool(best, budget.temperatures(COLD, FROZEN, until=1.0))


def _with_giants(
    instance: mpb.Instance, annealer: Annealer, plain: Ints, budget: Budget, until: float
) -> Iterator[Ints]:
    planner = Planner(instance, annealer.near, plain, powers_of(annealer.links, plain))
    without_giants = 0
    while budget.spent() < until and without_giants < _MOST_PLANS_WITHOUT_GIANTS:
        plan = planner.plan(annealer.rng, lambda: budget.spent() < until)
        if np.array_equal(plan, plain):
            without_giants += 1
        else:
            rim = rim_of(plan, annealer.near)
            cooling = budget.temperatures(WARM, COLDER, until, QUICK_STEPS_PER_NODE * len(rim))
            yield annealer.cool(plan, cooling, focus=rim)


def _by_regions(
    annealer: Annealer, tree: Ints, budget: Budget, until: float, centres: Ints | None = None
) -> Ints:
    """Reheat one region at a time, so that a gain in one is not lost to bad luck in another."""
    if centres is None:
        centres = np.flatnonzero(~annealer.held(tree))
    while len(centres) and budget.spent() < until:
        centre = annealer.rng.choice(centres)
        region = np.append(annealer.near.receivers[centre, :_REGION_NODES], centre)
        tree = annealer.cool(
            tree, budget.temperatures(HOT, COLDER, until, _REGION_STEPS), focus=region
        )
    return tree


def _planned_first(
    instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget
) -> Ints:
    """Giants leave far fewer nodes to anneal, which matters most where steps are short."""
    links = links_of(instance)
    if held_by_giants(start, MOST_CHILDREN).sum() > 1 or budget.seconds_left() < 1e-5 * instance.n:
        return start
    planner = Planner(
        instance, neighbours_of(links, 12), start, powers_of(links, start) * (1 - _EXPECTED_GAIN)
    )

    def promise(tree: Ints) -> float:
        power = powers_of(links, tree)
        is_giant = np.bincount(tree + 1, minlength=len(tree) + 1)[1:] > MOST_CHILDREN
        return float(power[is_giant].sum() + (1 - _EXPECTED_GAIN) * power[~is_giant].sum())

    best = start
    without_giants = 0
    for _ in range(_PLANS_KEPT):
        if budget.spent() > 0.25 or without_giants > 1:
            break
        plan = planner.plan(context.rng, lambda: budget.spent() < 0.35)
        best = min(best, plan, key=promise)
        without_giants = without_giants + np.array_equal(plan, start)
    context.report(best)
    return best


def _by_windows(instance: mpb.Instance, start: Ints, context: mpb.Context, budget: Budget) -> Ints:
    """Pass after pass, each with windows that cover the nodes worth searching once."""
    links = links_of(instance)
    best = start
    rng = context.rng
    size = _MULTICAST_WINDOW_NODES if instance.is_multicast else _WINDOW_NODES
    nearest = _nearest(instance, size)
    steps_a_node = QUICK_STEPS_PER_NODE // 2
    while budget.spent() < 1:
        best = mpb.Solution(instance, best).parent
        tree = branches_of(best)
        hot = WARM if steps_a_node > QUICK_STEPS_PER_NODE else 0.5
        windows = Windows(links, tree, instance.wanted)
        waiting = (best >= 0) if instance.is_multicast else ~held_by_giants(best, MOST_CHILDREN)
        if not waiting.any():
            break
        free = waiting.copy()
        for centre in rng.permutation(np.flatnonzero(waiting)):
            if not waiting[centre]:
                continue
            if budget.spent() >= 1:
                break
            members = nearest(centre)
            waiting[members[: size * 3 // 4]] = waiting[centre] = False
            window = windows.around(members)
            cooling = budget.temperatures(
                hot, COLDER, 1.0, steps_a_node * max(free[members].sum(), 10)
            )
            if instance.is_multicast:
                better = MulticastAnnealer(window.links, window.wanted, rng).cool(
                    window.parent, cooling
                )
            else:
                focus = np.flatnonzero(free[members]) + 1
                better = Annealer(window.links, rng).cool(
                    window.parent, cooling, 0.3, focus if len(focus) else None
                )
            windows.put_back(window, better)
        context.report(best := tree.parent)
        steps_a_node = min(2 * steps_a_node, _MOST_STEPS_PER_WINDOW_NODE)
    return best


def _nearest(instance: mpb.Instance, count: int) -> Callable[[int], Ints]:
    """A node's nearest, the nearest first."""
    if instance.positions is None:
        return lambda node: np.argsort(instance.matrix[node], kind="stable")[:count]
    from scipy.spatial import KDTree

    index = KDTree(instance.positions)
    positions = instance.positions
    return lambda node: index.query(positions[node], count)[1]
