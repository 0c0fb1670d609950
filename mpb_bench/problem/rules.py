"""A problem as data: rules with their options. Their code is looked up when it is needed.

So a network with a problem can be pickled, stored and opened where the code is not.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from ..errors import RuleError
from .arrays import Floats, Ints
from .validation import checked_node_data

RuleKind = Literal["link_costs", "objective", "constraint"]
RULE_KINDS: tuple[RuleKind, ...] = ("link_costs", "objective", "constraint")
BUILT_IN = "built in"
"""In place of a hash. A built-in rule's definition never changes, however its code does."""

loaded: dict[str, Callable[..., Any]] = {}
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

    @cached_property
    def key(self) -> str:
        return json.dumps([self.name, self.kind, self.options, self.code], sort_keys=True)

    @property
    def function(self) -> Callable[..., Any]:
        if self.key not in loaded:
            raise RuleError(
                f"the rule {self.name} is not loaded, or its code has changed; load it, and give "
                "the network to with_problem again"
            )
        return loaded[self.key]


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
    def has_objective(self) -> bool:
        return any(rule.kind == "objective" for rule in self.rules)

    @property
    def is_built_in(self) -> bool:
        return all(rule.code == BUILT_IN for rule in self.rules)

    @property
    def is_loaded(self) -> bool:
        return all(rule.key in loaded for rule in self.tree_rules)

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


def with_named_columns(
    data: Mapping[str, Floats], others: Mapping[str, Sequence[object]], problem: Problem, n: int
) -> dict[str, Floats]:
    """Add those of a file's other columns that a rule names, whatever their case."""
    data = dict(data)
    for column in (column for rule in problem.rules for column in rule.columns):
        for name, cells in others.items():
            if column not in data and name.strip().lower() == column.lower():
                data |= checked_node_data({column: cells}, n)
    return data
