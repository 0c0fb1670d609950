"""The time until the first battery is empty."""

from itertools import pairwise

import numpy as np

import mpb_bench as mpb


@mpb.objective("lifetime", optional_columns=["battery"])
def lifetime(tree: mpb.Tree) -> float:
    """The value is the largest ratio of a node's power to its battery.

    Without the column `battery`, each is 1.
    """
    battery = tree.instance.node_data.get("battery")
    if battery is None:
        return float(tree.node_powers.max())
    if battery.min() <= 0:
        raise ValueError("each battery must be above 0")
    return float((tree.node_powers / battery).max())


@lifetime.ilp
def lifetime_rows(model: mpb.Model) -> None:
    """One binary for each distinct drain says that some link drains at least so much."""
    import pulp

    costs = model.instance.matrix
    battery = model.instance.node_data.get("battery", np.ones(len(costs)))
    drain = {
        (sender, receiver): costs[sender, receiver] / battery[sender]
        for sender, receiver in model.link
    }
    values = sorted(set(drain.values()))
    reached = {value: model.binary("drain", rank) for rank, value in enumerate(values)}
    rises = np.diff(values, prepend=0.0).tolist()
    model.problem += pulp.LpAffineExpression(zip(reached.values(), rises, strict=True))
    for lower, higher in pairwise(reached.values()):
        model.problem += lower >= higher
    for pair, used in model.link.items():
        model.problem += used <= reached[drain[pair]]
