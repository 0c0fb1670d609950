"""Problems such as `hops:limit=3+symmetric`: from their text to rules that can be called.

A rule is known by a hash of its *reach*, which is all the code and the values that its function
names. A problem's *stages* stand between its `+` signs.
"""

import inspect
import json
import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..errors import InputError, RuleError, some
from ..identity.fingerprint import Fingerprint
from ..identity.local_modules import enter_home_briefly
from ..identity.reach import Reach
from ..problem.rules import BUILT_IN, FORMS, Problem, Rule, RuleForm, loaded_rules
from .code import Code
from .options import plain_value
from .rules import Rows
from .spec import Stage, rule_stage
from .syntax import as_typed, settings_in, spec_text, split_stages

_BY_REACH = "reach "
_AND_FILES = ", files "
_ORDER = ("link_costs", "objective", "constraint")


@dataclass
class _WithOptions:
    """A rule's function, ready to call."""

    form: RuleForm
    function: Callable[..., Any]
    options: dict[str, Any]
    home: str
    ilp: Rows

    def __call__(self, *arguments: object) -> Any:
        with enter_home_briefly(self.home):
            return self.function(*arguments, **self.options)

    @property
    def rows(self) -> Callable[[Any], None] | None:
        if (function := self.ilp.function) is None:
            return None
        parameters = inspect.signature(function).parameters
        takes_all = any(own.kind is own.VAR_KEYWORD for own in parameters.values())
        options = {key: own for key, own in self.options.items() if takes_all or key in parameters}
        return partial(function, **options)


@dataclass(frozen=True)
class Origin:
    """Where a loaded rule came from, and for a user's rule all that it reaches."""

    stage: Stage
    reach: Reach | None


_origins: dict[str, Origin] = {}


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
    rules.sort(key=lambda rule: _ORDER.index(rule.kind))
    return Problem(tuple(rules))


def _rule(stage: Stage, typed: str) -> Rule:
    plugin = stage.plugin
    assert plugin.kind != "solver" and plugin.kind != "improver"
    values = {key: plain_value(value) for key, value in stage.options.items()}
    settings = dict(settings_in(typed))
    settings |= {key: as_typed(own) for key, own in values.items() if isinstance(own, int | float)}
    ordered = [(key, settings[key]) for key in values if key in settings]
    reach = None
    code = BUILT_IN
    if not plugin.built_in:
        reach = Reach(plugin.home, (plugin.kind, plugin.function, stage.options))
        code = secrets.token_hex(8) if reach.unhashed else reach.digest
    rule = Rule(
        name=plugin.name,
        kind=FORMS[plugin.kind].kind,
        text=spec_text([(plugin.name, ordered)]),
        options=json.loads(json.dumps(values, default=lambda value: type(value).__name__)),
        code=code if plugin.built_in else f"{_BY_REACH}{code}",
        columns=plugin.columns + plugin.optional_columns,
        summary=plugin.summary,
        link_columns=plugin.link_columns,
    )
    options = {key: stage.given.get(key, own.default) for key, own in plugin.options.items()}
    rows = getattr(plugin.function, "ilp", Rows())
    loaded_rules[rule.key] = _WithOptions(plugin.kind, plugin.function, options, plugin.home, rows)
    _origins[rule.key] = Origin(stage, reach)
    return rule


def origin_of(rule: Rule) -> Origin:
    if rule.key not in _origins:
        raise RuleError(f"the rule {rule.name} is not loaded; give its file with --plugin")
    return _origins[rule.key]


def with_files(rule: Rule, files_hash: str) -> Rule:
    """Give the rule as it is while its data files have this hash."""
    other = replace(rule, code=f"{rule.code}{_AND_FILES}{files_hash}")
    loaded_rules[other.key] = rule.function
    _origins[other.key] = origin_of(rule)
    return other


def is_of_version_4(rule: Rule) -> bool:
    """Say whether a stored rule is known by the hash of its whole file, as in sets of version 4."""
    return not rule.is_built_in and not rule.code.startswith(_BY_REACH)


def as_in_version_4(rule: Rule) -> Rule:
    """Give a loaded rule with that hash. It does not cover data files, so they rule a match out."""
    if rule.is_built_in or _AND_FILES in rule.code:
        return rule
    stage = origin_of(rule).stage
    code = Code()
    code.add(stage.plugin, stage.options.values())
    code.hash.update(Fingerprint().of(stage.options).encode())
    return replace(rule, code=code.hash.hexdigest()[:16])
