"""Two ways to choose how far a node raises its power. Each gives its present power at least."""

import math

from mpb_bench.kernels import Links, Neighbours, inline, link_cost, step

from .forest import Forest, uniform
from .repair import mark_ancestors

_HUGE_RAISES = 0.05
_USUAL_LEVELS = 12
# Silencing and trimming win back more than adopting does alone.
_MOST_OPTIMISM = 0.3


@inline
def random_level(near: Neighbours, forest: Forest, node: int, reach: int) -> float:
    """Go usually a few levels up, and now and then any number."""
    power: float = forest.nodes[node]["power"]
    most = reach if uniform(forest) < _HUGE_RAISES else min(reach, _USUAL_LEVELS)
    levels = int(uniform(forest) * most) + 1
    for cost in near.costs[node, :reach]:
        if power < cost < math.inf:
            levels -= 1
            power = cost
            if not levels:
                break
    return power


@step
def aimed_level(
    links: Links, near: Neighbours, forest: Forest, node: int, reach: int, slack: float
) -> float:
    """Give the level at which adopting all in range adds least power, if that is under `slack`."""
    nodes = forest.nodes
    mark_ancestors(forest, node)
    optimism = 1 + _MOST_OPTIMISM * uniform(forest)
    power: float = nodes[node]["power"]
    best = power
    least = slack
    saved = 0.0
    for rank in range(reach):
        cost = near.costs[node, rank]
        other = near.receivers[node, rank]
        parent = nodes[other]["parent"]
        if parent < 0 or parent == node or nodes[other]["mark"] == forest.tally[0]["mark"]:
            continue
        saved += _saved_by_adopting(links, forest, node, other, cost)
        change = cost - power - optimism * saved
        if change < least and cost > power:
            best = cost
            least = change
    return best


@inline
def _saved_by_adopting(links: Links, forest: Forest, node: int, child: int, cost: float) -> float:
    """Give how far the child's parent can drop, once the node has all the nearer children."""
    nodes = forest.nodes
    link: float = nodes[child]["link"]
    needed = 0.0
    sibling = nodes[nodes[child]["parent"]]["first_child"]
    while sibling >= 0 and needed < link:
        if sibling != child and nodes[sibling]["link"] > needed:
            is_ancestor = nodes[sibling]["mark"] == forest.tally[0]["mark"]
            if is_ancestor or link_cost(links, node, sibling) > cost:
                needed = nodes[sibling]["link"]
        sibling = nodes[sibling]["next_sibling"]
    return max(0.0, link - needed)
