"""Switched-beam antennas."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats

# A bearing that rounding has put just short of a border lies on that border.
_ROUNDING = 1e-11


@mpb.link_groups("sectors")
def sectors(
    instance: mpb.Instance, costs: Floats, count: Annotated[int, mpb.Range(1, 360)] = 4
) -> tuple[Floats, Floats]:
    """A node pays for each of its equal sectors that has a child, at that share of the power.

    A link lies in the sector `floor(count * bearing / 360)`, and costs `costs / count`. The bearing
    runs counter-clockwise from the x axis, or on the globe from the east.
    """
    if instance.points is None:
        raise ValueError("it needs the nodes' coordinates, and this network is a matrix")
    x, y = instance.points.T[:2]
    east = x - x[:, None]
    north = y - y[:, None]
    if instance.geographic:
        apart = np.radians(east)
        there = np.radians(y)
        here = there[:, None]
        east = np.cos(there) * np.sin(apart)
        north = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(apart)
    turns = np.arctan2(north, east) / (2 * np.pi)
    return np.floor(count * turns + _ROUNDING) % count, costs / count
