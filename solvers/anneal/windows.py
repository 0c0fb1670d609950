"""A part of a large network as a small problem of its own, so that a step's work does not grow.

The rest of the tree stays as it is. A node in the window pays nothing for the power that its
children outside need anyway. A node whose parent is outside has a free link from its nearest
ancestor in the window, or else from node 0, which stands for the source. So any tree of the small
problem fits back in, and the whole gains at least what the small one does.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    Branches,
    Flags,
    Floats,
    Ints,
    Links,
    link_cost,
    links_of_matrix,
    rehang,
    step,
)


class Window(NamedTuple):
    nodes: Ints  # from place 1 on
    matrix: Floats
    parent: Ints
    entry: Ints  # for a node whose parent is outside: where its free link comes from; or else -1
    wanted: Flags

    @property
    def links(self) -> Links:
        return links_of_matrix(self.matrix, 0)


class Windows:
    def __init__(self, links: Links, tree: Branches, wanted: Flags) -> None:
        self._links = links
        self._tree = tree
        self._wanted = wanted.copy()
        self._place = np.zeros(links.n, np.int64)
        self._passed = np.zeros((links.n, 2), np.int64)
        self._opened = 0

    def around(self, members: Ints) -> Window:
        size = len(members) + 1
        self._opened += 1
        window = Window(
            nodes=np.append(-1, members),
            matrix=np.full((size, size), np.inf),
            parent=np.full(size, -1),
            entry=np.full(size, -1),
            wanted=np.ones(size, bool),
        )
        self._place[members] = np.arange(1, size)
        _fill(
            self._links, self._tree, self._wanted, self._place, self._passed, self._opened, window
        )
        self._place[members] = 0
        return window

    def put_back(self, window: Window, parent: Ints) -> None:
        _put_back(self._tree, window, np.array(parent))


@step
def _fill(
    links: Links,
    tree: Branches,
    wanted: Flags,
    place: Ints,
    passed: Ints,
    stamp: int,
    window: Window,
) -> None:
    size = len(window.nodes)
    for own in range(1, size):
        node = window.nodes[own]
        paid = 0.0
        window.wanted[own] = wanted[node]
        child = tree.first_child[node]
        while child >= 0:
            if not place[child]:
                window.wanted[own] = True
                paid = max(paid, link_cost(links, node, child))
            child = tree.next_sibling[child]
        for other in range(1, size):
            window.matrix[own, other] = max(0.0, link_cost(links, node, window.nodes[other]) - paid)
    window.matrix[0, 0] = 0.0
    for own in range(1, size):
        node = window.nodes[own]
        parent = tree.parent[node]
        if parent >= 0 and place[parent]:
            window.parent[own] = place[parent]
        elif parent >= 0 or node == links.source:
            entry = _ancestor_inside(tree, place, passed, stamp, parent)
            window.parent[own] = entry
            window.entry[own] = entry
            window.matrix[entry, own] = 0.0
        if node == links.source:
            window.matrix[1:, own] = np.inf
            window.matrix[own, own] = 0.0


@step
def _ancestor_inside(tree: Branches, place: Ints, passed: Ints, stamp: int, start: int) -> int:
    """Give the place in the window of the nearest ancestor that is in it, or 0.

    `passed` remembers the answer on the way, so that no path is climbed twice.
    """
    node = start
    while node >= 0 and not place[node] and passed[node, 0] != stamp:
        node = tree.parent[node]
    found = 0
    if node >= 0:
        found = place[node] if place[node] else passed[node, 1]
    while start != node:
        passed[start, 0] = stamp
        passed[start, 1] = found
        start = tree.parent[start]
    return found


@step
def _put_back(tree: Branches, window: Window, parent: Ints) -> None:
    for own in range(1, len(parent)):
        node = window.nodes[own]
        is_the_free_link = parent[own] >= 0 and parent[own] == window.entry[own]
        if parent[own] != window.parent[own] and not is_the_free_link:
            rehang(tree, node, window.nodes[parent[own]] if parent[own] > 0 else -1)
