"""`with_problem`: a network under rules, with the reference that is stored for just that."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ..errors import InputError, some
from ..formats.reading import reference_file, stored_references
from ..formats.set_file import SUFFIX
from ..plugins.problems import code_of, parse_problem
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
    return posed(instance, parse_problem(problem))


def posed(instance: Instance, problem: Problem) -> Instance:
    if not problem:
        return without_problem(instance)
    have = {*instance.node_data, *(name.strip().lower() for name in instance._other_columns)}
    for rule in problem.rules:
        for column in code_of(rule).columns:
            if column not in have and column.lower() not in have - {*instance.node_data}:
                raise InputError(
                    f"the rule {rule.name} needs the column {column!r}, which {instance.name} "
                    f"lacks; it has {some(sorted(have)) or 'none'}. Add it to the file, or to "
                    "node_data"
                )
    ruled = instance._under(problem)
    known = unwatched_reference(instance) if ruled.digest == instance.digest else None
    return replace(ruled, reference=known or _stored_for(instance).get(ruled.digest))


def _stored_for(instance: Instance) -> dict[str, Reference | None]:
    """Give, by digest, the references that lie beside the network's file."""
    file = Path(instance.origin or built_in_folder() / f"{instance.set_name}{SUFFIX}")
    try:
        changed = reference_file(file).stat().st_mtime_ns
    except OSError:
        return {}
    return _references_beside(file, changed)


@lru_cache(maxsize=8)
def _references_beside(file: Path, changed: int) -> dict[str, Reference | None]:
    return {other.digest: unwatched_reference(other) for other in stored_references(file)}
