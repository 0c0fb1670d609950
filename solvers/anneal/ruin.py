"""The moves that break part of the tree."""

import math

from ..compiling import inline, step
from ..links import Links
from .forest import ORPHANED, Forest, set_parent, set_power, uniform
from .neighbours import Neighbours
from .repair import adopt_in_range, mark_ancestors

_RAISES = 0.4
_HUGE_RAISES = 0.1
_USUAL_REACH = 12
_NEIGHBOURHOOD = 10


@step
def ruin(links: Links, near: Neighbours, forest: Forest) -> None:
    node = int(uniform(forest) * links.n)
    if uniform(forest) < _RAISES:
        huge = uniform(forest) < _HUGE_RAISES
        listed = near.costs.shape[1]
        reach = listed if huge else min(listed, _USUAL_REACH)
        raise_node(near, forest, node, int(uniform(forest) * reach) + 1)
    else:
        _lower_around(links, near, forest, node)


@step
def raise_node(near: Neighbours, forest: Forest, node: int, levels: int) -> None:
    """Reach `levels` more nodes, and silence the transmitters that this may make redundant."""
    nodes = forest.nodes
    costs = near.costs[node]
    covered = 0
    while covered < len(costs) and costs[covered] < math.inf and levels > 0:
        levels -= costs[covered] > nodes[node]["power"]
        covered += 1
    if covered == 0:
        return
    set_power(forest, node, max(nodes[node]["power"], costs[covered - 1]))
    mark_ancestors(forest, node)
    adopt_in_range(near, forest, node)
    silenced_share = uniform(forest) * 1.5
    for neighbour in near.receivers[node, :covered]:
        if nodes[neighbour]["power"] > 0 and uniform(forest) < silenced_share:
            _lower(forest, neighbour, 0.0)


@step
def _lower_around(links: Links, near: Neighbours, forest: Forest, node: int) -> None:
    """Lower the node's parent until it loses the node, and disturb a few neighbours."""
    nodes = forest.nodes
    if node != links.source:
        transmitter, link = nodes[node]["parent"], nodes[node]["link"]
        _lower(forest, transmitter, link * (1 - 1e-12))
        if uniform(forest) < 0.5:
            node = transmitter
    count = int(uniform(forest) * (min(near.costs.shape[1], _NEIGHBOURHOOD) + 1))
    silenced_share = uniform(forest)
    for neighbour in near.receivers[node, :count]:
        if nodes[neighbour]["power"] > 0:
            if uniform(forest) < silenced_share:
                _lower(forest, neighbour, 0.0)
            elif nodes[neighbour]["parent"] >= 0:
                # Entering the neighbourhood here may turn a chain of links around.
                set_parent(forest, neighbour, ORPHANED, 0.0)


@inline
def _lower(forest: Forest, node: int, limit: float) -> None:
    """Orphan the children beyond the limit, and drop to what the others need."""
    nodes = forest.nodes
    needed = 0.0
    child = nodes[node]["first_child"]
    while child >= 0:
        sibling = nodes[child]["next_sibling"]
        if nodes[child]["link"] > limit:
            set_parent(forest, child, ORPHANED, 0.0)
        else:
            needed = max(needed, nodes[child]["link"])
        child = sibling
    set_power(forest, node, needed)
