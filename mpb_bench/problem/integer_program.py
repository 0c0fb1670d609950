"""The integer program over links, to which each rule adds its own rows.

The binary link[i, j] says that j is i's child. Each node of the tree but the source has one parent.
A flow from the source, with one unit for each such node and only over those links, forbids cycles.

*Power levels* turn links into power. The binary reaches[i, j] says that i pays at least the cost of
the link to j. With i's distinct costs c[1] < c[2] < ..., and c[0] = 0,

    power[i] = sum over k of (c[k] - c[k - 1]) reaches[i, k],   reaches[i, k] >= reaches[i, k + 1].
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, TooLargeError
from ..system.files import replacing_file
from .arrays import Floats, Ints
from .calling import blaming
from .feasibility import require_a_tree
from .instance import Instance
from .rules import Rule

MOST_MODELLED_NODES = 300


class _Links(dict[tuple[int, int], Any]):
    """A pair that is no link counts as 0, so that rows need not ask."""

    def __missing__(self, pair: tuple[int, int]) -> Any:
        return _sum([])


@dataclass
class PowerLevels:
    """Binaries that say how far each node sends.

    Attributes
    ----------
    reaches
        For each link (i, j), whether i pays at least its cost. A child's link forces that.
    power
        For each node, the expression of what it pays.
    steps
        Each sender, with its binaries in rising order of cost. With groups, once for each group.
    """

    reaches: dict[tuple[int, int], Any] = field(default_factory=dict)
    power: list[Any] = field(default_factory=list)
    steps: list[tuple[int, list[Any]]] = field(default_factory=list)


class Model:
    """A network's integer program.

    Attributes
    ----------
    instance, problem
        The network, and PuLP's `LpProblem`. Add rows with `model.problem += ...`.
    link
        The binary `link[i, j]` says that j is i's child.
    """

    def __init__(self, instance: Instance, most: float) -> None:
        import pulp

        self.instance = instance._for_rules
        self.problem: Any = pulp.LpProblem("broadcast", pulp.LpMinimize)
        self.all_levels: list[PowerLevels] = []
        _, costs = instance.link_groups
        is_link = (costs <= most) & (costs < math.inf) & ~np.eye(instance.n, dtype=bool)
        is_link &= instance.reachable[:, None]
        self._pairs = [(sender, receiver) for sender, receiver in np.argwhere(is_link).tolist()]
        self.link = _Links(
            (pair, self.binary("link", *pair)) for pair in self._pairs if pair[1] != instance.source
        )
        self._entering = _by_end(self.link, 1)
        self._add_parents()

    def binary(self, *name: object) -> Any:
        """Add a variable that is 0 or 1. The parts of its name are joined."""
        return self.problem.add_variable("_".join(map(str, name)), 0, 1, "Binary")

    @cached_property
    def power(self) -> list[Any]:
        """Each node's power, as a variable: exactly the cost of its costliest link to a child."""
        levels = self._own_levels
        forcing = defaultdict(list)
        for pair, used in self.link.items():
            forcing[levels.reaches[pair].name].append(used)
        for _, steps in levels.steps:
            for step, higher in zip(steps, [*steps[1:], 0], strict=True):
                self.problem += step <= _sum([higher, *forcing[step.name]])
        powers = [self.problem.add_variable(f"power_{node}", 0) for node in range(self.instance.n)]
        for power, paid in zip(powers, levels.power, strict=True):
            self.problem += power == paid
        return powers

    @cached_property
    def _own_levels(self) -> PowerLevels:
        return self.power_levels(self.instance.matrix)

    def power_levels(self, costs: Floats, groups: Ints | None = None) -> PowerLevels:
        """Add `PowerLevels` on these N x N costs. With `groups`, a node pays for each group."""
        import pulp

        receivers = defaultdict(list)
        for sender, receiver in self._pairs:
            receivers[sender, 0 if groups is None else groups[sender, receiver]].append(receiver)
        levels = PowerLevels(power=[pulp.LpAffineExpression() for _ in range(self.instance.n)])
        for (sender, group), own in receivers.items():
            distinct, ranks = np.unique(costs[sender, own], return_inverse=True)
            name = f"reaches{len(self.all_levels)}", sender, group
            steps = [self.binary(*name, rank) for rank in range(len(distinct))]
            for lower, higher in pairwise(steps):
                self.problem += lower >= higher
            rises = np.diff(distinct, prepend=0.0).tolist()
            levels.power[sender] += pulp.LpAffineExpression(zip(steps, rises, strict=True))
            levels.reaches |= {(sender, j): steps[k] for j, k in zip(own, ranks, strict=True)}
            levels.steps.append((sender, steps))
        for pair, used in self.link.items():
            self.problem += used <= levels.reaches[pair]
        self.all_levels.append(levels)
        return levels

    def write(self, file: Path) -> None:
        """Write the model as .mps or .lp."""
        with replacing_file(file) as draft:
            if file.suffix.lower() == ".lp":
                self.problem.writeLP(str(draft))
            else:
                self.problem.writeMPS(str(draft))

    def _add_parents(self) -> None:
        """A node that is no destination is in the tree only if it has a child."""
        leaving = _by_end(self.link, 0)
        for node, entering in self._entering.items():
            if self.instance.wanted[node]:
                self.problem += _sum(entering) == 1
                continue
            self.problem += _sum(entering) <= 1
            self.problem += _sum(entering) <= _sum(leaving[node])
        for (sender, _), used in self.link.items():
            if not self.instance.wanted[sender]:
                self.problem += used <= _sum(self._entering[sender])

    def _add_flow(self) -> None:
        flow = {(i, j): self.problem.add_variable(f"flow_{i}_{j}", 0) for i, j in self.link}
        for pair, used in self.link.items():
            self.problem += flow[pair] <= (self.instance.n - 1) * used
        leaving = _by_end(flow, 0)
        for node, entering in _by_end(flow, 1).items():
            self.problem += _sum(entering) - _sum(leaving[node]) == _sum(self._entering[node])

    def _add_rule(self, rule: Rule) -> None:
        code = rule.function
        if code.rows is not None:
            with blaming(rule, self.instance.name):
                code.rows(self)
                if rule.kind == "objective" and self.problem.objective is None:
                    raise InputError("its rows must set the objective: model.problem += expression")
        elif code.form == "link_groups":
            groups, costs = self.instance.link_groups
            self.problem += _sum(self.power_levels(costs, groups).power)


