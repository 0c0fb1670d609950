"""An Ant Colony System."""

import math
from typing import Annotated, NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Floats,
    Ints,
    Links,
    kernel,
    link_cost,
)

from .common.hybrid import POLISH, Hybrid

_OUTSIDE = -2
_CANDIDATES_PER_SENDER = 3
# In typical costs. It keeps a free link from having an infinite appeal.
_LEAST_EXTRA = 0.05


class Colony(NamedTuple):
    """What the ants share: the pheromone, and the numbers that weigh it against cost."""

    pheromone: Floats  # on each link, in multiples of its starting value
    greed: float
    evaporation: float
    typical_cost: float


@mpb.solver(
    "acs",
    warm_up=True,
    category="metaheuristic",
    credit=mpb.Credit(cites=("das2002ants",), own_reading=True, added=POLISH),
)
def acs(
    instance: mpb.Instance,
    context: mpb.Context,
    ants: Annotated[int, mpb.Range(1)] = 10,
    iterations: Annotated[int, mpb.Range(1)] = 30,
    greed: Annotated[float, mpb.Range(0, 1)] = 0.6,
    evaporation: Annotated[float, mpb.Range(0, 1)] = 0.1,
    polish: bool = True,
) -> Ints:
    """Ant Colony System, as a hybrid: ants grow trees, which our local search polishes.

    An ant grows a tree as BIP does, but rates a link by its pheromone over its squared
    incremental cost. With probability `greed` it takes the best link, and otherwise draws one.
    A link that is taken loses pheromone (the local update). After each iteration the best tree so
    far gains pheromone (the global update). About O(N^3) an ant; needs the matrix.

    This is the project's reading of the method, which starts from BIP's tree. By default it is a
    hybrid: we polish each tree with `less` and `r-shrink`. `polish=false` leaves that out.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "The minimum power broadcast problem in wireless
    networks: an Ant Colony System approach", IEEE CAS Workshop on Wireless Communications and
    Networking, 2002.
    """
    hybrid = Hybrid(instance, context, polish)
    best = hybrid.best
    if not hybrid.in_time:
        return best.parent
    n = instance.n
    bip_power = best.power
    colony = Colony(np.ones((n, n)), float(greed), float(evaporation), bip_power / n)
    children = np.flatnonzero(best.parent >= 0)
    for ant in hybrid.turns(ants * iterations):
        hybrid.finish(_build_tree(hybrid.links, hybrid.nearest, colony, context.rng))
        if (ant + 1) % ants == 0 and best.power:
            trail = best.parent[children], children
            reward = math.sqrt(n) * bip_power / best.power
            colony.pheromone[trail] += evaporation * (reward - colony.pheromone[trail])
    return best.parent


@kernel
def _build_tree(links: Links, nearest: Ints, colony: Colony, rng: np.random.Generator) -> Ints:
    n = links.n
    parent = np.full(n, _OUTSIDE)
    power = np.zeros(n)
    parent[links.source] = -1
    first_outside = np.zeros(n, np.int64)  # in each node's list of the nearest
    senders = np.empty(n * _CANDIDATES_PER_SENDER, np.int64)
    receivers = np.empty(n * _CANDIDATES_PER_SENDER, np.int64)
    appeal = np.empty(n * _CANDIDATES_PER_SENDER)
    for _ in range(n - 1):
        count = 0
        for sender in range(n):
            if parent[sender] == _OUTSIDE:
                continue
            while parent[nearest[sender, first_outside[sender]]] != _OUTSIDE:
                first_outside[sender] += 1
            for receiver in nearest[sender, first_outside[sender] :][:_CANDIDATES_PER_SENDER]:
                extra = max(0.0, link_cost(links, sender, receiver) - power[sender])
                if parent[receiver] == _OUTSIDE and extra < math.inf:
                    closeness = 1 / (min(extra / colony.typical_cost, 1e100) + _LEAST_EXTRA)
                    senders[count] = sender
                    receivers[count] = receiver
                    appeal[count] = colony.pheromone[sender, receiver] * closeness**2
                    count += 1
        choice = _choose(appeal[:count], colony.greed, rng)
        sender = senders[choice]
        receiver = receivers[choice]
        parent[receiver] = sender
        power[sender] = max(power[sender], link_cost(links, sender, receiver))
        trail = colony.pheromone[sender, receiver]
        colony.pheromone[sender, receiver] = trail + colony.evaporation * (1 - trail)
    return parent


@kernel
def _choose(appeal: Floats, greed: float, rng: np.random.Generator) -> int:
    if rng.random() < greed:
        return int(appeal.argmax())
    left = rng.random() * appeal.sum()
    for choice in range(len(appeal)):
        left -= appeal[choice]
        if left <= 0:
            return choice
    return len(appeal) - 1
