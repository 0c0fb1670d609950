"""Broadcast Average Incremental Power."""

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Floats,
    Ints,
    Links,
    grow,
    link_cost,
    links_of,
    step,
)

from .common.clock import countdown_before_bip, matrix_is_in_time
from .common.expanding import nearest_first

_OUTSIDE = -2


@mpb.solver("baip", warm_up=True, category="construction", credit=mpb.Credit(cites=("wan2001",)))
def baip(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """As BIP, but take the raise with the least extra power for each node that it newly covers.

    Ties go to the lowest sender, and then to the least raise. O(N^2) a raise; needs the matrix.

    References
    ----------
    Wan, Calinescu, Li and Frieder, "Minimum-energy broadcast routing in static ad hoc wireless
    networks", INFOCOM 2001.
    """
    if not matrix_is_in_time(instance, context):
        return grow(links_of(instance), incremental=True, remaining=context.remaining)
    remaining = countdown_before_bip(instance, context)
    links = links_of(instance, tabulate=True)
    nearest = nearest_first(instance)
    parent = np.full(instance.n, _OUTSIDE)
    power = np.zeros(instance.n)
    parent[instance.source] = -1
    outside = instance.n - 1
    while outside:
        if not remaining():
            as_given = links_of(instance)
            return grow(as_given, incremental=True, remaining=context.remaining, begun=parent)
        outside -= _raise_the_best(links, nearest, parent, power, outside)
    return parent


@step
def _raise_the_best(links: Links, nearest: Ints, parent: Ints, power: Floats, outside: int) -> int:
    """Make the raise with the least extra power for each new node, and count those nodes."""
    best_sender = -1
    best_power = 0.0
    least = np.inf
    for sender in range(links.n):
        if parent[sender] == _OUTSIDE:
            continue
        covered = 0
        for rank in range(links.n):
            if parent[nearest[sender, rank]] == _OUTSIDE:
                cost = link_cost(links, sender, nearest[sender, rank])
                covered += 1
                if (cost - power[sender]) / outside > least:
                    break
                average = (cost - power[sender]) / covered
                if average < least:
                    best_sender = sender
                    best_power = cost
                    least = average
    power[best_sender] = best_power
    covered = 0
    for node in range(links.n):
        if parent[node] == _OUTSIDE and link_cost(links, best_sender, node) <= best_power:
            parent[node] = best_sender
            covered += 1
    return covered
