"""Specs such as `bip+r-shrink:r=3`: stages joined by `+`, each with its options."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, errors_about, unknown_name
from .discovery import available_rules, available_solvers, load_failures
from .options import REQUIRED
from .registry import Category, Kind, Plugin
from .syntax import settings_in, spec_text, split_stages, stage_names


@dataclass(frozen=True, eq=False)
class Stage:
    """One plugin of a spec, with the options that were given."""

    plugin: Plugin
    given: dict[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        """Every option's value, defaults included, in one form however it was typed."""
        return {
            key: option.canonical(self.given.get(key, option.default))
            for key, option in self.plugin.options.items()
        }


@dataclass(frozen=True, eq=False)
class Spec:
    """A solver and the improvers that follow it, resolved."""

    text: str
    stages: tuple[Stage, ...]

    @property
    def is_built_in(self) -> bool:
        return all(stage.plugin.built_in for stage in self.stages)

    @property
    def category(self) -> str:
        """Empty if some stage of the user's names none."""
        plugins = [stage.plugin for stage in self.stages]
        if any(plugin.category is None and not plugin.built_in for plugin in plugins):
            return ""
        kinds = [plugin.category for plugin in plugins if plugin.category]
        return str(max(kinds, key=list(Category).index, default=""))


def parse_spec(text: str, *, has_start: bool = False) -> Spec:
    """Resolve a spec, or refuse it. With a starting tree, its first stage is an improver too."""
    if not isinstance(text, str):
        raise InputError(f"a solver is named by a spec such as 'bip+sweep', not by {text!r}")
    parts = split_stages(text)
    if not all(parts):
        raise InputError(f"the spec {text!r} has an empty stage; write it as 'bip+1-shrink'")
    stages = tuple(
        _stage(part, "improver" if place or has_start else "solver")
        for place, part in enumerate(parts)
    )
    names = stage_names(text)
    return Spec(spec_text(list(zip(names, map(settings_in, parts), strict=True))), stages)


def _stage(text: str, kind: Kind) -> Stage:
    return _with_options(_plugin(text.partition(":")[0].strip(), kind), text)


def rule_stage(text: str) -> Stage:
    name = text.partition(":")[0].strip()
    rules = available_rules()
    if name not in rules:
        raise _unknown("rule", name, rules)
    return _with_options(rules[name], text)


def _with_options(plugin: Plugin, text: str) -> Stage:
    given: dict[str, Any] = {}
    with errors_about(plugin.name):
        for key, value in settings_in(text):
            if key not in plugin.options:
                raise unknown_name("option", key, plugin.options)
            if not value:
                raise InputError(f"the option {key} has no value; write {key}=VALUE")
            if key in given:
                raise InputError(f"the option {key} is given twice")
            given[key] = plugin.options[key].parse(value)
        for key, option in plugin.options.items():
            if option.default is REQUIRED and key not in given:
                raise InputError(f"the option {key} is required; write {plugin.name}:{key}=VALUE")
    return Stage(plugin, given)


def _plugin(name: str, kind: Kind) -> Plugin:
    plugins = available_solvers()
    if (kind, name) in plugins:
        return plugins[kind, name]
    if ("improver", name) in plugins:
        raise InputError(f"{name} is an improver and needs a tree to start from: try bip+{name}")
    if ("solver", name) in plugins:
        raise InputError(f"{name} is a solver and no improver, so it can only build the first tree")
    raise _unknown(kind, name, (known for _, known in plugins))


def _unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    error = unknown_name(kind, name, known)
    if load_failures:
        error = InputError(f"{error} (failed to load: {', '.join(load_failures)})")
    return error
