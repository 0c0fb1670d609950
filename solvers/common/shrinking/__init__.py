"""The search of r-shrink, which other solvers use to polish a tree."""

from collections.abc import Iterator

from mpb_bench.kernels import Ints, Links, flood, index_of, powers_of

from .moves import shrink_some
from .tree import tree_of


def shrunk(
    links: Links, parent: Ints, largest_r: int, most_moves: int | None = None
) -> Iterator[tuple[Ints, int]]:
    """Give the tree and the number of moves so far, every few milliseconds until it is stuck."""
    index = index_of(links)
    tree = tree_of(links, index, flood(links, powers_of(links, parent), index))
    moves = 0
    while True:
        allowed = links.n**2 if most_moves is None else most_moves - moves
        moves += shrink_some(links, index, tree, largest_r, allowed)
        yield tree.branches.parent, moves
        if moves == most_moves or not tree.waiting.heap[0]["item"]:
            return
