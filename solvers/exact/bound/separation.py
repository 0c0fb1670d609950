"""Separation: violated cuts, from a maximum flow in a ball around each destination.

The flow runs in the *support graph*. Its vertices are the levels in use. A column (i, j, k) is an
edge from level(i, j) of i to level k of j, with the capacity x, and a level feeds the one below it.
All outside the ball counts as the source. A minimum cut gives thresholds, which are then shaped.

A *cut* has a threshold level for each node, and is *violated* if the solution x gives its columns
less than 1. The `draft` is the cut that is being made, and shaping improves it by local search.
`inward` and `outward` list the columns by their node and by their parent. The *core* is the few
columns that have a variable x.
"""

from typing import NamedTuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats, GrowingLinks, Ints, SortedLinks, links_of, step

from ...common.clock import Remaining, batches
from ...common.records import int64
from .core import Core, level_keys
from .cuts import Cuts, room_for_cuts, selected_cuts
from .model import NEVER, Model, level_count, parents_of
from .shaping import (
    FOUND,
    VIOLATED,
    Arcs,
    Draft,
    add_if_violated,
    arcs_of,
    cover_all_that_reach,
    empty_draft,
    lower_threshold,
    shape_cut,
)

_IN_USE = 0.002
_UNLIMITED = 1e3
_EMPTY = 1e-4
_PATHS_A_SEARCH = 12
# Nested cuts: the first minimum cut is given capacity, and the flow goes on to a second.
_NESTED_CUTS = 2
# Shaping is repeated with less creep while it loses more than this share of the violation.
_MOST_LOSS = 0.6
_LESS_CREEP = 0.15
_SHAPINGS = 3


class Support(NamedTuple):
    """Edges are stored backward, from head to tail. Edge e ^ 1 is the reverse of e."""

    first_vertex: Ints  # of each node; the last vertex stands for the source's parent
    node: Ints
    level: Ints
    first_edge: Ints  # of each vertex, in `edges`
    edges: Ints
    leads_to: Ints
    capacity: Floats


def _support_of(model: Model, core: Core) -> Support:
    used = core.x > _IN_USE
    heads = level_keys(core.node[used], core.level[used])
    keys = np.append(np.unique(heads), model.n * (NEVER + 1))
    node, level = np.divmod(keys, NEVER + 1)
    tails = np.searchsorted(keys, level_keys(core.parent[used], core.parent_level[used]))
    is_fed = node[tails] == core.parent[used]
    lower = np.flatnonzero(node[:-1] == node[1:])
    heads = np.append(np.searchsorted(keys, heads)[is_fed], lower)
    tails = np.append(tails[is_fed], lower + 1)
    capacity = np.append(core.x[used][is_fed], np.full(len(lower), _UNLIMITED))
    origins = np.column_stack([heads, tails]).ravel()
    edges = origins.argsort(kind="stable")
    return Support(
        first_vertex=np.searchsorted(node, np.arange(model.n + 2)),
        node=node,
        level=level,
        first_edge=np.searchsorted(origins[edges], np.arange(len(keys) + 1)),
        edges=edges,
        leads_to=np.column_stack([tails, heads]).ravel(),
        capacity=np.column_stack([capacity, np.zeros(len(capacity))]).ravel(),
    )


class Flow(NamedTuple):
    """The working arrays of a maximum flow in one ball."""

    residual: Floats
    ball: Ints  # the vertices in it, the sinks first
    in_ball: Ints  # the last target whose ball held the vertex
    side: Ints  # the vertices that the last search reached
    visit: Ints  # the last search that reached the vertex
    came_by: Ints
    ends: Ints  # edges that leave the ball
    searches: Ints


