"""A tree that knows which parents are worth trying.

The plain algorithm checks every parent again after each move. Here a parent that could not shrink
waits until a move touches what it saw, which gives the same tree faster. As in the paper, a node's
*level* is its number of hops from the source.
"""

from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    Allowances,
    Branches,
    Floats,
    Index,
    Ints,
    Links,
    Queue,
    allow,
    allowances_of,
    branches_of,
    dequeue,
    empty_queue,
    enqueue,
    is_queued,
    link_cost,
    near,
    powers_of,
    rehang,
    step,
)

# A new child looks no farther for its place, so that joining a wide disc is cheap.
_MOST_PLACES = 64


class ShrinkingTree(NamedTuple):
    """The tree that r-shrink works on, with each node's power and level."""

    branches: Branches  # each node's children farthest first, and the lowest of equals first
    in_order: Ints  # how many of each node's first children are known to be in that order
    power: Allowances
    at_stake: Allowances  # for a child whose release has failed: the decremental cost
    level: Ints
    stuck_up_to: Ints  # shrinking this node by so many children, or fewer, is known to fail
    waiting: Queue  # the other parents: by the least r, then the deepest, then the lowest
    sorting: Queue
    climbs: Ints  # the try that last climbed from each node, and where to; the last row counts them
    found: Ints
    released: Ints
    foster_parents: Ints  # of the released children
    former_powers: Floats  # of the foster parents


def tree_of(links: Links, index: Index, parent: Ints) -> ShrinkingTree:
    n = links.n
    tree = ShrinkingTree(
        branches=branches_of(parent),
        in_order=np.full(n, 2 * n),
        power=allowances_of(index, powers_of(links, parent)),
        at_stake=allowances_of(index, np.full(n, -np.inf)),
        level=np.zeros(n, np.int64),
        stuck_up_to=np.zeros(n, np.int64),
        waiting=empty_queue(n),
        sorting=empty_queue(n),
        climbs=np.zeros((n + 1, 2), np.int64),
        found=np.zeros(n, np.int64),
        released=np.zeros(n, np.int64),
        foster_parents=np.zeros(n, np.int64),
        former_powers=np.zeros(n),
    )
    link = np.empty(n)
    _fill_links(links, tree.branches.parent, link)
    _prepare(tree, links.source, np.argsort(-link, kind="stable")[::-1].copy())
    return tree


@step
def _fill_links(links: Links, parent: Ints, link: Floats) -> None:
    for node in range(links.n):
        link[node] = link_cost(links, parent[node], node) if parent[node] >= 0 else 0.0


@step
def _prepare(tree: ShrinkingTree, source: int, nearest_first: Ints) -> None:
    for node in nearest_first:
        rehang(tree.branches, node, tree.branches.parent[node])
    _set_levels(tree, source, 0)
    for node in range(len(nearest_first)):
        if tree.branches.first_child[node] >= 0:
            schedule(tree, node, 0)


@step
def schedule(tree: ShrinkingTree, node: int, stuck_up_to: int) -> None:
    tree.stuck_up_to[node] = stuck_up_to
    enqueue(tree.waiting, node, float(stuck_up_to * len(tree.level) - tree.level[node]))


@step
def _set_levels(tree: ShrinkingTree, root: int, level: int) -> None:
    """Set them depth first, through the root's subtree."""
    branches = tree.branches
    node = root
    while True:
        tree.level[node] = level
        if is_queued(tree.waiting, node):
            schedule(tree, node, tree.stuck_up_to[node])
        if branches.first_child[node] >= 0:
            node = branches.first_child[node]
            level += 1
            continue
        while node != root and branches.next_sibling[node] < 0:
            node = branches.parent[node]
            level -= 1
        if node == root:
            return
        node = branches.next_sibling[node]


@step
def hang(links: Links, tree: ShrinkingTree, child: int, parent: int) -> None:
    """Move the child, with all below it, to its place among the parent's children."""
    tree.in_order[tree.branches.parent[child]] -= 1
    rehang(tree.branches, child, parent)
    following = tree.branches.next_sibling
    previous = tree.branches.previous_sibling
    cost = link_cost(links, parent, child)
    before = -1
    after = following[child]
    place = 0
    while after >= 0:
        if place == min(tree.in_order[parent], _MOST_PLACES):
            tree.in_order[parent] = place - 1
            break
        place += 1
        other = link_cost(links, parent, after)
        if other < cost or (other == cost and after > child):
            break
        before = after
        after = following[after]
    tree.in_order[parent] += 1
    if before >= 0:
        tree.branches.first_child[parent] = following[child]
        previous[following[child]] = -1
        following[before] = child
        previous[child] = before
        following[child] = after
        if after >= 0:
            previous[after] = child
    if tree.level[child] != tree.level[parent] + 1:
        _set_levels(tree, child, tree.level[parent] + 1)


@step
def sort_children(links: Links, tree: ShrinkingTree, node: int) -> None:
    """Put all of the node's children in order."""
    child = tree.branches.first_child[node]
    count = 0
    while child >= 0:
        enqueue(tree.sorting, child, -link_cost(links, node, child))
        child = tree.branches.next_sibling[child]
        count += 1
    for place in range(count):
        tree.found[place] = dequeue(tree.sorting)
    for place in range(count - 1, -1, -1):
        rehang(tree.branches, tree.found[place], node)
    tree.in_order[node] = 2 * links.n


@step
def ancestor_at(tree: ShrinkingTree, start: int, level: int) -> int:
    """Give the node's ancestor at that level, or the node itself if it is no deeper.

    One try always asks for the same level, so it need climb no path twice.
    """
    this_try = tree.climbs[-1, 0]
    climbs = tree.climbs
    node = start
    while tree.level[node] > level and climbs[node, 0] != this_try:
        node = tree.branches.parent[node]
    ancestor: int = climbs[node, 1] if tree.level[node] > level else node
    while start != node:
        climbs[start, 0] = this_try
        climbs[start, 1] = ancestor
        start = tree.branches.parent[start]
    return ancestor


@step
def wake_parents_near(links: Links, index: Index, tree: ShrinkingTree, changed: int) -> None:
    """Schedule each parent that could afford to hand a child to the node whose power changed."""
    power = tree.power.of_node[changed]
    count = near(links, index, tree.at_stake, changed, power, inward=False, found=tree.found)
    for child in tree.found[:count]:
        schedule(tree, tree.branches.parent[child], 0)
        allow(index, tree.at_stake, child, -np.inf)


@step
def wake_parents_between(tree: ShrinkingTree, old: int, new: int) -> None:
    """Schedule the parents on the path between a moved child's old and new parents.

    Their children's descendants have changed. Those on the new side lose foster parents by it,
    which cannot help a single child to move.
    """
    parent = tree.branches.parent
    at_stake = tree.at_stake.of_node
    while old != new:
        if tree.level[old] >= tree.level[new]:
            if at_stake[old] > 0:
                schedule(tree, parent[old], 0)
            old = parent[old]
        else:
            if at_stake[new] > 0 and tree.stuck_up_to[parent[new]] > 1:
                schedule(tree, parent[new], 1)
            new = parent[new]
