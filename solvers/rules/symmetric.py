"""Links that work both ways, as acknowledgements need."""

from typing import Any

import mpb_bench as mpb
from mpb_bench.kernels import Ints


@mpb.node_cost("symmetric")
def symmetric(net: Any, node: int, parent: int, children: Ints) -> Any:
    """Each node pays for its costliest link to a child or to its parent."""
    most = net.matrix[node, parent] if parent >= 0 else 0.0
    for child in children:
        most = max(most, net.matrix[node, child])
    return most


@symmetric.ilp
def symmetric_rows(model: mpb.Model) -> None:
    """A link is paid at both ends. A node has one parent, which is not also its child."""
    import pulp

    costs = model.instance.matrix
    levels = model.power_levels(costs)
    model.problem += pulp.lpSum(levels.power)
    for (parent, child), used in model.link.items():
        if (child, parent) not in levels.reaches:
            model.problem += used == 0
    for (node, other), reaches in levels.reaches.items():
        model.problem += model.link[node, other] + model.link[other, node] <= reaches
    for node in range(model.instance.n):
        # Each of these says that the node's parent is at least so far away.
        farther = 0
        for other in costs[node].argsort()[::-1].tolist():
            if (other, node) in model.link and (node, other) in levels.reaches:
                as_far = model.problem.add_variable(f"parent_as_far_{node}_{other}", 0, 1)
                model.problem += as_far == farther + model.link[other, node]
                model.problem += as_far <= levels.reaches[node, other]
                farther = as_far
