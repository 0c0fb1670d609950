"""A problem as data: rules with their options. Their code is looked up when it is needed.

So a network with a problem can be pickled, stored and opened where the code is not.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

from ..errors import RuleError
from .arrays import Ints

RuleForm = Literal["link_costs", "link_groups", "node_cost", "objective", "constraint"]
"""The decorators of rules."""
RuleKind = Literal["link_costs", "objective", "constraint"]
"""What a rule does. Only this is part of a digest, so a built-in rule may change its form."""


class Form(NamedTuple):
    """All that the framework needs to know of one decorator's rules."""

    kind: RuleKind
    arguments: tuple[str, ...]
    is_by_node: bool = False
    """Whether the objective is a sum of one term for each node."""
    is_modelled: bool = False
    """Whether `ilp_model` and `as_multicast` hold it without any rows."""


FORMS: dict[RuleForm, Form] = {
    "link_costs": Form("link_costs", ("instance", "costs"), is_modelled=True),
    "link_groups": Form("objective", ("instance", "costs"), is_by_node=True, is_modelled=True),
    "node_cost": Form("objective", ("net", "node", "parent", "children"), is_by_node=True),
    "objective": Form("objective", ("tree",)),
    "constraint": Form("constraint", ("tree",)),
}
BUILT_IN = "built in"
"""In place of a hash. A built-in rule's definition never changes, however its code does."""


class RuleCode(Protocol):
    """A rule's function. Calling it passes its options on."""

    form: RuleForm
    options: dict[str, Any]
    """All of them, in the order of the function's parameters."""

    @property
    def function(self) -> Callable[..., Any]: ...

    @property
    def rows(self) -> Callable[[Any], None] | None:
        """What `@rule.ilp` gave: it adds the rule to an integer program."""

    def __call__(self, *arguments: object) -> Any: ...


loaded_rules: dict[str, RuleCode] = {}
"""Each rule that this process can call, with its options set, by its `key`."""


@dataclass(frozen=True)
class Rule:
    """One rule of a problem. `code` is a hash of its code, and `summary` says what it means."""

    name: str
    kind: RuleKind
    text: str
    """Its spec, with the defaults written out."""
    options: dict[str, Any]
    code: str
    columns: tuple[str, ...] = ()
    """Those that it reads, where the network has them."""
    summary: str = ""
    link_columns: tuple[str, ...] = ()

    @cached_property
    def key(self) -> str:
        return json.dumps([self.name, self.kind, self.options, self.code], sort_keys=True)

    @property
    def function(self) -> RuleCode:
        if self.key not in loaded_rules:
            raise RuleError(
                f"the rule {self.name} is not loaded, or its code has changed; load it, and give "
                "the network to with_problem again"
            )
        return loaded_rules[self.key]

    @property
    def form(self) -> RuleForm:
        return self.function.form

    @property
    def has_rows(self) -> bool:
        """Whether the integer program can hold it."""
        return FORMS[self.form].is_modelled or self.function.rows is not None

    @property
    def is_built_in(self) -> bool:
        return self.code == BUILT_IN


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Mapping[str, Mapping[str, Any]]):
    """Each rule's options, by its name: `problem["hops"]["limit"]`. Empty for plain broadcast."""

    rules: tuple[Rule, ...] = ()
    stored_values: dict[bytes, float] = field(default_factory=dict)
    """What stored trees were worth when they were judged, for where the code is missing."""

    def __getitem__(self, name: str) -> Mapping[str, Any]:
        return {rule.name: dict(rule.options) for rule in self.rules}[name]

    def __iter__(self) -> Iterator[str]:
        return (rule.name for rule in self.rules)

    def __len__(self) -> int:
        return len(self.rules)

    def __str__(self) -> str:
        return "+".join(rule.text for rule in self.rules)

    def __repr__(self) -> str:
        return f"<Problem {self}>"

    @cached_property
    def tree_rules(self) -> tuple[Rule, ...]:
        """The objective and the constraints. Rules for link costs have done their work already."""
        return tuple(rule for rule in self.rules if rule.kind != "link_costs")

    @property
    def is_plain(self) -> bool:
        """Whether every tree is allowed and costs its total power, on the final link costs."""
        return not self.tree_rules

    @property
    def is_by_node(self) -> bool:
        """Whether a tree's value is a sum of one term for each node, as the total power is."""
        return self.objective is None or FORMS[self.objective.form].is_by_node

    @cached_property
    def objective(self) -> Rule | None:
        """The rule whose value is minimised, or None where that is the total power."""
        return next((rule for rule in self.rules if rule.kind == "objective"), None)

    @cached_property
    def hop_limit(self) -> int | None:
        """The limit of the rule `hops`, or None."""
        return self["hops"]["limit"] if self.has_built_in("hops") else None

    @cached_property
    def other_constraints(self) -> tuple[Rule, ...]:
        """The constraints besides `hops`, which are known only by their functions."""
        return tuple(r for r in self.rules if r.kind == "constraint" and not r.is_built_in)

    @property
    def has_groups(self) -> bool:
        """Whether its objective is a `link_groups` rule."""
        return self.objective is not None and self.objective.form == "link_groups"

    @property
    def is_a_multicast(self) -> bool:
        """Whether `as_multicast` can turn it into the plain problem."""
        has_groups_at_most = self.objective is None or self.has_groups
        return has_groups_at_most and not self.other_constraints

    def has_built_in(self, name: str) -> bool:
        return any(rule.name == name and rule.is_built_in for rule in self.rules)

    @property
    def is_built_in(self) -> bool:
        return all(rule.is_built_in for rule in self.rules)

    @property
    def is_loaded(self) -> bool:
        return all(rule.key in loaded_rules for rule in self.tree_rules)

    def trust(self, parent: Ints, value: float) -> None:
        """Note the stored value of a tree. It counts only while the rules' code is missing."""
        if not self.is_loaded:
            self.stored_values[parent.astype("<i8").tobytes()] = value

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Pickle the plain problem by its name, since every run pays for that."""
        return (Problem, (self.rules, self.stored_values)) if self.rules else (_no_problem, ())


NO_PROBLEM = Problem()


def _no_problem() -> Problem:
    return NO_PROBLEM
