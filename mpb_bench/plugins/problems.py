"""The decorators of rules, and problems such as `hops:limit=3+symmetric`."""

import json
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, RuleError, some
from ..identity.fingerprint import Fingerprint
from ..identity.local_modules import enter_home_briefly
from ..problem.rules import BUILT_IN, RULE_KINDS, Problem, Rule, loaded
from .code import Code
from .discovery import available_rules
from .options import plain
from .registry import Function, Plugin, checked_names, decorator
from .spec import Stage, rule_stage
from .syntax import as_typed, joined, settings_in, split_stages

_plugins: dict[str, Plugin] = {}
"""Where each loaded rule came from, by its key."""


def constraint(
    name: str, *, columns: Iterable[str] = (), optional_columns: Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Register `function(tree, **options)`, which says how far a `Tree` is from being allowed.

    It returns 0 for an allowed tree. A search follows the amount toward one.

    Parameters
    ----------
    name
        The rule's name in problems. Registering it again replaces it.
    columns, optional_columns
        What it reads from `instance.node_data`. A network must have the first kind.
    """
    return decorator("constraint", name, **_columns(columns, optional_columns))


def objective(
    name: str, *, columns: Iterable[str] = (), optional_columns: Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Register `function(tree, **options)`, whose value is minimised in place of the power.

    The value is not negative, and `inf` forbids the tree. The parameters are those of `constraint`.
    """
    return decorator("objective", name, **_columns(columns, optional_columns))


def link_costs(
    name: str, *, columns: Iterable[str] = (), optional_columns: Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Register `function(instance, costs, **options)`, which turns N x N link costs into others.

    `inf` is no link. The parameters are those of `constraint`.
    """
    return decorator("link_costs", name, **_columns(columns, optional_columns))


def _columns(required: Iterable[str], optional: Iterable[str]) -> dict[str, tuple[str, ...]]:
    return {
        "columns": checked_names("columns", required),
        "optional_columns": checked_names("optional_columns", optional),
    }


@dataclass(frozen=True)
class _WithOptions:
    """A rule's function, ready to call."""

    function: Callable[..., Any]
    options: dict[str, Any]
    home: str

    def __call__(self, *arguments: object) -> Any:
        with enter_home_briefly(self.home):
            return self.function(*arguments, **self.options)


def parse_problem(text: str) -> Problem:
    """Resolve a problem with its rules' present code, and make them callable in this process."""
    if not isinstance(text, str):
        raise InputError(f"a problem is named by text such as 'hops:limit=3', not by {text!r}")
    parts = split_stages(text) if text.strip() else []
    if not all(parts):
        raise InputError(f"the problem {text!r} has an empty rule; write it as 'hops+symmetric'")
    rules = [_rule(rule_stage(part), part) for part in parts]
    names = [rule.name for rule in rules]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"the problem {text!r} has the rule {some(sorted(twice))} twice")
    if len(objectives := [rule.name for rule in rules if rule.kind == "objective"]) > 1:
        raise InputError(f"a problem has one objective at most, but there are {some(objectives)}")
    # Only the order of the link costs matters, so every spelling gives one digest.
    rules.sort(key=lambda rule: rule.name if rule.kind == "constraint" else "")
    rules.sort(key=lambda rule: RULE_KINDS.index(rule.kind))
    return Problem(tuple(rules))


def _rule(stage: Stage, typed: str) -> Rule:
    plugin = stage.plugin
    assert plugin.kind != "solver" and plugin.kind != "improver"
    values = {key: plain(value) for key, value in stage.options.items()}
    settings = dict(settings_in(typed))
    settings |= {key: as_typed(own) for key, own in values.items() if isinstance(own, int | float)}
    ordered = [(key, settings[key]) for key in values if key in settings]
    rule = Rule(
        name=plugin.name,
        kind=plugin.kind,
        text=joined([(plugin.name, ordered)]),
        options=json.loads(json.dumps(values, default=lambda value: type(value).__name__)),
        code=BUILT_IN if plugin.built_in else _hash_of(stage),
        columns=plugin.columns + plugin.optional_columns,
        summary=plugin.summary,
    )
    loaded[rule.key] = _WithOptions(plugin.function, stage.given, plugin.home)
    _plugins[rule.key] = plugin
    return rule


def _hash_of(stage: Stage) -> str:
    code = Code()
    code.add(stage.plugin, stage.options.values())
    options = Fingerprint()
    code.hash.update(options.of(stage.options).encode())
    if code.unhashed | options.unhashed:
        code.hash.update(secrets.token_bytes())
    return code.hash.hexdigest()[:16]


def code_of(rule: Rule) -> Plugin:
    if rule.key not in _plugins:
        raise RuleError(f"the rule {rule.name} is not loaded; give its file with --plugin")
    return _plugins[rule.key]


def load_if_present(rule: Rule) -> None:
    """Make a stored rule callable, if its code is registered and has not changed."""
    if rule.key not in loaded and rule.name in available_rules():
        try:
            parse_problem(rule.text)
        except InputError:
            return  # Its options have changed, so it is another rule now.
