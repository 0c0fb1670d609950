"""The move that turns a branch around. It changes the tree's shape at little cost."""

import math

from mpb_bench.kernels import Links, Neighbours, inline, link_cost, step

from .forest import NOBODY, Forest, uniform
from .repair import attach, extra_power, mark_ancestors

_SENDERS_TRIED = 2
_BY_A_NEIGHBOURS_PARENT = 0.3


@step
def reverse_branch(
    links: Links, near: Neighbours, forest: Forest, entry: int, slack: float
) -> None:
    """Reach the node from another branch, and let it feed its former ancestors.

    Nothing is done if that would add more than `slack`.
    """
    nodes = forest.nodes
    best_sender = NOBODY
    best_top = NOBODY
    least = slack
    mark_ancestors(forest, entry)
    for _ in range(_SENDERS_TRIED):
        sender = near.senders[entry, int(uniform(forest) * near.senders.shape[1])]
        if uniform(forest) < _BY_A_NEIGHBOURS_PARENT and nodes[sender]["parent"] >= 0:
            sender = nodes[sender]["parent"]
        top, change = _best_top(links, forest, sender, entry)
        if change < least:
            best_sender = sender
            best_top = top
            least = change

    sender = best_sender
    node = entry
    while sender != best_top:
        former_parent = nodes[node]["parent"]
        attach(links, forest, sender, node)
        sender = node
        node = former_parent


@inline
def _best_top(links: Links, forest: Forest, sender: int, entry: int) -> tuple[int, float]:
    """Give the ancestor at which to cut the old link, and the change in power that this gives."""
    nodes = forest.nodes
    fork = sender
    while fork >= 0 and nodes[fork]["mark"] != forest.tally[0]["mark"]:
        fork = nodes[fork]["parent"]
    best_top = NOBODY
    least = math.inf
    change = extra_power(links, forest, sender, entry)
    node = entry
    needed = nodes[entry]["power"]
    while node != fork and nodes[node]["parent"] >= 0 and change < math.inf:
        parent = nodes[node]["parent"]
        parent_needs = _power_without(forest, parent, node)
        if_cut_here = change + needed - nodes[node]["power"] + parent_needs - nodes[parent]["power"]
        if if_cut_here < least and node != entry:
            best_top = node
            least = if_cut_here
        change += max(needed, link_cost(links, node, parent)) - nodes[node]["power"]
        node = parent
        needed = parent_needs
    return best_top, least


@inline
def _power_without(forest: Forest, node: int, lost_child: int) -> float:
    nodes = forest.nodes
    needed = 0.0
    child = nodes[node]["first_child"]
    while child >= 0:
        if child != lost_child:
            needed = max(needed, nodes[child]["link"])
        child = nodes[child]["next_sibling"]
    return needed
