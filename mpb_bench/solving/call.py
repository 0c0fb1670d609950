"""Calling one stage of a spec, such as the `sweep` of `bip+sweep`.

A solver that knows no multicast or no rules is shown a simpler network, through a *view* of the
context that translates what it reports. Its *home* is the module of its plugin file.
"""

import copy
from dataclasses import dataclass, replace
from typing import Any

from ..identity.local_modules import enter_home, share_with_children
from ..plugins.registry import EVERY_PROBLEM, Plugin
from ..plugins.spec import Spec
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.rules import Problem
from ..problem.without_rules import as_plain_network
from .context import Context
from .views import BroadcastView, RulesView


@dataclass(frozen=True)
class Call:
    """A solver or an improver, with the options that its spec gave it."""

    plugin: Plugin
    options: dict[str, Any]

    def __call__(self, instance: Instance, parent: Ints | None, context: Context) -> object:
        plugin = self.plugin
        context._progress.runs_users_code = not plugin.built_in
        if instance.problem.rules:
            names = {rule.name for rule in instance.problem.tree_rules}
            # A built-in solver computes plain powers, which a rule would only confuse.
            keeps_bounds = heeds(plugin.problems, instance.problem)
            knows_a_rule = names and (keeps_bounds or names & {*plugin.problems})
            is_blind = plugin.built_in and not knows_a_rule
            if names:
                context = RulesView(context, keeps_bounds, is_blind)
            instance = as_plain_network(instance) if is_blind else instance
        if plugin.multicast or not instance.is_multicast:
            return self._call(instance, parent, context)
        view = BroadcastView(instance, context, parent)
        return view.lifted(self._call(view.instance, view.start, view))

    def _call(self, instance: Instance, parent: Ints | None, context: Context) -> object:
        plugin = self.plugin
        # What one run does to a list among its options must not reach the next.
        options = {key: copy.copy(value) for key, value in self.options.items()}
        start = [parent.copy()] if parent is not None else []
        share_with_children(plugin.home)
        enter_home(plugin.home)
        _homes.append(plugin.home)
        try:
            return plugin.function(instance, *start, context, **options)
        finally:
            _homes.pop()
            enter_home(_homes[-1])


def heeds(problems: tuple[str, ...], problem: Problem) -> bool:
    """Say whether a solver with these `problems` knows all the constraints and the objective."""
    return EVERY_PROBLEM in problems or all(rule.name in problems for rule in problem.tree_rules)


_homes = [""]
"""Of the solvers that have called one another."""


def calls_of(spec: Spec) -> list[Call]:
    # A worker needs no description of the options, whose defaults may not survive a pickle.
    return [Call(replace(stage.plugin, options={}), stage.given) for stage in spec.stages]
