"""Putting a network under a problem: the columns that its rules name, and their link costs."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, some
from .arrays import Floats, frozen
from .calling import called, checked_costs
from .instance import Instance
from .rules import NO_PROBLEM, Problem
from .validation import checked_node_data


def without_problem(instance: Instance) -> Instance:
    if not instance.problem:
        return instance
    return replace(instance, problem=NO_PROBLEM, _ruled_costs=None, reference=None)


def under(instance: Instance, problem: Problem, stored_costs: Floats | None = None) -> Instance:
    """Give the network with these rules in place of its own, and without a reference."""
    ruled = replace(without_problem(instance), problem=problem, reference=None)
    ruled = replace(ruled, node_data=_with_named_columns(ruled))
    cost_rules = [rule for rule in problem.rules if rule.kind == "link_costs"]
    if not cost_rules:
        return ruled
    costs = stored_costs
    if costs is None:
        costs = ruled.matrix
        for rule in cost_rules:
            returned = called(rule, ruled.name, ruled, costs.copy())
            costs = checked_costs(rule, ruled.name, returned, ruled.n)
    ruled = replace(ruled, _ruled_costs=frozen(costs))
    if (missed := np.flatnonzero(ruled.wanted & ~ruled.reachable)).size:
        raise InputError(
            f"{ruled.name} has no allowed tree: under {problem}, no links lead to node "
            f"{some(map(ruled.label, missed.tolist()))}"
        )
    return ruled


def _with_named_columns(instance: Instance) -> dict[str, Floats]:
    """Take from the file's other columns those that a rule names, whatever their case."""
    data = dict(instance.node_data)
    for column in (column for rule in instance.problem.rules for column in rule.columns):
        for name, cells in instance._other_columns.items():
            if column not in data and name.strip().lower() == column.lower():
                data |= checked_node_data({column: cells}, instance.n)
    return data


def as_plain_network(instance: Instance) -> Instance:
    """Give the final costs and the destinations alone, for a solver that knows no rules."""
    if instance._ruled_costs is None:
        return without_problem(instance)
    return Instance.from_matrix(
        instance.matrix, instance.source, name=instance.name, destinations=instance.destinations
    )
