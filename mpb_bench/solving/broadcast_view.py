"""Serving a multicast to a solver that knows only broadcast."""

import numpy as np

from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.powers import Powers
from ..problem.tree import well_formed
from .context import Context, View


class BroadcastView(View):
    """The context of a broadcast among some nodes. Its trees count for the whole network.

    A solver gets all that the source can reach, and an improver the nodes of its tree.
    """

    def __init__(self, whole: Instance, context: Context, start: Ints | None) -> None:
        super().__init__(context)
        self._whole = whole
        self._nodes = np.flatnonzero(
            whole.reachable if start is None else whole.wanted | (start >= 0)
        )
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
