"""The best tree and bound so far, reported as they improve."""

import math
from typing import Protocol

from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.tree import verified

_CLOSE_ENOUGH = 1e-7
_OUTGROWN = 0.5
# Rounding cannot lift a bound further above a tree.
_MOST_EXCESS = 1e-6


class Reporter(Protocol):
    """The part of `mpb.Context` that is needed here."""

    def remaining(self) -> float: ...
    def report(self, parent: object) -> None: ...
    def bound(self, value: float) -> None: ...


class Incumbent:
    """Keeps the best tree that it is offered, as `parent` and `power`, and the best `bound`.

    Without a `start`, there is no `parent` until a tree has been offered, and `power` is `inf`.
    """

    def __init__(self, instance: Instance, context: Reporter, start: Ints | None) -> None:
        self.instance = instance
        self._context = context
        self.power = math.inf
        self.bound = 0.0
        if start is not None:
            self.offer(start)

    @property
    def proven(self) -> bool:
        """Whether the bound meets the tree, within 1e-7."""
        return self.bound >= self.power * (1 - _CLOSE_ENOUGH)

    def far_below(self, power: float) -> bool:
        """Say whether scales and tolerances that were taken from this power must be taken again."""
        return self.power < _OUTGROWN * power

    def offer(self, parent: Ints) -> bool:
        """Verify the tree, and keep and report a copy if it is the best. Says whether it was."""
        tree = verified(self.instance, parent)
        if tree.power >= self.power:
            return False
        self.parent: Ints = tree.parent.copy()
        self.power = tree.power
        self._context.report(self.parent)
        return True

    def raise_bound(self, bound: float) -> None:
        """Keep and report the bound if it is the best.

        One far above the tree is a fault in the solver, and raises an error.
        """
        if bound > self.power * (1 + _MOST_EXCESS):
            raise RuntimeError(f"the bound {bound!r} is above a tree of power {self.power!r}")
        self.bound = max(self.bound, min(bound, self.power))
        self._context.bound(self.bound)
