"""The graph of levels along which the message can travel in an optimal tree.

There is an arc from level a to level b if b's node lies in a's disc, a may transmit before b, and
the bound has left a's node as a parent for b. A tree holds a path in this graph from the source's
levels to each destination. So the problem is a directed Steiner tree with costs on the vertices.

A *level* is a node at one power, and its *disc* is all that it then reaches.
"""

import math
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import Flags, Floats, step

from ...common.bitsets import Bits, lowest_bit, packed, unpacked
from ...common.levels import Levels
from ...common.routes import shortest_routes


class Graph(NamedTuple):
    """Every field is a set of levels, or one such set for each level or target."""

    roots: Bits  # their nodes have the message from the start
    successors: Bits  # [a]: their nodes lie in a's disc, and they may follow a
    predecessors: Bits
    companions: Bits  # [a]: an optimal tree may have them together with a, and a itself
    coverers: Bits  # [target]: they reach this node, a destination that is not reached for free


def graph_of(levels: Levels, may_hear: Flags, wanted: Flags, by_lowering: bool) -> Graph:
    """Give the graph. `may_hear[i, b]` says that level b's node may first hear from node i."""
    n = len(levels.free)
    # [a, b] says that level b may transmit after level a.
    may_follow = (levels.node[:, None] != levels.node) & (levels.node != levels.source)
    if by_lowering:
        for level in range(len(levels.cost)):
            _rule_out_by_lowering(levels, level, may_follow)
    covers = unpacked(levels.disc, n)
    has_message = unpacked(levels.free[levels.source], n)
    roots = has_message[levels.node]
    arcs = covers[:, levels.node] & may_follow & may_hear[levels.node] & ~roots
    companions = may_follow | may_follow.T
    np.fill_diagonal(companions, True)
    return Graph(
        roots=packed(roots),
        successors=packed(arcs),
        predecessors=packed(arcs.T),
        companions=packed(companions),
        coverers=packed(covers.T[wanted & ~has_message]),
    )


@step
def _rule_out_by_lowering(levels: Levels, level: int, may_follow: Flags) -> None:
    """Forbid the level after any that reaches its farthest nodes, as a lower one would then do."""
    price = levels.price[levels.node[level]]
    cost = levels.cost[level]
    for given in range(len(levels.cost)):
        needed = 0.0
        for word in range(levels.disc.shape[1]):
            left = levels.disc[level, word] & ~levels.disc[given, word]
            while left and needed < cost:
                needed = max(needed, price[64 * word + lowest_bit(left)])
                left &= left - 1
        if needed < cost:
            may_follow[given, level] = False
            # Lowered, it would still reach the other's node, so it cannot come first either.
            if price[levels.node[given]] < cost:
                may_follow[level, given] = False


def restricted(graph: Graph, alive: Flags) -> Graph:
    """Give the graph without the other levels. The numbering stays."""
    mask = packed(alive)
    return Graph(*(sets & mask for sets in graph))


def cheapest_routes(graph: Graph, weight: Floats) -> Floats:
    """Give the least weight of a route from the source to each level, with the level's own."""
    arcs = unpacked(np.vstack([graph.successors, graph.roots]), len(weight))
    tail, head = np.divmod(np.flatnonzero(arcs), len(weight))
    cost = np.append(np.full(len(weight), math.inf), 0.0)
    shortest_routes(tail, head, weight[head], cost)
    return cost[:-1]
