"""Nodes that sleep, and each listen in one slot of a cycle."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats


@mpb.link_groups("duty-cycle", optional_columns=["slot"])
def duty_cycle(
    instance: mpb.Instance, costs: Floats, slots: Annotated[int, mpb.Range(1)] = 3
) -> tuple[Floats, Floats]:
    """A node pays once for each slot among its children, for the costliest child in that slot.

    Without the column `slot`, a node's slot is its index modulo `slots`.
    """
    slot = instance.node_data.get("slot", np.arange(instance.n) % slots)
    return np.broadcast_to(slot, costs.shape), costs