class Separator:
    """Finds cuts for one solution of the core."""

    def __init__(self, model: Model, core: Core, most_cuts: int, remaining: Remaining) -> None:
        self._model = model
        self._core = core
        self._remaining = remaining
        self._arcs = arcs_of(model, core)
        self._draft = empty_draft(model.n)
        self._found = room_for_cuts(most_cuts, model.n)

    def found(self) -> Cuts:
        return selected_cuts(self._found, np.ones(self._draft.sizes[FOUND], bool))

    def add_balls(self, instance: mpb.Instance, targets: Ints, sizes: Ints) -> None:
        """Add the plain cuts around each target and so many of its nearest nodes."""
        growing = GrowingLinks(links_of(instance))
        for first, end in batches(len(targets), self._remaining):
            own = targets[first:end], sizes[first:end]
            is_short = growing.lists.length[own[0]] < own[1]
            growing.lengthen(own[0][is_short], own[1][is_short])
            _add_balls(self._model, self._arcs[0], self._draft, growing.lists, *own, self._found)

    def reshape(self, cuts: Cuts, chosen: Ints) -> None:
        for first, end in batches(len(chosen), self._remaining):
            _reshape(self._model, *self._arcs, self._draft, cuts, chosen[first:end], self._found)

    def by_flow(self, targets: Ints, ball_sizes: Floats) -> None:
        """`ball_sizes` are in nodes."""
        support = _support_of(self._model, self._core)
        vertices = len(support.node)
        flow = Flow(
            residual=support.capacity.copy(),
            ball=np.zeros(vertices, np.int64),
            in_ball=np.full(vertices, -1),
            side=np.zeros(vertices, np.int64),
            visit=np.zeros(vertices, np.int64),
            came_by=np.zeros(vertices, np.int64),
            ends=np.zeros(len(support.edges), np.int64),
            searches=np.zeros(1, np.int64),
        )
        sizes = ball_sizes * max(1, vertices / self._model.n)
        for first, end in batches(len(targets), self._remaining):
            own = targets[first:end], sizes[first:end]
            _separate(self._model, *self._arcs, self._draft, support, flow, *own, self._found)


@step
def _add_balls(
    model: Model,
    inward: Arcs,
    draft: Draft,
    lists: SortedLinks,
    targets: Ints,
    sizes: Ints,
    found: Cuts,
) -> None:
    for place in range(len(targets)):
        target = targets[place]
        cover_all_that_reach(model, draft, target)
        start = lists.start[target]
        for rank in range(-1, min(sizes[place], lists.length[target]) if sizes[place] else -1):
            member = int64(lists.receiver[start + rank]) if rank >= 0 else target
            if member != model.source:
                cover_all_that_reach(model, draft, member)
                if level_count(model, member):
                    lower_threshold(draft, member, 0)
        add_if_violated(inward, draft, target, np.inf, found)


@step
def _reshape(
    model: Model, inward: Arcs, outward: Arcs, draft: Draft, cuts: Cuts, chosen: Ints, found: Cuts
) -> None:
    for cut in chosen:
        for entry in range(cuts.first[cut], cuts.first[cut + 1]):
            lower_threshold(draft, int64(cuts.node[entry]), int64(cuts.threshold[entry]))
        shape_cut(model, inward, outward, draft, cuts.target[cut], 1.0)
        add_if_violated(inward, draft, cuts.target[cut], VIOLATED, found)


@step
def _separate(
    model: Model,
    inward: Arcs,
    outward: Arcs,
    draft: Draft,
    support: Support,
    flow: Flow,
    targets: Ints,
    ball_sizes: Floats,
    found: Cuts,
) -> None:
    for place in range(len(targets)):
        target = targets[place]
        sinks, size = _grow_ball(model, support, flow, target, ball_sizes[place])
        total = 0.0
        for nest in range(_NESTED_CUTS):
            total, side = _maximum_flow(support, flow, target, sinks, total)
            if total >= VIOLATED:
                break
            enough = min(VIOLATED, total + _MOST_LOSS * (1 - total))
            for attempt in range(1 if nest else _SHAPINGS):
                _draft_minimum_cut(inward, draft, support, flow, side)
                shape_cut(model, inward, outward, draft, target, _LESS_CREEP**attempt)
                if add_if_violated(inward, draft, target, VIOLATED, found) < enough:
                    break
            _widen_cut(support, flow, side)
        for vertex in flow.ball[:size]:
            for edge in support.edges[support.first_edge[vertex] : support.first_edge[vertex + 1]]:
                flow.residual[edge] = support.capacity[edge]
                flow.residual[edge ^ 1] = support.capacity[edge ^ 1]


