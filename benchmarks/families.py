"""`anneal` at 2 ms a node over the best simple rival, on many kinds of network.

Each part is one size. All of them take about 25 minutes.
"""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from common import begin, show

import mpb_bench as mpb

PLACEMENTS = ("uniform", "clustered", "corridor", "streets", "3d")
ALPHAS = (2, 3, 4)
VARIANTS = ("plain", "max power", "fixed cost", "single level", "multicast")
# The cells of a size are a sample of so many, as large networks take long.
CELLS = {100: 75, 300: 75, 1000: 50, 2000: 25, 5000: 20, 20_000: 15}
MATRIX_UP_TO = 2000


def network(placement: str, alpha: int, variant: str, n: int, seed: int) -> mpb.Instance:
    (plain,) = mpb.generate(placement, n, 1, seed, alpha=alpha)
    connecting = float(mpb.solve(plain, "dmst").node_powers.max())
    changes: dict[str, dict[str, Any]] = {
        "plain": {},
        "max power": {"max_power": connecting * 1.5**alpha},
        "fixed cost": {"fixed_cost": (5 * 5 / math.sqrt(n)) ** alpha},
        "single level": {"levels": [[connecting * 1.3**alpha, 1]]},
        "multicast": {"destinations": range(0, n, 3)},
    }
    return plain.variant(**changes[variant])


def best_rival(net: mpb.Instance) -> tuple[float, str]:
    specs = ["bip+1-shrink", "dmst+1-shrink"]
    if net.n <= MATRIX_UP_TO:
        specs += ["baip+1-shrink", "bip+less"]
    powers = [(mpb.solve(net, spec).power, spec) for spec in specs]
    alone = net.costs(net.source, np.flatnonzero(net.wanted)).max()
    return min(*powers, (float(alone), "the source alone"))


def cells(n: int, seed: int) -> None:
    every = list(product(PLACEMENTS, ALPHAS, VARIANTS))
    ratios = []
    for place in sorted(np.random.default_rng([seed, n]).permutation(len(every))[: CELLS[n]]):
        placement, alpha, variant = every[place]
        net = network(placement, alpha, variant, n, seed + int(place))
        power, rival = best_rival(net)
        ratios.append(
            mpb.solve(net, "anneal:whole_limit=true", time_limit="2ms/node").power / power
        )
        show(f"  N = {n}, {placement}, alpha = {alpha}, {variant}", f"{ratios[-1]:.3f} of {rival}")
    figure = f"mean {np.mean(ratios):.3f}, worst {max(ratios):.5f}"
    show(f"N = {n}", figure, "none above 1", max(ratios) <= 1 + 1e-9)


if __name__ == "__main__":
    begin(__doc__, {str(n): partial(cells, n) for n in CELLS})
