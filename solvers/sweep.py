"""The sweep: transmitters take over what they reach anyway."""

from contextlib import suppress
from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Allowances,
    Branches,
    Index,
    Ints,
    Links,
    branches_of,
    farthest_child,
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


@mpb.improver(
    "sweep", warm_up=True, category="local search", credit=mpb.Credit(cites=("wieselthier2000",))
)
def sweep(
    instance: mpb.Instance,
    parent: Ints,
    context: mpb.Context,
    passes: Annotated[int, mpb.Range(1)] = 1,
) -> Ints:
    """Let each transmitter adopt the nodes in its range, so that their parents can drop.

    Transmitters are visited by ascending index, and never adopt their own ancestors. Further
    `passes` stop early once one saves nothing. About O(N log N) a pass on points.

    References
    ----------
    Wieselthier, Nguyen and Ephremides, "On the construction of energy-efficient broadcast and
    multicast trees in wireless networks", INFOCOM 2000.
    """
    remaining = Countdown(context)
    if not remaining():
        return parent
    links = links_of(instance)
    tree = branches_of(parent)
    index = index_of(links)
    found = np.empty(instance.n, np.int64)
    everyone = Allowances(np.zeros(instance.n), np.zeros(len(index.corners)))
    with suppress(OutOfTime):
        for left in range(passes - 1, -1, -1):
            before = powers_of(links, tree.parent) if left else None
            for first, end in batches(instance.n, remaining):
                _sweep(links, index, everyone, tree, found, first, end)
            if before is None or np.array_equal(before, powers_of(links, tree.parent)):
                break
    return tree.parent


@step
def _sweep(
    links: Links,
    index: Index,
    everyone: Allowances,
    tree: Branches,
    found: Ints,
    first: int,
    end: int,
) -> None:
    for transmitter in range(first, end):
        farthest, power = farthest_child(links, tree, transmitter, -1)
        if farthest < 0:
            continue
        count = near(links, index, everyone, transmitter, power, inward=False, found=found)
        for place in range(count):
            node = found[place]
            if (
                tree.parent[node] != transmitter
                and link_cost(links, transmitter, node) <= power
                and probe(tree, transmitter, node) > 0
            ):
                rehang(tree, node, transmitter)
