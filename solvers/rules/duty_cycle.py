"""Nodes that sleep, and each listen in one slot of a cycle."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb


@mpb.objective("duty-cycle", optional_columns=["slot"])
def duty_cycle(tree: mpb.Tree, slots: Annotated[int, mpb.Range(1)] = 3) -> float:
    """A node pays once for each slot among its children, for the costliest child in that slot.

    Without the column `slot`, a node's slot is its index modulo `slots`.
    """
    instance = tree.instance
    slot = instance.node_data.get("slot", np.arange(instance.n) % slots)
    children = np.flatnonzero(tree.parent >= 0)
    senders = tree.parent[children]
    links = zip(senders, slot[children], instance.costs(senders, children), strict=True)
    paid: dict[tuple[int, float], float] = {}
    for sender, own_slot, cost in links:
        paid[sender, own_slot] = max(cost, paid.get((sender, own_slot), 0.0))
    return float(sum(paid.values()))
