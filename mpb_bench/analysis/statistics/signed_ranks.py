"""Wilcoxon's signed-rank test, exact with ties, and Holm's correction."""

import numpy as np
from scipy import special

from ...problem.arrays import Floats, Ints
from .scores import TIE

# Enough for 600 pairs in any case, and for many more if they are lopsided or all tie.
_MOST_ADDITIONS = 1.1e8
_RESCALE_EVERY = 500


def signed_rank_test(leads: Floats) -> tuple[float, float]:
    """Give the rank-biserial correlation and the two-sided p-value, for nonzero differences."""
    if not len(leads):
        return 0.0, 1.0
    # Tied ranks can be halves. In their greatest common unit, all are small whole numbers.
    doubled = (2 * ranks_of(np.abs(leads))).astype(np.int64)
    unit = np.gcd.reduce(doubled)
    ranks = np.sort(doubled // unit)
    total = int(ranks.sum())
    ahead = int(doubled[leads > 0].sum() // unit)
    tail = min(ahead, total - ahead)
    if tail * len(ranks) <= _MOST_ADDITIONS:
        chance = _chance_of_at_most(tail, ranks)
    else:
        spread = np.sqrt((ranks.astype(float) ** 2).sum()) / 2
        chance = float(special.ndtr((tail + 0.5 - total / 2) / spread))
    return 2 * ahead / total - 1, min(1.0, 2 * chance)


def _chance_of_at_most(tail: int, ranks: Ints) -> float:
    """Give the chance that a random subset of the ranks, which rise, sums to at most `tail`.

    `ways[total]` counts the subsets with that sum, and is scaled down before it can overflow.
    """
    ways = np.zeros(tail + 1)
    spare = np.zeros(tail + 1)
    ways[0] = 1.0
    reach = 0
    halvings = len(ranks)
    for count, rank in enumerate(ranks[ranks <= tail].tolist(), 1):
        reach = min(tail, reach + rank)
        spare[:rank] = ways[:rank]
        np.add(ways[rank : reach + 1], ways[: reach + 1 - rank], out=spare[rank : reach + 1])
        ways, spare = spare, ways
        if count % _RESCALE_EVERY == 0:
            ways = np.ldexp(ways, -_RESCALE_EVERY)
            halvings -= _RESCALE_EVERY
    return float(np.ldexp(ways.sum(), -halvings))


def ranks_of(values: Floats) -> Floats:
    """Rank from 1 along the last axis. Values that differ by rounding alone share their ranks."""
    order = np.argsort(values, axis=-1)
    rising = np.take_along_axis(values, order, axis=-1)
    begins_a_tie = np.diff(rising, axis=-1, prepend=-np.inf) > TIE * (1 + np.abs(rising))
    tie = begins_a_tie.cumsum() - 1
    places = np.broadcast_to(np.arange(1, values.shape[-1] + 1), values.shape).ravel()
    shared = np.bincount(tie, places) / np.bincount(tie)
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, shared[tie].reshape(values.shape), axis=-1)
    return ranks


def holm(p_values: Floats) -> Floats:
    """Apply Holm's step-down correction. A NaN is no test, and stays NaN."""
    tested = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    corrected = np.full(len(p_values), np.nan)
    scaled = p_values[tested] * np.arange(len(tested), 0, -1)
    corrected[tested] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return corrected
