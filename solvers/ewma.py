"""Embedded Wireless Multicast Advantage."""

from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Links,
    flood,
    grow,
    kernel,
    link_cost,
    links_of,
    powers_of,
)

from .common.clock import Countdown, matrix_is_in_time

_BINS = 256
_SLACK = 1e-3  # of a bin, for the rounding of single precision
_ROUNDING = 1e-12


class _Waiting(NamedTuple):
    """The nodes that are not covered yet, and their parents in the MST."""

    children: Ints
    place: Ints  # of each child's parent in `power`
    place_of: Ints  # the same by node, or -1
    power: Floats
    total: float


@mpb.solver(
    "ewma",
    warm_up=True,
    category="construction",
    credit=mpb.Credit(cites=("cagalj2002",), own_reading=True),
)
def ewma(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """EWMA: raise nodes of the MST, from the source outward, where that silences others.

    A transmitter is redundant once all its children in the MST are covered. Of the covered nodes
    that have not transmitted yet, the one with the highest gain goes next: the power of the
    transmitters that it makes redundant, less its extra power. Where no gain is positive, the
    cheapest waiting transmitter of the MST goes next. O(N^3) at worst; needs the matrix.

    This is the project's reading of the method.

    References
    ----------
    Cagalj, Hubaux and Enz, "Minimum-energy broadcast in all-wireless networks: NP-completeness
    and distribution issues", MobiCom 2002.
    """
    has_time = matrix_is_in_time(instance, context)
    remaining = Countdown(context)
    mst = grow(links_of(instance), incremental=False, remaining=remaining)
    if not has_time:
        return mst
    links = links_of(instance, tabulate=True)
    planned = powers_of(links, mst)
    covered = np.arange(instance.n) == instance.source
    settled = np.zeros(instance.n, dtype=bool)
    while not covered.all() and remaining():
        transmit_next(links, mst, planned, covered, settled)
    return flood(links, planned)


@kernel
def transmit_next(links: Links, mst: Ints, planned: Floats, covered: Flags, settled: Flags) -> None:
    """Settle one more node's power. At all times the planned powers cover the network."""
    waiting = _waiting(mst, planned, covered)
    sender = -1
    power = 0.0
    best_gain = 0.0
    for node in range(links.n):
        may_transmit = covered[node] and not settled[node]
        if may_transmit and _may_gain(links, waiting, node, planned[node], best_gain):
            gain, raised = _best_raise(links, mst, planned, covered, node)
            if gain > best_gain:
                sender = node
                power = raised
                best_gain = gain
    if sender < 0:
        power = np.inf
        for child in range(links.n):
            node = mst[child]
            if not covered[child] and covered[node] and (planned[node], node) < (power, sender):
                sender = node
                power = planned[node]
    planned[sender] = power
    settled[sender] = True

    still_needed = settled.copy()
    for node in range(links.n):
        covered[node] |= link_cost(links, sender, node) <= power
        if not covered[node]:
            still_needed[mst[node]] = True
    for node in range(links.n):
        if not still_needed[node]:
            planned[node] = 0.0


@kernel
def _waiting(mst: Ints, planned: Floats, covered: Flags) -> _Waiting:
    children = np.flatnonzero(~covered)
    place_of = np.full(len(mst), -1)
    place = np.empty(len(children), np.int64)
    power = np.zeros(len(children))
    count = 0
    for number, child in enumerate(children):
        if place_of[mst[child]] < 0:
            place_of[mst[child]] = count
            power[count] = planned[mst[child]]
            count += 1
        place[number] = place_of[mst[child]]
    return _Waiting(children, place, place_of, power[:count], power.sum())


@kernel
def _may_gain(links: Links, waiting: _Waiting, node: int, own_power: float, to_beat: float) -> bool:
    """Say whether some raise could gain more than `to_beat`, by a histogram and without sorting."""
    if not waiting.total:
        return False
    costs = links.table[node]
    redundant_at = np.zeros(len(waiting.power))
    for number in range(len(waiting.children)):
        # Unsigned indices need no test for a negative one.
        place = np.uint64(waiting.place[number])
        redundant_at[place] = max(redundant_at[place], costs[np.uint64(waiting.children[number])])
    if waiting.place_of[node] >= 0:
        redundant_at[waiting.place_of[node]] = np.inf

    # The bins are of equal width in the root of the extra power.
    savings = np.zeros(_BINS + 1)
    scale = _BINS**2 / waiting.total
    for other in range(len(redundant_at)):
        extra = max(redundant_at[other] - own_power, 0.0)
        if extra <= waiting.total:
            savings[np.uint32(np.sqrt(np.float32(scale * extra)))] += waiting.power[other]
    saved = _ROUNDING * (waiting.total + own_power)
    for number in range(_BINS + 1):
        saved += savings[number]
        if savings[number] and saved - max(number - _SLACK, 0.0) ** 2 / scale > to_beat:
            return True
    return False


@kernel
def _best_raise(
    links: Links, mst: Ints, planned: Floats, covered: Flags, node: int
) -> tuple[float, float]:
    """Give the node's highest gain, and the power that gives it."""
    redundant_at = np.full(links.n, -1.0)
    for child in range(links.n):
        if not covered[child] and mst[child] != node:
            redundant_at[mst[child]] = max(redundant_at[mst[child]], link_cost(links, node, child))
    best_gain = 0.0
    best_power = 0.0
    saved = 0.0
    for other in np.argsort(redundant_at):
        if 0 <= redundant_at[other] < np.inf:
            saved += planned[other]
            power = max(planned[node], redundant_at[other])
            if saved - (power - planned[node]) > best_gain:
                best_gain = saved - (power - planned[node])
                best_power = power
    return best_gain, best_power
