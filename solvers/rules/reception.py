"""Energy for listening."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats

# Equal distances, as on a grid, may differ by the rounding of their coordinates.
_TIE = 1 + 1e-9


@mpb.link_costs("reception")
def reception(
    instance: mpb.Instance, costs: Floats, cost: Annotated[float, mpb.Range(0, 1e290)] = 1.0
) -> Floats:
    """A transmission also pays a cost for each node that hears it.

    The link from i to j is heard by each node k other than i with `costs[i, k] <= costs[i, j]`,
    and so by j too.
    """
    hearers = np.array([np.searchsorted(np.sort(row), row * _TIE, "right") for row in costs])
    # The sender is among them, at no cost.
    return np.asarray(costs + cost * (hearers - 1))
