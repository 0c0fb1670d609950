"""A tree's children, levels and descendants, for kernels that ask about them often."""

from typing import NamedTuple

import numpy as np

from .compiling import Ints, inline, kernel


class Family(NamedTuple):
    """A tree that stays as it is: each node's children, depth and subtree."""

    first_child: Ints  # node i's children are children[first_child[i] : first_child[i + 1]]
    children: Ints
    level: Ints  # hops from the source
    number: Ints  # depth-first, so that a subtree is one run of numbers
    size: Ints  # of the subtree, with its root


@kernel
def family_of(parent: Ints, source: int) -> Family:
    """Index the tree, in O(N). Each node's children are in ascending order."""
    n = len(parent)
    first_child = np.zeros(n + 2, np.int64)
    for node in range(n):
        if node != source:
            first_child[parent[node] + 2] += 1
    for node in range(n):
        first_child[node + 2] += first_child[node + 1]
    children = np.empty(n, np.int64)
    for node in range(n):
        if node != source:
            children[first_child[parent[node] + 1]] = node
            first_child[parent[node] + 1] += 1

    level = np.zeros(n, np.int64)
    number = np.zeros(n, np.int64)
    order = np.empty(n, np.int64)
    stack = np.full(n, source)
    height = 1
    for visit in range(n):
        height -= 1
        node = stack[height]
        number[node] = visit
        order[visit] = node
        for place in range(first_child[node], first_child[node + 1]):
            level[children[place]] = level[node] + 1
            stack[height] = children[place]
            height += 1
    size = np.full(n, 1)
    for visit in range(n - 1, 0, -1):
        size[parent[order[visit]]] += size[order[visit]]
    return Family(first_child, children, level, number, size)


@inline
def in_subtree(family: Family, node: int, root: int) -> bool:
    """Say whether the node is the root or one of its descendants."""
    return bool(0 <= family.number[node] - family.number[root] < family.size[root])


@inline
def child_count(family: Family, node: int) -> int:
    """Count the node's children."""
    count: int = family.first_child[node + 1] - family.first_child[node]
    return count
