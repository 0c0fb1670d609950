"""Trees made of cheapest paths: `spt`, `spf` and `mipf`."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from .common.cheapest_paths import by_paths, shortest_paths
from .common.clock import countdown_before_bip


@mpb.solver(
    "spt",
    warm_up=True,
    multicast=True,
    category="construction",
    credit=mpb.Credit(cites=("wieselthier2000",)),
)
def spt(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """The tree of cheapest paths from the source: BLU, and MLU where it is pruned. O(N^2).

    References
    ----------
    Wieselthier, Nguyen and Ephremides, "On the construction of energy-efficient broadcast and
    multicast trees in wireless networks", INFOCOM 2000.
    """
    return shortest_paths(instance, countdown_before_bip(instance, context), context.remaining)


@mpb.solver(
    "spf",
    warm_up=True,
    multicast=True,
    category="construction",
    credit=mpb.Credit(cites=("wan2004",)),
)
def spf(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Shortest path first: attach the destination with the cheapest path from the tree, in turn.

    On a broadcast it gives `dmst`. O(N) for each node that a search passes.

    References
    ----------
    Wan, Calinescu and Yi, "Minimum-power multicast routing in static ad hoc wireless networks",
    IEEE/ACM Transactions on Networking, 2004.
    """
    return _by_paths(instance, context, incremental=False)


@mpb.solver(
    "mipf",
    warm_up=True,
    multicast=True,
    category="construction",
    credit=mpb.Credit(cites=("wan2004",)),
)
def mipf(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Minimum incremental path first: `spf`, where a path's first link costs only the extra power.

    On a broadcast it gives `bip`.

    References
    ----------
    Wan, Calinescu and Yi, "Minimum-power multicast routing in static ad hoc wireless networks",
    IEEE/ACM Transactions on Networking, 2004.
    """
    return _by_paths(instance, context, incremental=True)


def _by_paths(instance: mpb.Instance, context: mpb.Context, *, incremental: bool) -> Ints:
    remaining = countdown_before_bip(instance, context)
    return by_paths(instance, remaining, context.remaining, incremental=incremental)
