"""From a suite to the tasks that it asks for. All bad input is refused here, before any runs.

A *task* is one solver on one network with one seed. A *package* is a solver's spec with its code. A
network's *digest* is the hash that identifies it.
"""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..catalog.problems import with_rules_and_reference
from ..catalog.sets import networks_named
from ..errors import InputError, unknown_name
from ..plugins.discovery import load_plugins
from ..plugins.problems import parse_problem
from ..plugins.spec import Stage, parse_spec, rule_stage
from ..plugins.syntax import split_stages, stage_names
from ..problem.instance import Instance
from ..problem.limits import check_runs
from ..problem.validation import whole_number
from ..solving.executable import register_executable
from ..store.naming import configuration
from ..store.rows import Limits
from ..system.cores import usable_cores
from ..workers.package import Package, pack
from ..workers.tasks import Task, checked_limits, networks_of
from .progress import say
from .suite import Generated, Suite, on_grid


@dataclass
class Request:
    """A suite with its networks read and its solvers packed."""

    networks: list[tuple[str, Instance]]
    """Each with the name that its file gave it."""
    packages: list[tuple[Package, int | None]]
    """Each with its largest N."""
    seeds: range
    limits: Limits
    aliases: dict[str, str]
    """For each spec that was typed, the one that stands for its configuration."""
    trusted: set[str]

    def tasks(self, instances: list[Instance]) -> tuple[list[Task], set[Task]]:
        """Give all of them, and those to skip.

        They go network by network, so that an interrupted run can already compare the solvers.
        """
        tasks = []
        skipped = set()
        for network in networks_of(instances):
            for package, max_n in self.packages:
                repeats = [Task(network, package, seed) for seed in self.seeds]
                tasks += repeats
                if max_n is not None and network.instance.n > max_n:
                    skipped.update(repeats)
        return tasks, skipped


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    single = isinstance(value, str | os.PathLike) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def job_count(jobs: int | None, threads: int = 1) -> int:
    if jobs is None or jobs == -1:
        return max(1, usable_cores(physical=True) // threads)
    jobs = whole_number("jobs", jobs, 1)
    if jobs * threads > (cores := usable_cores()):
        say(
            f"warning: {jobs * threads} threads at once are more than the cores here ({cores}), "
            "so runs will be slower and may time out; lower --jobs"
        )
    return jobs


def load_solvers(suite: Suite) -> None:
    load_plugins(suite.plugins)
    for name, program in suite.executables.items():
        register_executable(name, program, suite.folder)


def make_request(suite: Suite) -> Request:
    limits = checked_limits(suite.time_limit, suite.memory_limit, suite.threads)
    seeds = range(whole_number("repeats", suite.repeats, 1))
    if not suite.solvers or not suite.instances:
        missing = "no networks (-i paper/n25)" if suite.solvers else "no solvers (-s bip)"
        raise InputError(f"there is nothing to run: {missing}; or name a suite, such as paper")
    load_solvers(suite)
    unused = set(suite.grid)
    solvers = {
        spec: max_n
        for text, max_n in suite.solvers.items()
        for spec in _on_the_grid(text, parse_spec(text).stages, suite.grid, unused)
    }
    problems = [
        problem
        for text in suite.problem
        for problem in _on_the_grid(text, _rule_stages(text), suite.grid, unused)
    ]
    for key in sorted(unused):
        raise InputError(f"the grid varies {key}, but no solver or rule has that option open")
    check_runs(len(solvers) * max(1, len(problems)) * len(seeds))
    networks = gather_networks(suite.instances, suite.reading, problems)
    check_runs(len(solvers) * len(networks) * len(seeds))
    packages: dict[str, tuple[Package, int | None]] = {}
    aliases = {}
    for text, max_n in solvers.items():
        package = pack(parse_spec(text))
        key = configuration(package.spec, package.options)
        first, other_max = packages.get(key, (package, max_n))
        packages[key] = first, None if max_n is None or other_max is None else max(max_n, other_max)
        aliases[package.spec] = first.spec
    # With `certify`, ilp runs on a user's rows also where it is none of the solvers.
    names = [name for name in suite.trust if name != "ilp" or "ilp" in aliases or not suite.certify]
    trusted = {aliases[spec] for spec in trusted_among(aliases, names)}
    return Request(networks, list(packages.values()), seeds, limits, aliases, trusted)


def trusted_among(specs: Collection[str], names: Iterable[str]) -> set[str]:
    """Give the specs that these names stand for: each is a whole spec, or one of its stages."""
    trusted = set()
    for name in names:
        fitting = {spec for spec in specs if name == spec or name in stage_names(spec)}
        if not fitting:
            raise unknown_name("solver to trust:", name, specs)
        trusted |= fitting
    return trusted


def _rule_stages(problem: str) -> list[Stage]:
    parse_problem(problem)
    return [rule_stage(part) for part in split_stages(problem) if part]


def _on_the_grid(
    text: str, stages: Sequence[Stage], grid: dict[str, Any], unused: set[str]
) -> list[str]:
    """Vary each option, or `stage.option`, that a spec or a problem has and does not set."""
    own: dict[str, dict[str, Any]] = {}
    for key, values in grid.items():
        name, _, option = key.rpartition(".")
        for stage in reversed(stages):
            is_open = option in stage.plugin.options and option not in stage.given
            if is_open and name in ("", stage.plugin.name):
                own.setdefault(stage.plugin.name, {})[option] = as_list(values)
                unused.discard(key)
                break
    return on_grid(text, own) if own else [text]


def gather_networks(
    items: Iterable[Any], reading: dict[str, Any], problems: Sequence[str] = ()
) -> list[tuple[str, Instance]]:
    """Give the networks under each problem, or else their own, with the rules' present code."""
    parsed = cache(parse_problem)
    found = []
    for network, file in _gather(items, reading):
        for problem in problems or [str(network.problem)]:
            is_ruled = problem or network.problem
            posed = with_rules_and_reference(network, parsed(problem)) if is_ruled else network
            found.append((posed, file))
    return _named_apart(found)


def _gather(items: Iterable[Any], reading: dict[str, Any]) -> list[tuple[Instance, Path | None]]:
    found: list[tuple[Instance, Path | None]] = []
    for item in items:
        if isinstance(item, Instance):
            found.append((item, None))
        elif isinstance(item, Generated):
            found += [(network, None) for network in item.networks()]
        elif isinstance(item, str | os.PathLike):
            found += networks_named(item, reading)
        elif isinstance(item, list | tuple):
            found += _gather(item, reading)
        else:
            raise InputError(f"instances are set names, files, folders or Instances, not {item!r}")
    return found


def _named_apart(found: list[tuple[Instance, Path | None]]) -> list[tuple[str, Instance]]:
    """Rename networks that share a set and a name, by which rows are known. Keep the old names.

    Files that differ in their suffix are named with it, and other namesakes by their digests.
    """
    distinct = {
        (network.set_name, network.name, file and file.suffix, network.digest): (network, file)
        for network, file in found
    }
    with_suffix = Counter((set_name, name, suffix) for set_name, name, suffix, _ in distinct)
    namesakes = Counter((set_name, name) for set_name, name, _, _ in distinct)
    unique: dict[tuple[str, str, str], tuple[str, Instance]] = {}
    for (set_name, name, suffix, digest), (network, file) in distinct.items():
        if with_suffix[set_name, name, suffix] > 1:
            network = replace(network, name=f"{name}-{digest[:8]}")
        elif namesakes[set_name, name] > 1 and file is not None and network.reading:
            network = replace(network, name=file.name)
        unique.setdefault((set_name, network.name, digest), (name, network))
    return list(unique.values())
