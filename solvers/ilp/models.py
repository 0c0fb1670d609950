"""The two models. Both choose at most one power level for each node.

A *level* is a node at one power, and its *disc* is all that it then reaches.
"""

from typing import Any

import numpy as np
import pulp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from mpb_bench.kernels import Flags, Floats

from ..common.bitsets import unpacked
from ..common.clock import Remaining
from ..common.levels import Levels

SCALED_POWER = 1000
"""The backend's tolerances are absolute, so the best tree is scaled to this power."""
FLOW_UNITS = 10**6
# A cut that is violated by less gains too little.
_NEARLY_WHOLE = 0.99


class LevelModel:
    """Costs are scaled, because CBC's tolerances are absolute."""

    def __init__(self, levels: Levels, wanted: Flags, scale: float, remaining: Remaining) -> None:
        self.n = len(levels.free)
        self.levels = levels
        self.covers = unpacked(levels.disc, self.n)
        self.free = unpacked(levels.free, self.n)
        self.targets = np.flatnonzero(wanted & ~self.free[levels.source])
        self.wanted = wanted
        self.remaining = remaining
        self.problem: Any = pulp.LpProblem("broadcast", pulp.LpMinimize)
        self.levels_used = [
            self.problem.add_variable(f"level_{level}", cat=pulp.LpBinary)
            for level in range(len(levels.cost))
        ]
        costs = (levels.cost * scale).tolist()
        self.problem += pulp.LpAffineExpression(zip(self.levels_used, costs, strict=True))
        for node in np.unique(levels.node):
            self.problem += self._sum(levels.node == node) <= 1
        # Each target must lie in some other node's disc. The flow model implies it only weakly.
        for node in self.targets:
            self.require_exit(~self.free[:, node])
        self._complete(remaining)

    def _complete(self, remaining: Remaining) -> None:
        """Add what makes the tree connected."""

    def _sum(self, chosen: Flags, weight: float = 1) -> Any:
        terms = ((self.levels_used[level], weight) for level in np.flatnonzero(chosen))
        return pulp.LpAffineExpression(terms)

    def require_exit(self, inside: Flags) -> None:
        """Demand a transmission out of a set. It holds the source, and is closed to free links."""
        leaves = inside[self.levels.node] & self.covers[:, ~inside].any(axis=1)
        self.problem += self._sum(leaves) >= 1

    def add_violated_cuts(self, values: Floats) -> bool:
        return False


class CutModel(LevelModel):
    """The directed cut model: some level must leave each set that lacks a destination."""

    def add_violated_cuts(self, values: Floats) -> bool:
        """Add both sides of the least cut to each node that gets less than a unit of flow."""
        capacity = self._capacities(values)
        sets = {}
        for target in self.targets:
            if not self.remaining():
                break
            for inside in least_cut_sides(capacity, self.levels.source, int(target)):
                sets[inside[: self.n].tobytes()] = inside[: self.n]
        for inside in sets.values():
            if not self.remaining():
                break
            self.require_exit(inside)
        return bool(sets)

    def _capacities(self, values: Floats) -> Any:
        """Give a flow network in which each level in use is a vertex between its node and disc."""
        used = np.flatnonzero(values > 1e-6)
        vertices = self.n + np.arange(len(used))
        capacity = np.zeros((self.n + len(used),) * 2, dtype=np.int32)
        capacity[: self.n, : self.n] = self.free * 2 * FLOW_UNITS
        capacity[self.levels.node[used], vertices] = np.ceil(values[used] * FLOW_UNITS)
        capacity[vertices, : self.n] = self.covers[used] * 2 * FLOW_UNITS
        np.fill_diagonal(capacity, 0)
        return csr_array(capacity)


def least_cut_sides(capacity: Any, source: int, target: int) -> list[Flags]:
    """Give the smallest and the largest set around the source, or none if the flow is enough."""
    result = maximum_flow(capacity, source, target)
    if result.flow_value >= _NEARLY_WHOLE * FLOW_UNITS:
        return []
    residual = capacity - result.flow > 0
    smallest = np.zeros(residual.shape[0], bool)
    largest = np.ones(residual.shape[0], bool)
    smallest[breadth_first_order(residual, source, return_predecessors=False)] = True
    largest[breadth_first_order(residual.T, target, return_predecessors=False)] = False
    return [smallest, largest]


class FlowModel(LevelModel):
    """The multicommodity flow model: a unit of flow for each destination."""

    def _complete(self, remaining: Remaining) -> None:
        """If time runs out the model is left unfinished, and is then never solved."""
        balance: list[list[tuple[Any, int]]] = [[] for _ in range(self.n)]
        for sender in range(self.n):
            if not remaining():
                return
            own = self.levels.node == sender
            for receiver in np.flatnonzero(self.covers[own].any(axis=0) | self.free[sender]):
                if receiver in (sender, self.levels.source):
                    continue
                flow = self.problem.add_variable(f"flow_{sender}_{receiver}", lowBound=0)
                balance[receiver].append((flow, 1))
                balance[sender].append((flow, -1))
                if not self.free[sender, receiver]:
                    self.problem += flow <= self._sum(own & self.covers[:, receiver], self.n - 1)
        for node in range(self.n):
            if node != self.levels.source:
                self.problem += pulp.LpAffineExpression(balance[node]) == int(self.wanted[node])
