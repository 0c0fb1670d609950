"""A limit on the hops from the source, which bounds the delay."""

from collections import defaultdict
from typing import Annotated

import numpy as np

import mpb_bench as mpb


@mpb.constraint("hops")
def hops(tree: mpb.Tree, limit: Annotated[int, mpb.Range(1)] = 3) -> float:
    """No destination is more links from the source than the limit.

    The amount is the sum of the hops beyond it.
    """
    return float(np.maximum(tree.depth[tree.instance.wanted] - limit, 0).sum())


@hops.ilp
def hops_rows(model: mpb.Model, limit: int) -> None:
    """Split each link by its depth: one at depth h needs one at h - 1 into its sender."""
    import pulp

    source = model.instance.source
    if limit >= model.instance.n - 1:
        return
    entering = defaultdict(list)
    leaving = []
    for (sender, receiver), used in model.link.items():
        parts = []
        for depth in [1] if sender == source else range(2, limit + 1):
            parts.append(model.problem.add_variable(f"hop_{sender}_{receiver}_{depth}", 0, 1))
            entering[receiver, depth].append(parts[-1])
            leaving.append((sender, depth, parts[-1]))
        model.problem += used == pulp.lpSum(parts)
    is_at = {}
    for (node, depth), parts in entering.items():
        is_at[node, depth] = model.problem.add_variable(f"depth_{node}_{depth}", 0, 1)
        model.problem += is_at[node, depth] == pulp.lpSum(parts)
    for sender, depth, part in leaving:
        if sender != source:
            model.problem += part <= is_at.get((sender, depth - 1), 0)
