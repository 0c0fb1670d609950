"""Link costs: from two points to the power that a link *needs*, and from that to what it costs.

A radio's *level* is a reach and a cost: it meets each need up to that reach, at that cost.

NumPy's `power` and `arcsin` differ in their last bit on a processor with AVX-512. So all that
decides a cost or a digest goes through the C library, as the kernels do.
"""

import math

import numpy as np

from .arrays import Floats

EARTH_RADIUS = 6_371_008.8
"""The mean radius in metres (IUGG)."""

CAP_SLACK = 1 + 1e-12
"""A link that costs exactly the maximum power must survive the rounding of its length."""


def portable_power(base: Floats | float, exponent: Floats | float) -> Floats:
    """Give `base ** exponent`, the same on every processor."""
    if np.ndim(exponent) == 0 and exponent in (0.5, 1, 2):
        # NumPy takes a root or a product for these, which is exact to the last bit.
        return np.asarray(np.asarray(base) ** exponent)
    return np.asarray(np.float_power(base, exponent))


def _arcsine(values: Floats) -> Floats:
    angles = map(math.asin, np.ravel(values).tolist())
    return np.fromiter(angles, np.float64, np.size(values)).reshape(np.shape(values))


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
        squared = (2 * EARTH_RADIUS * _arcsine(half_chord)) ** 2
    if alpha == 2:
        return squared
    return squared * squared if alpha == 4 else portable_power(squared, alpha / 2)


def price_list(levels: Floats) -> Floats:
    """Give the levels that are ever the cheapest for some need.

    Both their reach and their cost rise.
    """
    farthest_first = levels[np.lexsort((levels[:, 1], -levels[:, 0]))]
    cheapest = np.minimum.accumulate(farthest_first[:, 1])
    return np.asarray(farthest_first[cheapest < np.append(np.inf, cheapest[:-1])][::-1])


def priced(needs: Floats, prices: Floats | None, fixed_cost: float) -> Floats:
    """Give the costs of these needs under a `price_list`, and `inf` where no level meets one."""
    if prices is not None:
        level = np.searchsorted(prices[:, 0] * CAP_SLACK, needs)
        needs = np.where(needs < np.inf, np.append(prices[:, 1], np.inf)[level], np.inf)
    return needs + fixed_cost


def affordable(powers: Floats, prices: Floats | None, fixed_cost: float) -> Floats:
    """Give, for each power, a need beyond which no link costs so little."""
    spare = np.maximum(powers * (1 + 1e-9) - fixed_cost, 0.0)
    if prices is None:
        return spare
    return np.asarray(np.append(0.0, prices[:, 0])[np.searchsorted(prices[:, 1], spare, "right")])