def ilp_model(instance: Instance, *, relaxed: bool = False, most: float = math.inf) -> Model:
    """Give the network's integer program with the rows of its rules, in its own units.

    Parameters
    ----------
    relaxed
        Leave out the flow, for a solver that adds cuts itself, and the constraints without rows.
    most
        Leave out the links that cost more.

    Raises
    ------
    InputError
        If a rule has no rows, or the network has more than 300 nodes.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"ilp_model takes an Instance, not {instance!r:.60}")
    if instance.n > MOST_MODELLED_NODES:
        raise TooLargeError(
            f"an integer program of {instance.n:,} nodes would take many GB; the limit is "
            f"{MOST_MODELLED_NODES}"
        )
    for rule in instance.problem.tree_rules:
        is_needed = rule.kind == "objective" or not relaxed
        if is_needed and not rule.has_rows:
            raise InputError(
                f"the rule {rule.name} has no rows for the integer program; give it some with "
                "@your_rule.ilp, or use anneal, which gives no bound"
            )
    require_a_tree(instance)
    model = Model(instance, most)
    if not relaxed or instance.is_multicast:
        model._add_flow()
    if instance.problem.objective is None:
        model.problem += _sum(model._own_levels.power)
    for rule in instance.problem.tree_rules:
        model._add_rule(rule)
    return model


def _by_end(variables: dict[tuple[int, int], Any], end: int) -> dict[int, list[Any]]:
    lists = defaultdict(list)
    for pair, variable in variables.items():
        lists[pair[end]].append(variable)
    return lists


def _sum(terms: Iterable[Any]) -> Any:
    import pulp

    return pulp.lpSum(terms)
