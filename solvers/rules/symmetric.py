"""Links that work both ways, as acknowledgements need."""

import numpy as np

import mpb_bench as mpb


@mpb.objective("symmetric")
def symmetric(tree: mpb.Tree) -> float:
    """Each node pays for its costliest link to a child or to its parent."""
    children = np.flatnonzero(tree.parent >= 0)
    upward = np.zeros(tree.instance.n)
    upward[children] = tree.instance.costs(children, tree.parent[children])
    return float(np.maximum(tree.node_powers, upward).sum())
