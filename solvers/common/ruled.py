"""What our solvers share under rules: a context for a related network, and first trees."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, Links, links_of, links_of_matrix


class RelatedContext(mpb.Context):
    """The context for solving a relaxation, or the network of `as_multicast`.

    Its bounds hold for the given network too. Its trees count, through `back`, where they are
    allowed.
    """

    def __init__(self, outer: mpb.Context, back: Callable[[Any], Ints] = np.asarray) -> None:
        self._outer = outer
        self._back = back

    def __getattr__(self, name: str) -> Any:
        return getattr(self._outer, name)

    @property
    def rng(self) -> np.random.Generator:
        return self._outer.rng

    def report(self, parent: object) -> None:
        with suppress(mpb.InvalidTreeError):
            self._outer.report(self._back(parent))

    def bound(self, value: float, *, claimed: bool = False) -> None:
        self._outer.bound(value, claimed=claimed)

    def proof(self, data: bytes) -> None:
        self._outer.proof(data)


def is_allowed(instance: mpb.Instance, parent: Ints) -> bool:
    return mpb.evaluate(instance, parent).is_allowed


def ruled_links(instance: mpb.Instance) -> Links:
    """Give the links with the costs of a `link_groups` rule, which may also take some away."""
    if instance.problem.has_groups:
        return links_of_matrix(instance.link_groups[1], instance.source)
    return links_of(instance)


def annealed_tree(instance: mpb.Instance, context: mpb.Context, share: float) -> Ints:
    """Give `anneal`'s tree, in this share of the time at most."""
    seconds = max(share * context.remaining(), 1e-6)
    return mpb.solve(instance, "anneal", int(context.rng.integers(2**31)), seconds).parent
