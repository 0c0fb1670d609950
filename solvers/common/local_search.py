"""The local search of the hybrids: `less` and r-shrink in turn."""

from collections.abc import Callable

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Ints,
    Links,
)

from .expanding import expand_best, no_bounds
from .shrinking import fully_shrunk

POLISH = "the local searches less and r-shrink"
"""What `polished` adds to a published search, in words."""


def nearest_first(instance: mpb.Instance) -> Ints:
    """Give a table whose row i lists all nodes by their cost from i."""
    mpb.require_memory(8 * instance.n**2, f"sorting the links of {instance.n:,} nodes")
    return np.argsort(instance.matrix, axis=1, kind="stable")


def polished(links: Links, nearest: Ints, parent: Ints, remaining: Callable[[], float]) -> Ints:
    """Run `less` and `r-shrink:r=3` in turn, until both are stuck: the searches' local search."""
    bounds = no_bounds(links, nearest)
    moves = 1
    while moves and remaining():
        while remaining() and expand_best(links, bounds, parent):
            pass
        parent, moves = fully_shrunk(links, parent, 3)
    return parent
