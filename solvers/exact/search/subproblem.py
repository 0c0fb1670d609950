"""A node of the search tree: the levels that are left, and what its parent learnt."""

from dataclasses import dataclass, field

import numpy as np

from mpb_bench.kernels import Flags, Ints, kernel

from ...common.bitsets import Bits, add, has, meets, packed, unite
from .graph import Graph
from .program import Basis, Multipliers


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
    pool: Bits  # the cuts that were dropped from it, newest first
    basis: Basis | None = None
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
