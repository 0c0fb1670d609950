"""The longest life of the network, and then the least power."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints

from .common.bottleneck import least_drain
from .common.ruled import RelatedContext

_PROVEN_UP_TO = 60
# The rest of the time is for handing in its tree.
_SHARE_FOR_THE_SEARCH = 0.95


@mpb.solver(
    "lifetime",
    warm_up=True,
    multicast=True,
    category="metaheuristic",
    problems=["lifetime", "hops"],
)
def lifetime(instance: mpb.Instance, context: mpb.Context, prove: bool | None = None) -> Ints:
    """The least total power among the trees whose largest node power is least.

    The first battery to die ends the network. No tree has a smaller costliest link than Prim's,
    so that becomes every node's maximum, and the largest node power is always exactly the least.
    The total under it is found by `exact` if `prove`, which is the default up to 60 nodes, and
    otherwise by `anneal`. Bounds on that total are for another problem, and are not passed on.

    Under the rule `lifetime`, each cost is first divided by its sender's battery. The value is
    then proven, also under `hops`.
    """
    unknown = [own for own in instance.problem.tree_rules if own.name not in ("lifetime", "hops")]
    capped, start = least_drain(instance.relaxed(unknown), RelatedContext(context))
    if prove is None:
        prove = capped.n <= _PROVEN_UP_TO
    if not (seconds := _SHARE_FOR_THE_SEARCH * context.remaining()):
        return start
    seed = int(context.rng.integers(2**31))
    return mpb.solve(capped, "exact" if prove else "anneal", seed, seconds, start=start).parent
