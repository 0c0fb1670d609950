"""1-shrink by messages."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Allowances,
    Branches,
    Index,
    Ints,
    Links,
    allow,
    allowances_of,
    branches_of,
    farthest_child,
    flood,
    index_of,
    link_cost,
    links_of,
    near,
    powers_of,
    probe,
    rehang,
    step,
)

from .common.clock import Countdown, OutOfTime, batches

_MOVES = 0
_MESSAGES = 1


class Talks(NamedTuple):
    """The tree while its nodes agree on moves, with the count of their messages."""

    branches: Branches
    power: Allowances
    found: Ints
    counts: Ints


@mpb.improver(
    "local-shrink",
    warm_up=True,
    category="local search",
    credit=mpb.Credit(cites=("das2003shrink",), own_reading=True),
)
def local_shrink(instance: mpb.Instance, parent: Ints, context: mpb.Context) -> Ints:
    """1-shrink in which a parent and its neighbours agree on each move by messages.

    A node knows its parent, its children and its links. First the message is broadcast once, and
    each node takes the first sender that it hears, as in `digraph`. Then, in each round, every
    parent has a turn, one after the other:

    1. It tells its farthest child what releasing it would save, and the child calls out that sum.
    2. Each neighbour that can adopt the child for less makes an offer.
    3. For the best offer, two probes climb the tree, from the child and from the foster parent. If
       the latter's comes to the child, the move would close a cycle, and the next offer is tried.
       If they meet, it is safe.
    4. The child tells its new and its former parent.

    It ends after a round without a move. Every step and every hop of a probe counts in `messages`.
    The paper leaves this method as future work, so it is the project's own.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section VI.
    """
    remaining = Countdown(context)
    if not remaining():
        return parent
    links = links_of(instance)
    index = index_of(links)
    power = powers_of(links, parent)
    branches = branches_of(flood(links, power, index))
    counts = np.array([0, np.count_nonzero(power)])
    talks = Talks(
        branches=branches,
        power=allowances_of(index, powers_of(links, branches.parent)),
        found=np.empty(instance.n, np.int64),
        counts=counts,
    )
    rounds = 0
    moves = -1
    with suppress(OutOfTime):
        while counts[_MOVES] > moves:
            rounds += 1
            moves = counts[_MOVES]
            for first, end in batches(instance.n, remaining):
                _take_turns(links, index, talks, first, end)
    context.record(iterations=counts[_MOVES], messages=counts[_MESSAGES], rounds=rounds)
    return branches.parent


@step
def _take_turns(links: Links, index: Index, talks: Talks, first: int, end: int) -> None:
    for node in range(first, end):
        child, power = farthest_child(links, talks.branches, node, -1)
        shrunk_power = farthest_child(links, talks.branches, node, child)[1]
        if power == shrunk_power:
            continue
        talks.counts[_MESSAGES] += 2
        offers = _collect_offers(links, index, talks, child, power - shrunk_power)
        foster_parent = _first_safe_offer(links, talks, child, offers)
        if foster_parent >= 0:
            rehang(talks.branches, child, foster_parent)
            allow(index, talks.power, node, shrunk_power)
            if _price(links, talks, foster_parent, child) > 0:
                allow(index, talks.power, foster_parent, link_cost(links, foster_parent, child))
            talks.counts[_MOVES] += 1
            talks.counts[_MESSAGES] += 2


@step
def _price(links: Links, talks: Talks, foster_parent: int, child: int) -> float:
    needed = link_cost(links, foster_parent, child)
    return float(max(0.0, needed - talks.power.of_node[foster_parent]))


@step
def _collect_offers(links: Links, index: Index, talks: Talks, child: int, saving: float) -> int:
    offers = 0
    count = near(links, index, talks.power, child, saving, inward=True, found=talks.found)
    for place in range(count):
        other = talks.found[place]
        hears_the_call = link_cost(links, child, other) < np.inf
        parent = talks.branches.parent
        is_family = other == child or other == parent[child] or parent[other] == child
        if hears_the_call and not is_family and _price(links, talks, other, child) < saving:
            talks.found[offers] = other
            offers += 1
    talks.counts[_MESSAGES] += offers
    return offers


@step
def _first_safe_offer(links: Links, talks: Talks, child: int, offers: int) -> int:
    for left in range(offers, 0, -1):
        best = 0
        least = np.inf
        for place in range(left):
            price = _price(links, talks, talks.found[place], child)
            if price < least or (price == least and talks.found[place] < talks.found[best]):
                best = place
                least = price
        hops = probe(talks.branches, talks.found[best], child)
        # Up the tree, and the answer back down.
        talks.counts[_MESSAGES] += 2 * abs(hops)
        if hops > 0:
            return int(talks.found[best])
        talks.found[best] = talks.found[left - 1]
    return -1
