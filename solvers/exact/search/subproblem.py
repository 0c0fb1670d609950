"""A node of the search tree: the levels that are left, and what its parent learnt.

A *level* is a node at one power. The *multipliers* are the dual values of the cuts.
"""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from mpb_bench.kernels import Flags, Floats, Ints, kernel

from ...common.bitsets import Bits, add, has, meets, packed, unite
from ...common.levels import Levels
from ..best_first import undecided_levels
from .graph import Graph
from .program import Multipliers

_CANDIDATES = 5
_IN_USE = 1e-6
# A value of the relaxation counts as 0 or 1 within this.
WHOLE_WITHIN = 1e-3


@dataclass
class Case:
    """What a proof needs of a subproblem."""

    bounds: list[tuple[float, Multipliers]] = field(default_factory=list)
    """The multipliers that ruled out levels or all of it, each with its bound."""
    split: int | None = None
    children: list["Case"] = field(default_factory=list)
    """Below the split, and from it on."""


@dataclass
class Subproblem:
    """The levels that are left, the nodes that must transmit, and the cuts to start from."""

    bound: float
    alive: Flags  # the levels that may still be used
    must_transmit: Ints  # nodes
    rows: Bits  # the cuts in the linear program
    case: Case = field(default_factory=Case)
    multipliers: Multipliers | None = None  # those that gave `bound`

    def raise_bound(self, bound: float, multipliers: Multipliers) -> None:
        if bound > self.bound:
            self.bound = bound
            self.multipliers = multipliers

    def obligations(self, level_node: Ints) -> Bits:
        """Give one row for each node that must transmit."""
        return packed((level_node == self.must_transmit[:, None]) & self.alive)

    def propagate(self, graph: Graph, first: Ints) -> bool:
        """Drop levels that clash with every choice left to such a node. False if none is left."""
        self.alive = self.alive.copy()
        return _propagate(graph, first, self.must_transmit, self.rows, self.alive)

    def thresholds(self, levels: Levels, x: Floats) -> list[int]:
        """Give a level to split at for each of the few nodes with the most undecided power.

        Where the relaxation is whole, any open choice serves, so that the search ends.
        """

        def is_open(level: int) -> bool:
            node = levels.node[level]
            return node not in self.must_transmit or any(self.alive[levels.first[node] : level])

        weights = np.where(self.alive & (x > _IN_USE), x, 0.0)
        by_node: dict[int, int] = {}
        for node, _, lowest in undecided_levels(levels.first, levels.cost, weights, WHOLE_WITHIN):
            if is_open(lowest):
                by_node.setdefault(node, lowest + int(self.alive[lowest:].argmax()))
            if len(by_node) == _CANDIDATES:
                break
        alive = np.flatnonzero(self.alive)
        costliest_first = alive[np.argsort(-levels.cost[alive], kind="stable")].tolist()
        return list(by_node.values() or itertools.islice(filter(is_open, costliest_first), 1))

    def halves(self, levels: Levels, threshold: int) -> list["Subproblem"]:
        """In the first, the threshold's node stays below it. In the second, it sends so far."""
        node = levels.node[threshold]
        is_own = levels.node == node
        is_high = is_own & (np.arange(len(is_own)) >= threshold)
        quiet = replace(self, alive=self.alive & ~is_high, case=Case())
        loud = replace(self, alive=self.alive & (is_high | ~is_own), case=Case())
        loud.must_transmit = np.append(self.must_transmit[self.must_transmit != node], node)
        loud.rows = np.concatenate([self.rows, packed(is_high[None])])
        return [quiet, loud]


@kernel
def _propagate(graph: Graph, first: Ints, must_transmit: Ints, rows: Bits, alive: Flags) -> bool:
    possible = np.zeros_like(graph.roots)
    for node in must_transmit:
        possible[:] = 0
        for level in range(first[node], first[node + 1]):
            if alive[level]:
                unite(possible, graph.companions[level])
        for level in range(len(alive)):
            alive[level] &= has(possible, level)
    possible[:] = 0
    for level in range(len(alive)):
        if alive[level]:
            add(possible, level)
    is_feasible = True
    for node in must_transmit:
        is_feasible &= bool(alive[first[node] : first[node + 1]].any())
    for sets in rows, graph.coverers:
        for levels in sets:
            is_feasible &= meets(levels, possible)
    return is_feasible
