"""The first tree and the first bound, which `exact` and `ilp` share."""

import mpb_bench as mpb
from mpb_bench.kernels import Incumbent, Ints, Links, grow, links_of

from .clock import Remaining
from .cost_step import refuse_tiny
from .shrinking import shrunk


def first_incumbent(
    instance: mpb.Instance,
    context: mpb.Context,
    start: Ints | None = None,
    with_a_bound: bool = True,
) -> Incumbent:
    """Start from the given tree, or else from `bip+r-shrink:r=3`."""
    links = links_of(instance)
    # Grown by the links' full costs, this is Prim's minimum spanning tree.
    prims = mpb.Solution(instance, grow(links, incremental=False, remaining=context.remaining))
    # A tree that is grown in haste is not Prim's.
    is_prims = context.remaining() > 0
    parent = first_tree(links, context.remaining) if start is None else start
    best = Incumbent(instance, context, parent)
    refuse_tiny(best.power)
    # No tree has a smaller costliest link than Prim's, also if it is pruned.
    best.raise_bound(float(prims.node_powers.max()) if is_prims and with_a_bound else 0.0)
    return best


def first_tree(links: Links, remaining: Remaining) -> Ints:
    parent = grow(links, incremental=True, remaining=remaining)
    spans_all = (parent < 0).sum() == 1
    if spans_all and remaining():
        for tree, _ in shrunk(links, parent, 3):
            parent = tree
            if not remaining():
                break
    return parent
