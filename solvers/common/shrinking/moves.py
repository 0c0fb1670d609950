"""Shrinking one parent, and finding foster parents for the children that it releases.

A parent *releases* its r farthest children, and saves the *decremental cost*. That stands if
*foster parents* adopt them for less. A parent that is *stuck* waits until a move wakes it. A
child's `at_stake` is the saving that its failed release would have made.
"""

from mpb_bench.kernels import Index, Links, allow, dequeue, link_cost, near, step

from .tree import (
    ShrinkingTree,
    ancestor_at,
    hang,
    schedule,
    sort_children,
    wake_parents_between,
    wake_parents_near,
)

# Sums of several costs are rounded, and a gain that is only rounding could cycle for ever.
_REAL_GAIN = 1 - 1e-12
_TRIES_AT_A_TIME = 500


@step
def shrink_some(
    links: Links, index: Index, tree: ShrinkingTree, largest_r: int, most_moves: int
) -> int:
    """Try some parents in turn, and return the number of moves."""
    branches = tree.branches
    moves = 0
    for _ in range(_TRIES_AT_A_TIME):
        node = dequeue(tree.waiting) if moves < most_moves else -1
        if node < 0:
            break
        r = tree.stuck_up_to[node] + 1
        if tree.in_order[node] <= r:
            sort_children(links, tree, node)
        count = 0
        kept = branches.first_child[node]
        while kept >= 0 and count < r:
            tree.released[count] = kept
            count += 1
            kept = branches.next_sibling[kept]
        if count < r or (kept < 0 and node == links.source):
            continue
        shrunk_power = link_cost(links, node, kept) if kept >= 0 else 0.0
        decremental_cost = tree.power.of_node[node] - shrunk_power
        if _find_foster_parents(links, index, tree, r, decremental_cost):
            _wake_parents(links, index, tree, node, r, largest_r)
            allow(index, tree.power, node, shrunk_power)
            for place in range(r):
                hang(links, tree, tree.released[place], tree.foster_parents[place])
            moves += 1
            continue
        if decremental_cost > 0:
            for child in tree.released[:r]:
                allow(index, tree.at_stake, child, decremental_cost)
        tree.stuck_up_to[node] = r
        if r < largest_r:
            schedule(tree, node, r)
    return moves


@step
def _find_foster_parents(
    links: Links, index: Index, tree: ShrinkingTree, r: int, decremental_cost: float
) -> bool:
    """Raise a foster parent for each released child, cheapest first, or undo it if dearer."""
    children = tree.released
    foster_parents = tree.foster_parents
    former_powers = tree.former_powers
    budget = decremental_cost if r == 1 else decremental_cost * _REAL_GAIN
    tree.climbs[-1, 0] += 1
    for placed in range(r):
        place, foster_parent, incremental_cost = _cheapest_adoption(
            links, index, tree, placed, r, budget
        )
        if foster_parent < 0:
            for undone in range(placed - 1, -1, -1):
                allow(index, tree.power, foster_parents[undone], former_powers[undone])
            return False
        budget -= incremental_cost
        children[place], children[placed] = children[placed], children[place]
        foster_parents[placed] = foster_parent
        former_powers[placed] = tree.power.of_node[foster_parent]
        if incremental_cost > 0:
            raised_power = link_cost(links, foster_parent, children[placed])
            allow(index, tree.power, foster_parent, raised_power)
    return True


@step
def _cheapest_adoption(
    links: Links, index: Index, tree: ShrinkingTree, placed: int, r: int, budget: float
) -> tuple[int, int, float]:
    """Give the place of the released child that is cheapest to adopt, its parent and the cost.

    The parent is -1 if every adoption is over the budget.
    """
    found = tree.found
    children = tree.released
    parent = tree.branches.parent
    best_place = -1
    best_foster_parent = -1
    least = budget
    if budget <= 0:
        return best_place, best_foster_parent, least
    for place in range(placed, r):
        child = children[place]
        count = near(links, index, tree.power, child, least, inward=True, found=found)
        for candidate in range(count):
            foster_parent = found[candidate]
            cost = link_cost(links, foster_parent, child) - tree.power.of_node[foster_parent]
            cost = cost if cost > 0 else 0.0
            loses_the_tie = (
                best_place < 0
                or child > children[best_place]
                or (place == best_place and foster_parent > best_foster_parent)
            )
            if cost > least or (cost == least and loses_the_tie) or foster_parent == parent[child]:
                continue
            ancestor = ancestor_at(tree, foster_parent, tree.level[child])
            is_cut_off = False
            for orphan in range(placed, r):
                is_cut_off |= children[orphan] == ancestor
            if not is_cut_off:
                best_place = place
                best_foster_parent = foster_parent
                least = cost
    return best_place, best_foster_parent, least


@step
def _wake_parents(
    links: Links, index: Index, tree: ShrinkingTree, node: int, r: int, largest_r: int
) -> None:
    """Schedule all to whom the coming move can matter."""
    schedule(tree, node, 0)
    wake_parents_near(links, index, tree, node)
    for place in range(r):
        foster_parent = tree.foster_parents[place]
        is_raised = tree.power.of_node[foster_parent] > tree.former_powers[place]
        if is_raised:
            wake_parents_near(links, index, tree, foster_parent)
        # A child that comes for nothing does not help the farthest one to move.
        stuck_up_to = 0 if is_raised else min(tree.stuck_up_to[foster_parent], 1)
        if stuck_up_to < largest_r:
            schedule(tree, foster_parent, stuck_up_to)
        wake_parents_between(tree, node, foster_parent)
