"""From what a link needs to what it costs.

A link's *need* is the power that it requires. A radio's *level* is a reach and a cost: it meets
each need up to that reach, at that cost.
"""

import numpy as np

from .arrays import Floats
from .geometry import CAP_SLACK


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
