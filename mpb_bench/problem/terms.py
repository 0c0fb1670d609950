"""What each node pays under an objective that is a sum over the nodes."""

from collections import namedtuple
from functools import cache
from typing import Any

import numpy as np

from .arrays import Floats, Ints, frozen
from .calling import blaming, checked_number
from .instance import Instance
from .rules import Rule

# Above this size, the verifier computes the few costs that a rule reads.
_MOST_TABULATED = 3000


def node_terms(instance: Instance, parent: Ints) -> Floats | None:
    """Give each node's term in a valid tree, or None if the problem has no such objective."""
    rule = instance.problem.objective
    if rule is None or not instance.problem.is_by_node:
        return None
    if rule.form == "link_groups":
        return _by_groups(instance, parent)
    return _by_node_cost(instance, rule, parent)


def _by_groups(instance: Instance, parent: Ints) -> Floats:
    """A node pays once for each group among its children, for the costliest child in it."""
    groups, costs = instance.link_groups
    children = np.flatnonzero(parent >= 0)
    senders = parent[children]
    pairs = groups[senders, children] * instance.n + senders
    transmitters, which = np.unique(pairs, return_inverse=True)
    powers = np.zeros(len(transmitters))
    np.maximum.at(powers, which, costs[senders, children])
    return np.bincount(transmitters % instance.n, powers, instance.n).astype(float)


def _by_node_cost(instance: Instance, rule: Rule, parent: Ints) -> Floats:
    """Call the rule as plain Python, so that the verifier trusts no compiled code."""
    columns = columns_for(instance, rule)
    is_large = instance.n > _MOST_TABULATED and instance.positions is not None
    matrix = _ComputedMatrix(instance) if is_large else instance.matrix
    net = net_type(tuple(columns))(matrix, instance.points, instance.source, *columns.values())
    by_parent = frozen(np.argsort(parent, kind="stable"))
    first = np.searchsorted(parent[by_parent], np.arange(instance.n + 1)).tolist()
    function = rule.function
    values = {}
    with blaming(rule, instance.name), np.errstate(all="ignore"):
        for node, above in enumerate(parent.tolist()):
            if above >= 0 or node == instance.source:
                values[node] = function(net, node, above, by_parent[first[node] : first[node + 1]])
    terms = np.zeros(instance.n)
    terms[list(values)] = [checked_number(rule, instance.name, own) for own in values.values()]
    return terms


def columns_for(instance: Instance, rule: Rule) -> dict[str, Floats]:
    """Give the columns that a `node_cost` rule names: those of nodes, and then those of links."""
    shown = instance._for_rules
    of_nodes = {name: shown.node_data[name] for name in rule.columns}
    return of_nodes | {name: shown.link_data[name] for name in rule.link_columns}


@cache
def net_type(columns: tuple[str, ...]) -> Any:
    """Give the type of a `node_cost` rule's first argument."""
    return namedtuple("Net", ["matrix", "points", "source", *columns])


class _ComputedMatrix:
    """Is indexed as the matrix is."""

    def __init__(self, instance: Instance) -> None:
        self._costs = instance.costs
        self.shape = (instance.n, instance.n)
        self._receivers = np.broadcast_to(np.arange(instance.n), self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        return self._costs(self._receivers.T[key], self._receivers[key])[()]
