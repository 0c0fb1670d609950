"""Putting a network under a problem, with the columns and the data files that its rules read.

A rule's *reach* is all the code and the values that its function names.
"""

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from ..errors import InputError, errors_about, some
from ..identity.opened_files import ABSENT, WRITTEN, OpenedFiles
from ..problem.data import LinkData, Unread, column_meant
from ..problem.feasibility import fewest_hops
from ..problem.instance import Instance
from ..problem.rules import Problem, Rule, loaded_rules
from ..problem.tree import evaluate
from .discovery import available_rules
from .problems import origin_of, parse_problem, with_files


def with_rules(instance: Instance, problem: Problem) -> Instance:
    """Give the network under these rules, in place of its own, and without a reference."""
    instance = _with_named_columns(instance, problem)
    rules = (_with_its_files(instance, rule) for rule in problem.rules)
    return instance._under(Problem(tuple(rules)))


def load_if_present(instance: Instance, stored: Problem) -> None:
    """Make the stored rules callable, whose code is registered and has not changed."""
    for rule in stored.rules:
        if rule.key not in loaded_rules and rule.name in available_rules():
            # If its options have changed, it is another rule now.
            with suppress(InputError):
                _with_its_files(instance, *parse_problem(rule.text).rules)


def _with_named_columns(instance: Instance, problem: Problem) -> Instance:
    """Give each column that a rule names under that very name too."""
    of_nodes = dict(instance.node_data)
    of_links = dict(instance.link_data.columns)
    for rule in problem.rules:
        plugin = origin_of(rule).stage.plugin
        with errors_about(f"the rule {rule.name} on {instance.name}"):
            _add_names(rule.columns, of_nodes, instance._unread_of_nodes)
            _add_names(rule.link_columns, of_links, instance._unread_of_links)
        for name in plugin.columns:
            if name not in of_nodes:
                raise _missing(rule, name, instance, "node_data", of_nodes, of_links)
        for name in plugin.link_columns:
            if name not in of_links:
                raise _missing(rule, name, instance, "link_data", of_links, of_nodes)
    return replace(instance, node_data=of_nodes, link_data=LinkData(instance.n, of_links))


def _add_names(names: Iterable[str], data: dict[str, Any], unread: Mapping[str, Unread]) -> None:
    meant = {name: column_meant(name, data, unread, others=names) for name in names}
    data |= {name: data[own] for name, own in meant.items() if own is not None}


def _missing(
    rule: Rule, name: str, instance: Instance, kind: str, have: Iterable[str], others: Iterable[str]
) -> InputError:
    start = f"the rule {rule.name} needs the column {name!r}"
    if name in others:
        keyword, whose = ("link_columns", "links") if kind == "node_data" else ("columns", "nodes")
        return InputError(
            f"{start}, which in {instance.name} is a column of the {whose}; register the rule "
            f"with {keyword}=[{name!r}]"
        )
    return InputError(
        f"{start}, which {instance.name} lacks; it has {some(sorted(have)) or 'none'}. Add it to "
        f"the file, or to {kind}"
    )


def _with_its_files(instance: Instance, rule: Rule) -> Rule:
    """Hash the files that the rule's code names, and those that it opens in one trial."""
    reach = origin_of(rule).reach
    if reach is None or not reach.may_read_files:
        return rule
    for function in reach.caches:
        function.cache_clear()
    opened = _listener()
    opened.forget()
    opened.is_listening = True
    try:
        # A fault will show again in the first run, which can report it properly.
        with suppress(InputError):
            alone = instance._under(Problem((rule,)))
            evaluate(alone, fewest_hops(alone))
    finally:
        opened.is_listening = False
    for path in reach.named_files():
        opened.note(path)
    contents = sorted(own for own in opened.news().values() if own not in (ABSENT, WRITTEN))
    if not contents:
        return rule
    return with_files(rule, hashlib.sha256(" ".join(contents).encode()).hexdigest()[:16])


@cache
def _listener() -> OpenedFiles:
    """There is only one, since an audit hook can never be removed."""
    return OpenedFiles()
