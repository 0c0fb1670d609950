"""A tree that is being changed: each node's children as a linked list, and who lies below whom."""

from typing import NamedTuple

import numpy as np

from .compiling import Ints, step
from .links import Links, link_cost


class Branches(NamedTuple):
    """Walk a node's children from `first_child` along `next_sibling`, until -1."""

    parent: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints
    mark: Ints  # for `probe`; the last entry counts its calls


def branches_of(parent: Ints) -> Branches:
    """Make the linked lists, with their own copy of the tree, in `parent`."""
    n = len(parent)
    tree = Branches(
        parent=np.full(n, -1),
        first_child=np.full(n, -1),
        next_sibling=np.full(n, -1),
        previous_sibling=np.full(n, -1),
        mark=np.zeros(n + 1, np.int64),
    )
    _hang_all(tree, np.array(parent, np.int64))
    return tree


@step
def _hang_all(tree: Branches, parent: Ints) -> None:
    for child in range(len(parent) - 1, -1, -1):
        if parent[child] >= 0:
            rehang(tree, child, parent[child])


@step
def rehang(tree: Branches, child: int, parent: int) -> None:
    """Give the child, with all below it, to a parent that is not among those, or to -1."""
    before = tree.previous_sibling[child]
    after = tree.next_sibling[child]
    if before >= 0:
        tree.next_sibling[before] = after
    elif tree.parent[child] >= 0:
        tree.first_child[tree.parent[child]] = after
    if after >= 0:
        tree.previous_sibling[after] = before
    sibling = -1
    tree.parent[child] = parent
    if parent >= 0:
        sibling = tree.first_child[parent]
        tree.first_child[parent] = child
    tree.next_sibling[child] = sibling
    tree.previous_sibling[child] = -1
    if sibling >= 0:
        tree.previous_sibling[sibling] = child


@step
def farthest_child(links: Links, tree: Branches, node: int, but: int) -> tuple[int, float]:
    """Give the costliest child other than `but`, and its cost; or -1 and 0 if there is none.

    Of equal children, the lowest is given.
    """
    farthest = -1
    most = 0.0
    child = tree.first_child[node]
    while child >= 0:
        cost = link_cost(links, node, child)
        if child != but and (farthest < 0 or cost > most or (cost == most and child < farthest)):
            farthest = child
            most = cost
        child = tree.next_sibling[child]
    return farthest, most


@step
def probe(tree: Branches, node: int, root: int) -> int:
    """Climb from both until they meet. Gives the hops, negative if `node` lies in `root`'s subtree.

    It takes time in proportion to the path between the two, however deep they lie.
    """
    tree.mark[-1] += 2
    from_node = tree.mark[-1]
    from_root = tree.mark[-1] + 1
    hops = 1
    above = tree.parent[root]
    while node != root:
        if node >= 0:
            if tree.mark[node] == from_root:
                return hops
            tree.mark[node] = from_node
            node = tree.parent[node]
            hops += 1
        if above >= 0:
            if tree.mark[above] == from_node:
                return hops
            tree.mark[above] = from_root
            above = tree.parent[above]
            hops += 1
        elif node < 0:
            return hops
    return -hops
