"""Hop limits and groups of links, as the plain multicast on a larger network.

Copy h of a node has the message after at most h links. It reaches copy h + 1 of every other node at
the usual cost, and its own for nothing. The last copies are the destinations.

With groups, a copy has no such links of its own. It reaches one *transmitter* for each group for
nothing, and that has only the node's links of that group.

A tree of the given network gives one of the larger network with the same value (`Back.inverse`).
A tree of the larger network gives one of the given network that costs no more (`Back.__call__`).
So the two optima are equal, and a bound on one is a bound on the other.
"""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, TooLargeError, counted
from ..system.memory import require_memory
from .arrays import Floats, Ints
from .feasibility import fewest_hops, require_a_tree
from .instance import Instance
from .limits import MOST_MATRIX_NODES
from .tree import verified, well_formed
from .tree_view import depths
from .without_rules import as_plain_network

_COPIES_OF_THE_MATRIX = 3


@dataclass(frozen=True)
class _Layer:
    """The copies of some nodes, and their transmitters. Both are numbered in the larger network."""

    nodes: Ints
    copies: Ints
    senders: Ints  # each transmitter's node
    groups: Ints
    transmitters: Ints

    def copy_of(self, nodes: Ints) -> Ints:
        return self.copies[np.searchsorted(self.nodes, nodes)]

    def transmitter_of(self, nodes: Ints, groups: Ints) -> Ints:
        if not len(self.transmitters):
            return self.copy_of(nodes)
        count = self.groups.max() + 1
        place = np.searchsorted(self.senders * count + self.groups, nodes * count + groups)
        return np.asarray(self.transmitters[place])


@dataclass(frozen=True)
class Back:
    """Turns trees of the larger network into trees of the given one, and `inverse` undoes it."""

    _given: Instance
    _larger: Instance
    _layers: tuple[_Layer, ...] = ()

    def __call__(self, parent: object) -> Ints:
        larger = well_formed(self._larger, parent).parent
        if not self._layers:
            return larger.copy()
        owner = np.concatenate([np.append(own.nodes, own.senders) for own in self._layers])
        tree = np.full(self._given.n, -1)
        # A node's earliest copy decides its parent.
        for layer in reversed(self._layers):
            above = larger[layer.copies]
            is_sent = (above >= 0) & (owner[above] != layer.nodes)
            tree[layer.nodes[is_sent]] = owner[above[is_sent]]
        return well_formed(self._given, tree).parent.copy()

    def inverse(self, parent: object) -> Ints:
        given = self._given
        tree = verified(given, parent).parent
        if not self._layers:
            return tree.copy()
        groups, _ = given.link_groups
        depth = depths(tree, given.source)
        larger = np.full(self._larger.n, -1)
        for hops, (layer, following) in enumerate(_steps(self._layers), 1):
            larger[layer.transmitters] = layer.copy_of(layer.senders)
            children = np.flatnonzero(tree >= 0 if following is layer else depth == hops)
            senders = layer.transmitter_of(tree[children], groups[tree[children], children])
            larger[following.copy_of(children)] = senders
            if following is not layer:
                waiting = np.flatnonzero(given.wanted & (depth > 0) & (depth < hops))
                larger[following.copy_of(waiting)] = layer.copy_of(waiting)
        return well_formed(self._larger, larger).parent.copy()


def as_multicast(instance: Instance) -> tuple[Instance, Back]:
    """Give a network under `hops` and `link_groups` as a plain multicast on a larger network.

    Returns
    -------
    plain
        The larger network, which any solver can take. It has the same optimum.
    back
        `back(parent)` turns a tree of it into a tree of the given network that costs no more.
        `back.inverse(parent)` goes the other way, as for a start.

    Raises
    ------
    InputError
        If the problem has another objective or constraint, or the larger network would not fit.
    """
    problem = instance.problem
    if not problem.is_a_multicast:
        raise InputError(
            f"{problem} is no multicast in disguise: only hops, link_groups and link_costs are"
        )
    require_a_tree(instance)
    has_layers = problem.hop_limit is not None and problem.hop_limit < instance.n - 1
    if instance.wanted.sum() == 1 or not (has_layers or problem.objective):
        plain = as_plain_network(instance)
        return plain, Back(instance, plain)
    layers = _layers_of(instance, problem.hop_limit if has_layers else None)
    last = layers[-1]
    larger = Instance.from_matrix(
        _costs_between(instance, layers),
        source=int(layers[0].copy_of(np.array(instance.source))),
        destinations=last.copies[instance.wanted[last.nodes]].tolist(),
        name=f"{instance.name} as a multicast",
    )
    return larger, Back(instance, larger, layers)


def _layers_of(instance: Instance, limit: int | None) -> tuple[_Layer, ...]:
    """Leave out the copies that cannot have the message in time, and the groups without a link."""
    node_sets = [np.arange(instance.n)]
    if limit is not None:
        depth = depths(fewest_hops(instance), instance.source)
        relays = [np.flatnonzero((depth > 0) & (depth <= hops)) for hops in range(1, limit)]
        last = np.flatnonzero((depth > 0) & instance.wanted)
        node_sets = [np.array([instance.source]), *relays, last]
    _require_room(instance, sum(map(len, node_sets)))
    groups, costs = instance.link_groups
    layers = []
    size = 0
    for place, nodes in enumerate(node_sets):
        senders = kinds = np.zeros(0, np.int64)
        if groups.any() and place != limit:
            rows, receivers = np.nonzero(costs[nodes] < np.inf)
            pairs = nodes[rows] * (groups.max() + 1) + groups[nodes[rows], receivers]
            senders, kinds = np.divmod(np.unique(pairs[nodes[rows] != receivers]), groups.max() + 1)
        numbers = size + np.arange(len(nodes) + len(senders))
        layers.append(_Layer(nodes, numbers[: len(nodes)], senders, kinds, numbers[len(nodes) :]))
        size += len(numbers)
        _require_room(instance, size)
    return tuple(layers)


def _require_room(instance: Instance, size: int) -> None:
    what = f"under {instance.problem}, a multicast on at least {counted(size, 'node')}"
    if size > MOST_MATRIX_NODES:
        raise TooLargeError(f"{what} is too large; the limit is {MOST_MATRIX_NODES:,}")
    require_memory(_COPIES_OF_THE_MATRIX * 8 * size**2, what)


def _steps(layers: tuple[_Layer, ...]) -> list[tuple[_Layer, _Layer]]:
    """Pair each layer with the one that it sends to. Without a hop limit that is itself."""
    return list(zip(layers, layers[1:] or layers, strict=False))


def _costs_between(instance: Instance, layers: tuple[_Layer, ...]) -> Floats:
    groups, costs = instance.link_groups
    size = sum(len(layer.nodes) + len(layer.senders) for layer in layers)
    matrix = np.full((size, size), np.inf)
    for layer, following in _steps(layers):
        if len(layer.transmitters):
            links = np.ix_(layer.senders, following.nodes)
            is_own = (groups[links] == layer.groups[:, None]) & (links[0] != links[1])
            block = np.ix_(layer.transmitters, following.copies)
            matrix[block] = np.where(is_own, costs[links], np.inf)
            matrix[layer.copy_of(layer.senders), layer.transmitters] = 0.0
        else:
            links = np.ix_(layer.nodes, following.nodes)
            matrix[np.ix_(layer.copies, following.copies)] = costs[links]
        both = np.intersect1d(layer.nodes, following.nodes)
        matrix[layer.copy_of(both), following.copy_of(both)] = 0.0
    return matrix
