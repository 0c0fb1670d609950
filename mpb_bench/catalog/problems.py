"""`with_problem`: a network under rules, with the reference that is stored for just that."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import InputError, RuleError
from ..formats.network_record import record_of, reference_from, stored_rule
from ..formats.reading import reference_file, stored_references
from ..formats.set_file import SUFFIX, StoredSet
from ..plugins.posing import with_rules
from ..plugins.problems import as_in_version_4, is_of_version_4, parse_problem
from ..problem.feasibility import require_a_tree
from ..problem.instance import Instance
from ..problem.reference import Reference, unwatched_reference
from ..problem.rules import Problem
from ..problem.without_rules import without_problem
from .sets import built_in_folder


def with_problem(instance: Instance, problem: str) -> Instance:
    """Give the network under these rules, such as "hops:limit=3", in place of any that it has.

    Its reference is the one that is stored for that very problem, if there is one. An empty text
    gives the plain problem.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"with_problem takes an Instance, not {instance!r:.60}")
    ruled = with_rules_and_reference(instance, parse_problem(problem))
    if not ruled.reachable[ruled.wanted].all():
        require_a_tree(ruled)
    return ruled


def with_rules_and_reference(instance: Instance, problem: Problem) -> Instance:
    if not problem:
        return without_problem(instance)
    ruled = with_rules(instance, problem)
    known = unwatched_reference(instance) if ruled.digest == instance.digest else None
    return replace(ruled, reference=known or _stored_for(ruled, instance))


def _stored_for(ruled: Instance, given: Instance) -> Reference | None:
    """Look beside the network's file. Other problems' references there are not even read."""
    file = Path(ruled.origin or built_in_folder() / f"{ruled.set_name}{SUFFIX}")
    sidecar = reference_file(file)
    stored = _references_beside(file, sidecar.stat().st_mtime_ns if sidecar.exists() else 0)
    if ruled.digest in stored.certified:
        return _if_it_holds(ruled, stored.records[stored.certified[ruled.digest]]["reference"])
    if ruled.problem.is_built_in:
        return None
    records = [own for own in stored.records if own.get("name") == ruled.name and "rules" in own]
    if given.problem and unwatched_reference(given):
        records.append(record_of(given))
    found = (_from_version_4(ruled, record) for record in records if "reference" in record)
    return next(filter(None, found), None)


def _from_version_4(ruled: Instance, record: dict[str, Any]) -> Reference | None:
    """Migrate a reference under a user's rule, which version 4 knew by the hash of its whole file.

    If that file has changed, the bound may be false now. The tree is kept if its value is the same.
    """
    rules = tuple(map(stored_rule, record["rules"]))
    old = record["reference"]
    if not any(map(is_of_version_4, rules)) or str(Problem(rules)) != str(ruled.problem):
        return None
    if replace(ruled, problem=Problem(rules)).digest != old.get("network"):
        return None
    now = [as_in_version_4(rule).key for rule in ruled.problem.rules]
    if now != [rule.key for rule in rules]:
        old = old | {"lower_bound": 0.0, "proven": not old["power"], "bound_by": "", "effort": 0.0}
    return _if_it_holds(ruled, old | {"network": ruled.digest})


def _if_it_holds(ruled: Instance, stored: dict[str, Any]) -> Reference | None:
    """A reference whose tree now has another value has lapsed. `certify --check` names it."""
    try:
        return reference_from(ruled, stored)
    except RuleError:
        raise
    except InputError:
        return None


@lru_cache(maxsize=8)
def _references_beside(file: Path, changed: int) -> StoredSet:
    return stored_references(file)
