"""The longest life of the network, and then the least power."""

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow, links_of

_PROVEN_UP_TO = 60
# The rest of the time is for handing in its tree.
_SHARE_FOR_THE_SEARCH = 0.95


@mpb.solver("lifetime", warm_up=True, multicast=True, category="metaheuristic")
def lifetime(instance: mpb.Instance, context: mpb.Context, prove: bool | None = None) -> Ints:
    """The least total power among the trees whose largest node power is least.

    The first battery to die ends the network. No tree has a smaller costliest link than Prim's,
    so that becomes every node's maximum, and the largest node power is always exactly the least.
    The total under it is found by `exact` if `prove`, which is the default up to 60 nodes, and
    otherwise by `anneal`. Bounds on that total are for another problem, and are not passed on.
    """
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
    capped = instance.variant(max_power=most)
    if prove is None:
        prove = instance.n <= _PROVEN_UP_TO
    spec = "exact" if prove else "anneal"
    seed = int(context.rng.integers(2**31))
    seconds = max(_SHARE_FOR_THE_SEARCH * context.remaining(), 1e-6)
    return mpb.solve(capped, spec, seed, seconds, start=prims.parent).parent
