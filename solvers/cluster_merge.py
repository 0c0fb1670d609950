"""Cluster-merge."""

from typing import Annotated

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

_HEADS_TRIED = 3
_MOST_NEW_HEADS = 3
# In the merge, a head counts as cheaper by this share of its power.
_PREFERENCE_FOR_HEADS = 0.25
# A round without a new best tree still goes on from its own, if that is no more than this worse.
_DRIFT = 0.01
# A round clusters anew from N to this power of nodes, up to all of them.
_LEAST_EXPONENT = 0.4


@mpb.solver(
    "cluster-merge",
    warm_up=True,
    category="metaheuristic",
    credit=mpb.Credit(cites=("das2003cluster",), own_reading=True, added=POLISH),
)
def cluster_merge(
    instance: mpb.Instance,
    context: mpb.Context,
    rounds: Annotated[int, mpb.Range(1)] = 300,
    polish: bool = True,
) -> Ints:
    """Cover the nodes with clusters, and merge them into a tree that our local search polishes.

    The cluster phase draws heads and gives each the radius with the least power for each node
    that it newly covers. The merge phase grows a tree in which the heads' power is paid already.
    Each later round clusters one region anew, and keeps the other clusters of a good tree. O(N^2)
    a round and a move; needs the matrix.

    The paper's title and the r-shrink paper give the two phases. All the rest is this project's
    reading, and it does without the paper's ants. By default it is a hybrid: we polish each tree
    with `less` and `r-shrink`. `polish=false` leaves that out.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "A cluster-merge algorithm for solving the minimum
    power broadcast problem in large scale wireless networks", MILCOM 2003.
    """
    hybrid = Hybrid(instance, context, polish)
    kept = np.zeros(instance.n)
    rng = context.rng
    for done in hybrid.turns(rounds):
        size = int(instance.n ** rng.uniform(_LEAST_EXPONENT, 1)) + 1 if done else instance.n
        region = hybrid.nearest[rng.integers(instance.n), :size].copy()
        heads = _clustered(hybrid.links, hybrid.nearest, kept, region, rng)
        _, power = hybrid.finish(_merged(hybrid.links, heads))
        if power.sum() <= hybrid.best.power * (1 + _DRIFT):
            kept = power
    return hybrid.best.parent


@kernel
def _clustered(
    links: Links, nearest: Ints, kept: Floats, region: Ints, rng: np.random.Generator
) -> Floats:
    """Give the heads' powers, with new clusters for some of the region."""
    power = kept.copy()
    uncovered = np.zeros(links.n, np.bool_)
    for node in region:
        power[node] = 0.0
        uncovered[node] = True
    smallest = 2 + rng.random() ** 2 * len(region) / 2
    for _ in range(1 + int(_MOST_NEW_HEADS * rng.random())):
        best_head = -1
        best_power = 0.0
        least = np.inf
        for _ in range(_HEADS_TRIED):
            head = region[int(rng.random() * len(region))]
            covered = 0
            for node in nearest[head]:
                covered += uncovered[node]
                cost = link_cost(links, head, node)
                if covered >= smallest and cost / covered < least:
                    best_head = head
                    best_power = cost
                    least = cost / covered
        if best_head >= 0:
            power[best_head] = max(power[best_head], best_power)
            for node in range(links.n):
                uncovered[node] &= link_cost(links, best_head, node) > best_power
    return power


@kernel
def _merged(links: Links, heads: Floats) -> Ints:
    """Attach nodes by the least extra power. A head brings its cluster along for nothing."""
    power = heads.copy()
    parent = np.full(links.n, -1)
    offer = np.full(links.n, np.inf)
    inside = np.zeros(links.n, np.bool_)
    newcomer = links.source
    sender = links.source
    for _ in range(links.n - 1):
        inside[newcomer] = True
        best = -1
        least = np.inf
        for node in range(links.n):
            if not inside[node]:
                for changed in newcomer, sender:
                    extra = link_cost(links, changed, node) - power[changed]
                    if extra < offer[node]:
                        offer[node] = extra
                        parent[node] = changed
                # A head goes first, so that its cluster is not served twice.
                merit = offer[node] - _PREFERENCE_FOR_HEADS * heads[node]
                if merit < least:
                    best = node
                    least = merit
        newcomer = best
        sender = parent[best]
        power[sender] = max(power[sender], link_cost(links, sender, newcomer))
    return parent