@step
def _vertex_from(support: Support, node: int, level: int) -> int:
    """Give the node's lowest vertex at or above the level, or -1."""
    for vertex in range(support.first_vertex[node], support.first_vertex[node + 1]):
        if support.level[vertex] >= level:
            return vertex
    return -1


@step
def _grow_ball(
    model: Model, support: Support, flow: Flow, target: int, most: float
) -> tuple[int, int]:
    """Go breadth first from the levels that reach the target. Count them, and the ball."""
    parents, reaches = parents_of(model, target)
    size = 0
    for slot in range(len(reaches)):
        vertex = _vertex_from(support, int64(parents[slot]), int64(reaches[slot]))
        if vertex >= 0:
            flow.in_ball[vertex] = target
            flow.ball[size] = vertex
            size += 1
    sinks = size
    turn = 0
    root = len(support.node) - 1
    while turn < size < most + sinks:
        vertex = flow.ball[turn]
        turn += 1
        for edge in support.edges[support.first_edge[vertex] : support.first_edge[vertex + 1]]:
            tail = support.leads_to[edge]
            if support.capacity[edge] and tail != root and flow.in_ball[tail] != target:
                flow.in_ball[tail] = target
                flow.ball[size] = tail
                size += 1
    return sinks, size


@step
def _maximum_flow(
    support: Support, flow: Flow, target: int, sinks: int, total: float
) -> tuple[float, int]:
    """Augment along shortest paths. Gives the flow, and the size of the target's side."""
    side = 0
    while total < VIOLATED:
        side, ends = _search(support, flow, target, sinks)
        if not ends:
            break
        for end in flow.ends[:ends]:
            amount = 1.0
            edge = end
            while edge >= 0:
                amount = min(amount, flow.residual[edge])
                edge = flow.came_by[support.leads_to[edge ^ 1]]
            edge = end
            while edge >= 0:
                flow.residual[edge] -= amount
                flow.residual[edge ^ 1] += amount
                edge = flow.came_by[support.leads_to[edge ^ 1]]
            total += amount
    return total, side


@step
def _search(support: Support, flow: Flow, target: int, sinks: int) -> tuple[int, int]:
    """Search the residual graph from the sinks. Gives the vertices seen, and the ways out."""
    flow.searches[0] += 1
    search = flow.searches[0]
    for place in range(sinks):
        flow.side[place] = flow.ball[place]
        flow.visit[flow.ball[place]] = search
        flow.came_by[flow.ball[place]] = -1
    size = sinks
    ends = 0
    turn = 0
    while turn < size and ends < _PATHS_A_SEARCH:
        vertex = flow.side[turn]
        turn += 1
        for edge in support.edges[support.first_edge[vertex] : support.first_edge[vertex + 1]]:
            tail = support.leads_to[edge]
            if flow.residual[edge] <= _EMPTY or flow.visit[tail] == search:
                continue
            if flow.in_ball[tail] != target:
                flow.ends[ends] = edge
                ends += 1
            else:
                flow.visit[tail] = search
                flow.came_by[tail] = edge
                flow.side[size] = tail
                size += 1
    return size, ends


@step
def _draft_minimum_cut(inward: Arcs, draft: Draft, support: Support, flow: Flow, side: int) -> None:
    """Take in the target's side, and the parents' levels from which it feeds itself."""
    for vertex in flow.side[:side]:
        node = support.node[vertex]
        lower_threshold(draft, node, support.level[vertex])
        for arc in range(inward.first[node], inward.first[node + 1]):
            if inward.x[arc] > _IN_USE and inward.own_level[arc] == support.level[vertex]:
                parent = int64(inward.other[arc])
                level = int64(inward.other_level[arc])
                tail = _vertex_from(support, parent, level)
                if tail < 0 or flow.visit[tail] == flow.searches[0]:
                    lower_threshold(draft, parent, level)


@step
def _widen_cut(support: Support, flow: Flow, side: int) -> None:
    for vertex in flow.side[:side]:
        for edge in support.edges[support.first_edge[vertex] : support.first_edge[vertex + 1]]:
            if support.capacity[edge] and flow.visit[support.leads_to[edge]] != flow.searches[0]:
                flow.residual[edge] += 1
