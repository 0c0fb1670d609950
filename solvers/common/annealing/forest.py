"""A tree under repair: linked children, a journal to undo a step, and the best tree so far.

It may have many roots, with `NOBODY` for a parent: nodes that have the message whatever happens.
Every operation costs what it touches. All of a node's fields lie in one record, so that a step
reads few cache lines and a call passes few arrays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpb_bench.kernels import Ints, Links, inline, link_cost, step

NOBODY = -1
ORPHANED = -2

_NODE = np.dtype(
    [
        ("power", np.float64),
        ("link", np.float64),  # the cost from the parent
        ("parent", np.int32),
        ("first_child", np.int32),
        ("next_sibling", np.int32),
        ("previous_sibling", np.int32),
        ("mark", np.int64),  # equal to the tally's mark while the node is marked
        ("saved_at", np.int64),  # the step that last put the node in the journal
        ("saved_power", np.float64),
        ("saved_link", np.float64),
        ("saved_parent", np.int32),
        ("best_parent", np.int32),
        ("unlike_best", np.bool_),
        ("orphan_place", np.int32),
        ("offer", np.float64),  # an orphan's cheapest way back, and who makes it
        ("offer_from", np.int32),
        ("offer_via", np.int32),  # the node that must first reach that sender, or NOBODY
    ],
    align=True,
)
_TALLY = np.dtype(
    [
        ("power", np.float64),
        ("best_power", np.float64),
        ("step", np.int64),
        ("mark", np.int64),
        ("journal", np.int64),  # the lengths of the three lists
        ("orphans", np.int64),
        ("unlike_best", np.int64),
        ("random", np.uint64),
    ],
    align=True,
)
# A power must fall below this share of another to differ by more than rounding.
REAL_GAIN = 1 - 1e-12


class Forest(NamedTuple):
    nodes: NDArray[Any]
    tally: NDArray[Any]  # one record
    journal: Ints  # the nodes that this step changed
    orphans: Ints  # the roots of the subtrees that are cut off
    unlike_best: Ints  # the nodes changed since the best tree


def empty_forest(n: int, rng: np.random.Generator) -> Forest:
    tally = np.zeros(1, _TALLY)
    tally["random"] = rng.integers(1, 2**63)
    return Forest(
        nodes=np.zeros(n, _NODE),
        tally=tally,
        journal=np.zeros(n, np.int64),
        orphans=np.zeros(n, np.int64),
        unlike_best=np.zeros(n, np.int64),
    )


@step
def plant(links: Links, forest: Forest, parent: Ints) -> None:
    """Start from this tree, which also becomes the best."""
    nodes = forest.nodes
    tally = forest.tally[0]
    for node in range(links.n):
        nodes[node]["power"] = 0.0
        nodes[node]["first_child"] = NOBODY
        nodes[node]["parent"] = parent[node]
        nodes[node]["best_parent"] = parent[node]
        nodes[node]["unlike_best"] = False
    for node in range(links.n):
        if parent[node] >= 0:
            _link(forest, node, parent[node], link_cost(links, parent[node], node))
            nodes[parent[node]]["power"] = max(nodes[parent[node]]["power"], nodes[node]["link"])
    tally["power"] = 0.0
    for node in range(links.n):
        tally["power"] += nodes[node]["power"]
    tally["best_power"] = tally["power"]
    tally["unlike_best"] = 0


@inline
def uniform(forest: Forest) -> float:
    """Give a random number in [0, 1), from a xorshift generator that `context.rng` seeded.

    numba can inline this, unlike a call of `context.rng` itself.
    """
    state = forest.tally[0]["random"]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    forest.tally[0]["random"] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@inline
def _link(forest: Forest, child: int, parent: int, cost: float) -> None:
    nodes = forest.nodes
    nodes[child]["parent"] = parent
    nodes[child]["link"] = cost
    if parent >= 0:
        sibling = nodes[parent]["first_child"]
        nodes[child]["next_sibling"] = sibling
        nodes[child]["previous_sibling"] = NOBODY
        nodes[parent]["first_child"] = child
        if sibling >= 0:
            nodes[sibling]["previous_sibling"] = child


@inline
def _unlink(forest: Forest, child: int) -> None:
    nodes = forest.nodes
    parent = nodes[child]["parent"]
    if parent >= 0:
        before = nodes[child]["previous_sibling"]
        after = nodes[child]["next_sibling"]
        if before >= 0:
            nodes[before]["next_sibling"] = after
        else:
            nodes[parent]["first_child"] = after
        if after >= 0:
            nodes[after]["previous_sibling"] = before


@inline
def save(forest: Forest, node: int) -> None:
    """Put the node in the journal, before its first change in this step."""
    record = forest.nodes[node]
    tally = forest.tally[0]
    if record["saved_at"] != tally["step"]:
        record["saved_at"] = tally["step"]
        record["saved_parent"] = record["parent"]
        record["saved_power"] = record["power"]
        record["saved_link"] = record["link"]
        forest.journal[tally["journal"]] = node
        tally["journal"] += 1


@inline
def set_power(forest: Forest, node: int, power: float) -> None:
    save(forest, node)
    forest.tally[0]["power"] += power - forest.nodes[node]["power"]
    forest.nodes[node]["power"] = power


@inline
def set_parent(forest: Forest, child: int, parent: int, cost: float) -> None:
    """Move the child to a node, or to `ORPHANED`. Powers are left as they are."""
    nodes = forest.nodes
    tally = forest.tally[0]
    save(forest, child)
    if nodes[child]["parent"] == ORPHANED:
        tally["orphans"] -= 1
        last = forest.orphans[tally["orphans"]]
        forest.orphans[nodes[child]["orphan_place"]] = last
        nodes[last]["orphan_place"] = nodes[child]["orphan_place"]
    elif nodes[child]["parent"] != NOBODY:
        save(forest, nodes[child]["parent"])
    _unlink(forest, child)
    _link(forest, child, parent, cost)
    if parent == ORPHANED:
        nodes[child]["orphan_place"] = tally["orphans"]
        forest.orphans[tally["orphans"]] = child
        tally["orphans"] += 1


@inline
def begin_step(forest: Forest) -> None:
    tally = forest.tally[0]
    tally["step"] += 1
    tally["journal"] = 0
    tally["orphans"] = 0


@step
def undo_step(forest: Forest) -> None:
    for node in forest.journal[: forest.tally[0]["journal"]]:
        record = forest.nodes[node]
        record["power"] = record["saved_power"]
        if record["parent"] != record["saved_parent"]:
            _unlink(forest, node)
            _link(forest, node, record["saved_parent"], record["saved_link"])


@step
def keep_step(forest: Forest) -> None:
    nodes = forest.nodes
    tally = forest.tally[0]
    for node in forest.journal[: tally["journal"]]:
        if not nodes[node]["unlike_best"]:
            nodes[node]["unlike_best"] = True
            forest.unlike_best[tally["unlike_best"]] = node
            tally["unlike_best"] += 1
    if tally["power"] < tally["best_power"] * REAL_GAIN:
        for node in forest.unlike_best[: tally["unlike_best"]]:
            nodes[node]["best_parent"] = nodes[node]["parent"]
            nodes[node]["unlike_best"] = False
        tally["best_power"] = tally["power"]
        tally["unlike_best"] = 0
