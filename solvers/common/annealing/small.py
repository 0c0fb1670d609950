"""Annealers for a network whose neighbour lists are complete."""

from collections.abc import Callable

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import COMPLETE_UP_TO, Ints, links_of

from ..budget import BATCH
from .annealer import Annealer
from .multicast import MulticastAnnealer

_POLISH_STEPS_PER_NODE = 20
_POLISH_TEMPERATURES = (0.6, 0.05)


def polisher(instance: mpb.Instance, context: mpb.Context) -> Callable[[Ints], Ints] | None:
    """Give a short, cool search from a tree, for a small network."""
    if not 2 < instance.n <= COMPLETE_UP_TO:
        return None
    annealer = annealer_for(instance, context, None)
    batches = 2 + _POLISH_STEPS_PER_NODE * instance.n // BATCH
    temperatures = np.geomspace(*_POLISH_TEMPERATURES, batches).tolist()
    return lambda parent: annealer.cool(mpb.Solution(instance, parent).parent.copy(), temperatures)


def annealer_for(
    instance: mpb.Instance, context: mpb.Context, report: Callable[[Ints], None] | None
) -> Annealer | MulticastAnnealer:
    links = links_of(instance, tabulate=True)
    if instance.is_multicast:
        return MulticastAnnealer(links, instance.wanted, context.rng)
    return Annealer(links, context.rng, report)
