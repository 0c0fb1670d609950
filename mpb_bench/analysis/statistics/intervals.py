"""A 95% interval for a mean that copes with skew, or the reason why there is none."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...problem.arrays import Floats

# With fewer values off the commonest one, a sample has not seen its tail. In the simulations of
# benchmarks/conclusions.py, intervals from such samples miss far more often than 5% of the time.
_FEWEST_TELLING = 8
_DECIMALS = 9


class Interval(NamedTuple):
    """Both ends are NaN where there is a `reason`."""

    low: float = math.nan
    high: float = math.nan
    reason: str = ""


def mean_interval(values: Floats) -> Interval:
    """Give Student's interval, widened on the side of the tail by Hall's cubic transformation.

    A small sample from a long tail mostly looks less skewed than the tail is. So the skewness is
    taken one standard error farther out than it was measured.

    References
    ----------
    Hall, "On the removal of skewness by transformation", JRSS B 54, 1992.
    """
    values = np.sort(values)
    count = len(values)
    if count < _FEWEST_TELLING:
        return Interval(reason="too few networks")
    _, repeats = np.unique(values.round(_DECIMALS), return_counts=True)
    ties = repeats.max() if repeats.max() > 1 else 0
    if count - ties < _FEWEST_TELLING:
        return Interval(reason="too few differ")

    mean = values.mean()
    spread = values.std(ddof=1)
    skewness = float((((values - mean) / spread) ** 3).mean())
    skewness_error = math.sqrt(6 / (count - ties))
    quantile = special.stdtrit(count - 1, 0.975)
    above = -_untransformed(-quantile, max(skewness + skewness_error, 0.0), count)
    below = -_untransformed(-quantile, max(skewness_error - skewness, 0.0), count)
    error = spread / math.sqrt(count)
    return Interval(float(mean - below * error), float(mean + above * error))


def _untransformed(quantile: float, skewness: float, count: int) -> float:
    """Give the value of Student's statistic that Hall's transformation takes to this quantile."""
    bend = skewness / (3 * math.sqrt(count))
    if bend < 1e-9:
        return quantile
    return (math.cbrt(1 + 3 * bend * (quantile - bend / 2)) - 1) / bend
