"""Contexts for a solver that knows only broadcast, or that was not written for the rules."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ..errors import InvalidTreeError
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.powers import Powers
from ..problem.tree import well_formed
from .context import Context


class View(Context):
    """The context of a solver that is shown another problem than the run's own.

    It shares the clock and the randomness of the outer context.
    """

    def __init__(self, outer: Context) -> None:
        vars(self).update(vars(outer))
        self._outer = outer

    @cached_property
    def rng(self) -> np.random.Generator:
        return self._outer.rng

    def bound(self, value: float, *, claimed: bool = False) -> None:
        """Drop the bound, which is for another problem."""

    def proof(self, data: bytes) -> None:
        """Drop the proof, which is for another problem."""


class BroadcastView(View):
    """The context of a broadcast among some nodes. Its trees count for the whole network.

    A solver gets all that the source can reach, and an improver the nodes of its tree.
    """

    def __init__(self, whole: Instance, context: Context, start: Ints | None) -> None:
        super().__init__(context)
        self._whole = whole
        is_shown = whole.reachable if start is None else whole.wanted | (start >= 0)
        self._nodes = np.flatnonzero(is_shown)
        self.instance = whole.broadcast_among(self._nodes)
        self.start = start
        if start is not None:
            parents = start[self._nodes]
            self.start = np.where(parents < 0, -1, np.searchsorted(self._nodes, parents))

    def lifted(self, answer: object) -> object:
        tree = well_formed(self.instance, answer)
        if tree.chosen is not None:
            powers = np.zeros(self._whole.n)
            powers[self._nodes] = tree.chosen
            return Powers(powers)
        parent = np.full(self._whole.n, -1)
        parent[self._nodes] = np.where(tree.parent < 0, -1, self._nodes[tree.parent])
        return parent

    def report(self, parent: object) -> None:
        self._progress.mark_as_blind()
        self._outer.report(self.lifted(parent))


class RulesView(View):
    """Drops bounds and proofs, which are for another problem, unless it `keeps_bounds`.

    A solver that `is_blind` is shown no rules. Its reports are then only suggestions.
    """

    def __init__(self, context: Context, keeps_bounds: bool, is_blind: bool) -> None:
        super().__init__(context)
        self._keeps_bounds = keeps_bounds
        self._is_blind = is_blind
        if is_blind:
            self._progress.mark_as_blind()

    def report(self, parent: object) -> None:
        if not self._is_blind:
            self._outer.report(parent)
        elif self._instance.problem.objective is None:
            with suppress(InvalidTreeError):
                self._outer.report(parent)

    def bound(self, value: float, *, claimed: bool = False) -> None:
        if self._keeps_bounds:
            self._outer.bound(value, claimed=claimed)

    def proof(self, data: bytes) -> None:
        if self._keeps_bounds and self._instance.problem.is_a_multicast:
            self._outer.proof(data)
