"""`check_solver`: does a solver keep the contract? It runs isolated, like any other run."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..catalog.generators import generate
from ..errors import RuleError
from ..kernels.growth import grow
from ..kernels.links import links_of, links_of_matrix
from ..plugins.discovery import available_solvers
from ..plugins.problems import parse_problem
from ..plugins.registry import Category
from ..plugins.spec import parse_spec
from ..plugins.syntax import stage_names
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.reference import proves, refutes
from ..problem.rules import Problem
from ..problem.tree import evaluate, verify, well_formed
from ..solving.clocks import COMPILING
from ..solving.context import SHARED_STATE, WARNINGS
from ..solving.protocols.simulator import ONE_WAY
from ..store.rows import Limits, Outcome
from ..workers.package import Package, pack
from ..workers.supervisor import Supervisor
from ..workers.tasks import Task, networks_of
from .edge_cases import as_code, cases_under, least_power, with_columns_for
from .progress import say

_SECONDS_FOR_A_TINY_CASE = 5.0
_SHORT_LIMIT = 0.5
_LARGE_N = 150
_MOST_TRIES = 3
_SEED = "a seed gives one tree"
_BOUNDS = "bounds are true"
_ROWS = "the rules' rows prove the optimum"
_IMPROVES = "never worsens a tree"

# A solver that took this share of its limit works until time is up.
_MOST_OF_A_LIMIT = 0.8


class _Trial(NamedTuple):
    """One check on one network."""

    check: str
    fault: str  # empty if it passed
    example: str  # the Python of the network


def check_solver(spec: str, problem: str | None = None) -> pd.DataFrame:
    """Try a solver or improver on awkward networks, with one row for each check.

    The columns are `role`, `check`, `passed`, `message`, and `example`: the Python of a small
    instance that shows the fault. Under a `problem`, only networks with an allowed tree are tried,
    and the columns that its rules need hold numbers from 1 to 3.
    """
    rules = parse_problem(problem or "")
    first = stage_names(spec)[0]
    known = available_solvers()
    roles = [role for role in ("solver", "improver") if (role, first) in known] or ["solver"]
    say_compiling = cache(lambda: say(COMPILING))
    with _supervisor(say_compiling) as one, _supervisor(say_compiling) as other:
        trials = {}
        for role in roles:
            package = pack(parse_spec(spec, has_start=role == "improver"))
            trials[role] = _Checker(package, role, rules).trials(one, other)
    rows = []
    for role in roles:
        by_check: dict[str, _Trial] = {}
        for trial in trials[role]:
            # The first fault is the one on the smallest network.
            if trial.check not in by_check or not by_check[trial.check].fault:
                by_check[trial.check] = trial
        for check, fault, example in by_check.values():
            rows.append((role, check, not fault, fault, example if fault else ""))
    return pd.DataFrame(rows, columns=["role", "check", "passed", "message", "example"])


def _supervisor(on_compile: Callable[[], None]) -> closing[Supervisor]:
    limits = Limits(_SECONDS_FOR_A_TINY_CASE)
    return closing(Supervisor(limits, on_compile=on_compile, calibrates=False))


@dataclass
class _Checker:
    """Tries one solver, in one role, on all the edge cases."""

    package: Package
    role: str
    problem: Problem

    def trials(self, first: Supervisor, second: Supervisor) -> list[_Trial]:
        first.limits = second.limits = Limits(_SECONDS_FOR_A_TINY_CASE)
        return [*self._small_cases(first, second), self._time_limit(second)]

    def _small_cases(self, first: Supervisor, second: Supervisor) -> Iterator[_Trial]:
        failed: set[str] = set()
        for kind, instance in cases_under(self.problem):
            if kind in failed:
                continue
            for start in self._starts(instance):
                task = Task(networks_of([instance])[0], self.package, 0, start)
                example = as_code(instance)
                if start is not None:
                    example += f"  # start={start.tolist()}"
                outcome = first.run(task)
                if ONE_WAY in outcome.message and not _is_symmetric(instance):
                    continue
                yield _Trial(kind, _failure(outcome), example)
                # Waiting for it on every case would take minutes.
                if outcome.status == "timeout":
                    return
                if outcome.status != "ok":
                    failed.add(kind)
                    break
                for check, fault in self._faults(instance, start, outcome).items():
                    yield _Trial(check, fault, example)
                if (outcome.runtime or 0.0) < _MOST_OF_A_LIMIT * (first.limits.seconds or 0.0):
                    yield _Trial(_SEED, _difference(outcome, second.run(task)), example)
                else:
                    # It works until time is up, so it cannot repeat itself, and needs less.
                    first.limits = second.limits = Limits(_SHORT_LIMIT / 2)

    def _faults(self, instance: Instance, start: Ints | None, outcome: Outcome) -> dict[str, str]:
        """Give the fault of each check that applies to a valid tree."""
        faults = {_BOUNDS: _false_bound(instance, outcome)}
        if self.package.category == Category.PROTOCOL:
            leak = WARNINGS[SHARED_STATE] if SHARED_STATE in outcome.stats else ""
            faults["nodes share no state"] = leak
        own_rules = [rule for rule in instance.problem.tree_rules if not rule.is_built_in]
        have_rows = own_rules and all(rule.has_rows for rule in own_rules)
        if stage_names(self.package.spec) == ["ilp"] and have_rows:
            faults[_ROWS] = _unproven(instance, outcome)
        if start is not None:
            faults[_IMPROVES] = _worsening(instance, start, outcome)
        return faults

    def _time_limit(self, supervisor: Supervisor) -> _Trial:
        instance = with_columns_for(generate("uniform", _LARGE_N)[0], self.problem)
        supervisor.limits = Limits(_SHORT_LIMIT)
        start = self._starts(instance)[0]
        task = Task(networks_of([instance])[0], self.package, 0, start)
        outcome = _run_unless_held_up(supervisor, task)
        fault = _failure(outcome)
        if _is_late(outcome, supervisor.limits):
            advice = "heed context.remaining()"
            if self.package.category == Category.PROTOCOL:
                advice = "do less in one node's turn"
            fault = f"given {_SHORT_LIMIT} s, it took {outcome.runtime:.2f} s; {advice}"
        elif outcome.status == "timeout":
            # The simulator ended a protocol in time. Whether it finishes depends on the machine.
            fault = ""
        elif outcome.status in ("invalid", "infeasible") and not self.problem.is_plain:
            # Nobody knows whether so large a network has an allowed tree.
            fault = ""
        return _Trial("keeps the time limit", fault, f'mpb.generate("uniform", {_LARGE_N})[0]')

    def _starts(self, instance: Instance) -> list[Ints | None]:
        """Give, for an improver, a poor tree and a good one."""
        if self.role == "solver":
            return [None]
        costs = instance.matrix
        # Prim's algorithm on these takes the costliest links.
        reversed_costs = np.where(costs < np.inf, costs[costs < np.inf].max() - costs, np.inf)
        poor = grow(links_of_matrix(reversed_costs, instance.source), incremental=False)
        good = grow(links_of(instance), incremental=True)
        trees = [well_formed(instance, tree).parent for tree in (poor, good)]
        if self.problem.is_plain or instance.reference is None:
            return [*trees]
        allowed = [own for own in trees if evaluate(instance, own).is_allowed]
        return [instance.reference.parent, *allowed]


def _is_late(outcome: Outcome, limits: Limits) -> bool:
    return outcome.status == "timeout" and (outcome.runtime or 0.0) > limits.deadline


def _run_unless_held_up(supervisor: Supervisor, task: Task) -> Outcome:
    """Run the task, and again if it may have been late only because it waited for a core."""
    limits = supervisor.limits
    for _ in range(_MOST_TRIES):
        outcome = supervisor.run(task)
        has_worked_too_long = (outcome.cpu_time or 0.0) > limits.deadline
        if has_worked_too_long or not _is_late(outcome, limits):
            break
    return outcome


def _is_symmetric(instance: Instance) -> bool:
    """Say whether each link goes both ways. A protocol may refuse any other network."""
    linked = np.isfinite(instance.matrix)
    return bool((linked == linked.T).all())


def _failure(outcome: Outcome) -> str:
    if outcome.is_rule_fault:
        raise RuleError(outcome.message)
    return "" if outcome.status == "ok" else f"{outcome.status}: {outcome.message}"


def _false_bound(instance: Instance, outcome: Outcome) -> str:
    if outcome.lower_bound is None:
        return ""
    optimum = instance.reference.power if instance.reference else least_power(instance)
    if not refutes(optimum, outcome.lower_bound):
        return ""
    return f"it gave the lower bound {outcome.lower_bound:.10g}, but the optimum is {optimum:.10g}"


def _unproven(instance: Instance, outcome: Outcome) -> str:
    """Rows that allow too much leave the bound below the optimum."""
    assert instance.reference is not None
    optimum = instance.reference.power
    if proves(outcome.lower_bound, optimum):
        return ""
    bound = outcome.lower_bound or 0
    return f"the rows give the bound {bound:.10g}, but the optimum is {optimum:.10g}"


def _worsening(instance: Instance, start: Ints, outcome: Outcome) -> str:
    before = verify(instance, start)
    after = outcome.tree.power if outcome.tree else 0.0
    is_worse = after > before * (1 + 1e-9)
    return f"it made the power worse: {before:.10g} to {after:.10g}" if is_worse else ""


def _difference(first: Outcome, second: Outcome) -> str:
    if first.tree is None or second.tree is None:
        return f"a second run with the same seed gave {_failure(second)}"
    one, other = (
        (tree.parent if tree.chosen is None else tree.chosen).tolist()
        for tree in (first.tree, second.tree)
    )
    return "" if one == other else f"the same seed gave {one} and {other}; use context.rng"
