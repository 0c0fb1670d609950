"""The longest life of the network, and then the least power."""

from typing import Any

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

_PROVEN_UP_TO = 60
# The rest of the time is for handing in its tree.
_SHARE_FOR_THE_SEARCH = 0.95


@mpb.solver(
    "lifetime", warm_up=True, multicast=True, category="metaheuristic", problems=["lifetime"]
)
def lifetime(instance: mpb.Instance, context: mpb.Context, prove: bool | None = None) -> Ints:
    """The least total power among the trees whose largest node power is least.

    The first battery to die ends the network. No tree has a smaller costliest link than Prim's,
    so that becomes every node's maximum, and the largest node power is always exactly the least.
    The total under it is found by `exact` if `prove`, which is the default up to 60 nodes, and
    otherwise by `anneal`. Bounds on that total are for another problem, and are not passed on.

    Under the rule `lifetime`, each cost is first divided by its sender's battery. The value is
    then proven.
    """
    if instance.problem.tree_rules:
        return _with_batteries(instance, context, prove)
    prims = mpb.Solution(
        instance, grow(links_of(instance), incremental=False, remaining=context.remaining)
    )
    context.report(prims.parent)
    children = np.flatnonzero(prims.parent >= 0)
    if not prims.power or not context.remaining():
        return prims.parent
    most = instance.needs(prims.parent[children], children).max()
    if instance.prices is not None:
        # A level costs the same however much of its reach is used.
        most = instance.prices[np.searchsorted(instance.prices[:, 0] * (1 + 1e-12), most), 0]
    if instance.max_power is not None:
        most = np.minimum(most, instance.max_power)
    return _least_total(instance.variant(max_power=most), prims.parent, context, prove)


def _with_batteries(instance: mpb.Instance, context: mpb.Context, prove: bool | None) -> Ints:
    battery = instance.node_data.get("battery") if "lifetime" in instance.problem else None
    drain = instance.matrix if battery is None else instance.matrix / battery[:, None]
    # The rule is asked first, since it names a battery that is unfit.
    mpb.evaluate(instance, grow(links_of(instance), incremental=False))
    same: dict[str, Any] = {"source": instance.source, "destinations": instance.destinations}
    draining = mpb.Instance.from_matrix(drain, **same)
    prims = mpb.Solution(draining, grow(links_of(draining), incremental=False))
    least = float(prims.node_powers.max())
    context.bound(least)
    capped = mpb.Instance.from_matrix(np.where(drain <= least, instance.matrix, np.inf), **same)
    return _least_total(capped, prims.parent, context, prove)


def _least_total(
    capped: mpb.Instance, start: Ints, context: mpb.Context, prove: bool | None
) -> Ints:
    if prove is None:
        prove = capped.n <= _PROVEN_UP_TO
    spec = "exact" if prove else "anneal"
    seed = int(context.rng.integers(2**31))
    seconds = max(_SHARE_FOR_THE_SEARCH * context.remaining(), 1e-6)
    return mpb.solve(capped, spec, seed, seconds, start=start).parent
