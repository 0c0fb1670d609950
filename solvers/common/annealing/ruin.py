"""The moves that break part of the tree."""

from mpb_bench.kernels import Links, Neighbours, inline, step

from .forest import ORPHANED, REAL_GAIN, Forest, set_parent, set_power, uniform
from .raises import aimed_level, random_level
from .repair import adopt_in_range, mark_ancestors
from .reversal import reverse_branch

# The shares of the moves. The rest lower a transmitter.
_REVERSALS = 0.48
_AIMED_RAISES = 0.2
_RANDOM_RAISES = 0.08
_SHIFTS = 0.05
_RAISES = _AIMED_RAISES + _RANDOM_RAISES

_NEIGHBOURHOOD = 10
_RARELY = 0.15
# Above 1, so that a third of the raises silence every transmitter in range.
_MOST_SILENCED = 1.5
# A shifted transmission has from this share of its power, up to so much more.
_LEAST_SHIFTED = 0.7
_SHIFTED_SPAN = 0.6


@step
def ruin(
    links: Links, near: Neighbours, forest: Forest, node: int, reach: int, slack: float
) -> None:
    """Make one random move at the node. No transmission is made to reach over `reach` nodes."""
    move = uniform(forest)
    if move < _REVERSALS:
        reverse_branch(links, near, forest, node, slack)
    elif move < _REVERSALS + _AIMED_RAISES:
        power = aimed_level(links, near, forest, node, reach, slack)
        if power > forest.nodes[node]["power"]:
            _raise(near, forest, node, power)
    elif move < _REVERSALS + _RAISES or forest.nodes[node]["parent"] < 0:
        _raise(near, forest, node, random_level(near, forest, node, reach))
    elif move < _REVERSALS + _RAISES + _SHIFTS:
        _shift(near, forest, forest.nodes[node]["parent"], reach)
    else:
        _lower_around(near, forest, node)


@inline
def _transmit(near: Neighbours, forest: Forest, node: int, power: float) -> None:
    set_power(forest, node, max(forest.nodes[node]["power"], power))
    mark_ancestors(forest, node)
    adopt_in_range(near, forest, node)


@step
def _raise(near: Neighbours, forest: Forest, node: int, power: float) -> None:
    """Adopt all that is in range, and silence transmitters that this may make redundant."""
    nodes = forest.nodes
    _transmit(near, forest, node, power)
    silenced_share = _MOST_SILENCED * uniform(forest)
    ancestors_too = uniform(forest) < _RARELY
    for rank in range(near.costs.shape[1]):
        if near.costs[node, rank] > power:
            break
        neighbour = near.receivers[node, rank]
        exposed = ancestors_too or nodes[neighbour]["parent"] == node
        if exposed and nodes[neighbour]["power"] > 0 and uniform(forest) < silenced_share:
            lower(forest, neighbour, 0.0)


@step
def _shift(near: Neighbours, forest: Forest, sender: int, reach: int) -> None:
    """Move a transmission to a neighbour, with about the same power."""
    rank = int(uniform(forest) ** 2 * min(near.costs.shape[1], _NEIGHBOURHOOD))
    heir = near.receivers[sender, rank]
    wanted = forest.nodes[sender]["power"] * (_LEAST_SHIFTED + _SHIFTED_SPAN * uniform(forest))
    power = 0.0
    for cost in near.costs[heir, :reach]:
        if cost > wanted:
            break
        power = cost
    _transmit(near, forest, heir, power)
    lower(forest, sender, 0.0)


@step
def _lower_around(near: Neighbours, forest: Forest, node: int) -> None:
    """Lower the node's parent until it loses the node, and disturb a few neighbours."""
    nodes = forest.nodes
    transmitter = nodes[node]["parent"]
    lower(forest, transmitter, nodes[node]["link"] * REAL_GAIN)
    centre = transmitter if uniform(forest) < 0.5 else node
    count = int(uniform(forest) * (min(near.costs.shape[1], _NEIGHBOURHOOD) + 1))
    silenced_share = uniform(forest)
    leaves_too = uniform(forest) < _RARELY
    for neighbour in near.receivers[centre, :count]:
        transmits = nodes[neighbour]["power"] > 0
        if transmits and uniform(forest) < silenced_share:
            lower(forest, neighbour, 0.0)
        elif (transmits or leaves_too) and nodes[neighbour]["parent"] >= 0:
            set_parent(forest, neighbour, ORPHANED, 0.0)


@inline
def lower(forest: Forest, node: int, limit: float) -> None:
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
