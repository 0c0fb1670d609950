"""A stage of a spec, ready to call."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..identity.local_modules import enter_home, share_with_children
from ..plugins.registry import EVERY_PROBLEM
from ..plugins.spec import Spec
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.rules import Problem
from ..problem.without_rules import as_plain_network
from .context import Context
from .views import BroadcastView, RulesView


@dataclass(frozen=True)
class Call:
    """A stage, ready to call."""

    function: Callable[..., Any]
    options: dict[str, Any] = field(default_factory=dict)
    improves: bool = False
    warms_up: bool = False
    home: str = ""
    multicast: bool = False
    problems: tuple[str, ...] = ()
    built_in: bool = False

    def __call__(self, instance: Instance, parent: Ints | None, context: Context) -> object:
        context._progress.runs_users_code = not self.built_in
        if instance.problem.rules:
            names = {rule.name for rule in instance.problem.tree_rules}
            # A built-in solver computes plain powers, which a rule would only confuse.
            keeps_bounds = heeds(self.problems, instance.problem)
            is_blind = self.built_in and not (names and (keeps_bounds or names & {*self.problems}))
            if names:
                context = RulesView(context, keeps_bounds, is_blind)
            instance = as_plain_network(instance) if is_blind else instance
        if self.multicast or not instance.is_multicast:
            return self._call(instance, parent, context)
        view = BroadcastView(instance, context, parent if self.improves else None)
        return view.lifted(self._call(view.instance, view.start, view))

    def _call(self, instance: Instance, parent: Ints | None, context: Context) -> object:
        # What one run does to a list among its options must not reach the next.
        options = {key: copy.copy(value) for key, value in self.options.items()}
        start = [parent.copy()] if self.improves and parent is not None else []
        share_with_children(self.home)
        enter_home(self.home)
        _homes.append(self.home)
        try:
            return self.function(instance, *start, context, **options)
        finally:
            _homes.pop()
            enter_home(_homes[-1])


def heeds(problems: tuple[str, ...], problem: Problem) -> bool:
    """Say whether a solver with these `problems` knows all the constraints and the objective."""
    return EVERY_PROBLEM in problems or all(rule.name in problems for rule in problem.tree_rules)


_homes = [""]
"""Of the solvers that have called one another."""


def calls_of(spec: Spec) -> list[Call]:
    return [
        Call(
            function=stage.plugin.function,
            options=stage.given,
            improves=stage.plugin.kind == "improver",
            warms_up=stage.plugin.warm_up,
            home=stage.plugin.home,
            multicast=stage.plugin.multicast,
            problems=stage.plugin.problems,
            built_in=stage.plugin.built_in,
        )
        for stage in spec.stages
    ]
