"""The time until the first battery is empty."""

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
