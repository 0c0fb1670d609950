"""A limit on the hops from the source, which bounds the delay."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb


@mpb.constraint("hops")
def hops(tree: mpb.Tree, limit: Annotated[int, mpb.Range(1)] = 3) -> float:
    """No destination is more links from the source than the limit.

    The amount is the sum of the hops beyond it.
    """
    return float(np.maximum(tree.depth[tree.instance.wanted] - limit, 0).sum())
