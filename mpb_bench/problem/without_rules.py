"""A network without its rules."""

from dataclasses import replace

from .instance import Instance
from .rules import NO_PROBLEM


def without_problem(instance: Instance) -> Instance:
    if not instance.problem:
        return instance
    return replace(instance, problem=NO_PROBLEM, _ruled_costs=None, reference=None)


def as_plain_network(instance: Instance) -> Instance:
    """Give the final costs and the destinations alone, for a solver that knows no rules."""
    if instance._ruled_costs is None:
        return without_problem(instance)
    return Instance(
        name=instance.name,
        n=instance.n,
        source=instance.source,
        destinations=instance.destinations,
        _given_matrix=instance._ruled_costs,
    )
