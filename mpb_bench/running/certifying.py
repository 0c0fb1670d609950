"""Finding references with our strongest solvers: for `certify`, and before a study's own runs.

A *reference* is a network's best known tree, with its best known bound. Its *effort* is the longest
time limit under which a proof was tried.
"""

import json
import sqlite3
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache

from ..catalog.references import Finding, merged_reference
from ..errors import counted
from ..formats.network_record import reference_from
from ..plugins.spec import parse_spec
from ..problem.feasibility import why_infeasible
from ..problem.instance import Instance
from ..problem.reference import Reference, refutes
from ..problem.rules import FORMS
from ..problem.solution import Solution
from ..store import writer
from ..store.rows import Limits, Outcome
from ..workers.local import Executor, Finished, Job
from ..workers.package import pack
from ..workers.tasks import PackedNetwork, Task, checked_limits
from .progress import carry_out_visibly, say

USUAL_BUDGET = "100ms/node"
NO_LIMIT = 1e9
"""As an effort in seconds, since JSON has no inf."""
_MOST_ENUMERATED = 6


def strongest_prover(instance: Instance) -> str:
    """Name the solver that gives the best bound under the problem, or else a good tree."""
    problem = instance.problem
    own = [rule for rule in problem.tree_rules if not rule.is_built_in]
    opaque = [rule for rule in own if not FORMS[rule.form].is_modelled]
    if opaque and instance.n <= _MOST_ENUMERATED:
        return "enumerate"
    is_an_objective = problem.objective in opaque
    if opaque and all(rule.has_rows for rule in opaque):
        return "ilp"
    return "anneal" if is_an_objective else "exact"


def effort_of(limits: Limits, instance: Instance) -> float:
    return limits.on(instance).seconds or NO_LIMIT


def reference_after(
    instance: Instance, outcome: Outcome, spec: str, effort: float, finding: Finding, trusts: bool
) -> Reference:
    """Give the network's reference with what a run found. A claimed bound needs trust."""
    assert outcome.tree is not None
    # A claim that the tree itself refutes is passed on, so that it is told as a fault.
    is_false = refutes(outcome.tree.power, outcome.lower_bound or 0.0)
    is_believed = trusts or is_false or not outcome.bound_claimed
    found = Solution(
        instance,
        outcome.tree.parent,
        solver=spec,
        lower_bound=outcome.lower_bound if is_believed else None,
        runtime=outcome.runtime or 0.0,
    )
    return merged_reference(instance.reference, found, effort, outcome.bound_checked, finding)


def certifying_limits(certify: bool | float | str, memory: str | int | None) -> Limits | None:
    if certify is False:
        return None
    return checked_limits(USUAL_BUDGET if certify is True else certify, memory)


def describe_budget(limits: Limits) -> str:
    if limits.seconds is None:
        return "no time limit"
    return f"up to {limits.seconds:g} s a {'node' if limits.per_node else 'network'}"


def certify_in_store(
    database: sqlite3.Connection,
    networks: Iterable[PackedNetwork],
    limits: Limits,
    executor: Executor,
    trust: Collection[str],
    shown: bool,
) -> None:
    """Give each network that came without a reference one, unless that was tried for as long."""
    package_of = cache(lambda spec: pack(parse_spec(spec)))
    known = {}
    tasks = []
    for network in sorted(networks, key=lambda own: (own.instance.n, own.instance.digest)):
        instance = network.instance
        if instance.reference or instance.digest in known or why_infeasible(instance):
            continue
        stored = _stored_reference(database, instance)
        known[instance.digest] = replace(instance, reference=stored)
        if stored is None or not (stored.proven or stored.effort >= effort_of(limits, instance)):
            prover = strongest_prover(instance)
            spec = "anneal+exact" if prover == "exact" else prover
            tasks.append(Task(network, package_of(spec), 0))
    if shown and tasks:
        say(f"Certifying {counted(len(tasks))}, with {describe_budget(limits)}")

    def save(finished: Finished) -> None:
        for task, outcome in finished:
            instance = known[task.network.instance.digest]
            spec = task.package.spec
            if outcome.tree is None:
                say(f"{instance.name} gets no reference: {outcome.message}")
                continue
            effort = effort_of(limits, instance)
            reference = reference_after(instance, outcome, spec, effort, Finding(), spec in trust)
            reference = replace(reference, effort=effort)
            writer.keep_network(database, replace(instance, reference=reference))

    carry_out_visibly(Job(tasks, limits), executor, save, shown)


def _stored_reference(database: sqlite3.Connection, instance: Instance) -> Reference | None:
    query = "SELECT json_extract(record, '$.reference') FROM networks WHERE digest = ?"
    (text,) = database.execute(query, [instance.digest]).fetchone()
    return None if text is None else reference_from(instance, json.loads(text))
