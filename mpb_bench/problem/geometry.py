"""Link costs between points, in space or on the globe."""

import numpy as np

from .arrays import Floats

EARTH_RADIUS = 6_371_008.8
"""The mean radius in metres (IUGG)."""

CAP_SLACK = 1 + 1e-12
"""A link that costs exactly the maximum power must survive the rounding of its length."""


def cartesian(points: Floats, geographic: bool) -> Floats:
    """Give N x 3 positions whose straight distances are in the same order as the link costs."""
    if geographic:
        longitude, latitude = np.radians(points).T
        ring = EARTH_RADIUS * np.cos(latitude)
        return np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), EARTH_RADIUS * np.sin(latitude)]
        )
    positions = np.zeros((len(points), 3))
    positions[:, : points.shape[1]] = points
    return positions


def power_between(here: Floats, there: Floats, alpha: float, geographic: bool) -> Floats:
    """Give `distance ** alpha`. Even powers take no root, so that equal distances tie exactly."""
    squares = (here - there) ** 2
    squared: Floats = squares[..., 0] + squares[..., 1] + squares[..., 2]
    if geographic:
        half_chord = np.minimum(np.sqrt(squared) / (2 * EARTH_RADIUS), 1.0)
        squared = (2 * EARTH_RADIUS * np.arcsin(half_chord)) ** 2
    if alpha == 2:
        return squared
    return squared * squared if alpha == 4 else squared ** (alpha / 2)
