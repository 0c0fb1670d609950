"""`run`: solvers over networks, in parallel, into a result folder."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ..errors import InputError, counted, some
from ..identity.local_modules import plugin_files
from ..plugins.discovery import all_plugins
from ..problem.feasibility import why_infeasible
from ..problem.instance import Instance
from ..store import database, writer
from ..store.naming import configuration, name_networks, rename_solvers, stored_data
from ..store.provenance import this_machine
from ..store.results import copy_as_csv
from ..store.rows import Outcome
from ..store.shards import Shard, checked_shard
from ..store.troubles import failure_sentences, warnings_about
from ..workers.cluster import connected, machines_of, on_cluster
from ..workers.local import Job, on_this_machine
from ..workers.tasks import Task
from .certifying import certify_in_store, certifying_limits, describe_budget
from .progress import carry_out_visibly, say
from .request import Request, as_list, job_count, make_request
from .reuse import Plan, make_plan, slot_of
from .session import Session, earlier_copies
from .sharding import share_of, study_hash
from .stopping import tidying_up_on_signals
from .suite import Suite, load_suite
from .travelling import copy_code

PathLike = str | os.PathLike[str]

_MOST_READINGS_SHOWN = 50


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How a suite is run. The fields are the parameters of `run`."""

    jobs: int | None = None
    client: Any = None
    retry_failed: bool = False
    fresh: bool = False
    progress: bool = True
    shard: Shard | None = None

    def folder_in(self, out: Path) -> Path:
        return out if self.shard is None else out / self.shard.folder_name


def run(
    instances: PathLike | Instance | Iterable[Any] | None = None,
    solvers: str | Iterable[str] | None = None,
    out: PathLike | None = "results",
    jobs: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: str | int | None = None,
    repeats: int | None = None,
    *,
    suite: PathLike | None = None,
    plugins: PathLike | Iterable[PathLike] | None = None,
    threads: int | None = None,
    retry_failed: bool = False,
    fresh: bool = False,
    client: Any = None,
    progress: bool = True,
    grid: Mapping[str, Iterable[Any]] | None = None,
    shard: tuple[int, int] | str | None = None,
    dry_run: bool = False,
    problem: str | Iterable[str] | None = None,
    certify: bool | float | str | None = None,
    trust: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Run each solver on each network in isolated workers, and return one row for each run.

    Rows are stored as they finish, and those that still stand are reused.

    Parameters
    ----------
    instances
        Set names, files, folders and `Instance` objects. They replace the suite's.
    solvers
        Specs. They join the suite's.
    out
        The result folder, or None to keep nothing.
    jobs
        Worker processes. The default is one for each physical core that this process may use.
    time_limit, memory_limit
        For each run: seconds or such as "2ms/node", and a size such as "2G". The default is the
        suite's, or none.
    repeats
        Runs of each solver on each network, with the seeds 0, 1, ...
    suite
        A built-in suite's name, or a TOML file.
    plugins
        Plugin files to load first.
    threads
        For each worker's numerical libraries. The default is 1.
    retry_failed, fresh
        Run again the rows that failed, or all of them.
    client
        A `distributed.Client` or a scheduler's address, to run on a Dask cluster.
    grid
        Values to try for options, such as `{"r": [1, 2, 10]}`, in each solver or rule with them.
    shard
        `(3, 10)` does the third of ten parts of the study, in `out/shard-3-of-10`.
    dry_run
        Run and write nothing. Each row then names a run, and its `action` is "reuse" or "run".
    problem
        Rules for every network, such as "hops:limit=3", or a list of problems to sweep. "" is the
        plain problem. The default is the suite's.
    certify
        First find a reference and a bound for each network that has none, and keep them in `out`.
        True gives each network up to 0.1 s a node, and a time limit such as "30s" that much.
    trust
        The solvers of your own whose bounds count as proofs.
    progress
        Whether to print what is read and reused, and a bar.
    """
    asked = extended(
        Suite() if suite is None else load_suite(suite),
        instances,
        solvers,
        plugins,
        time_limit=time_limit,
        memory_limit=memory_limit,
        repeats=repeats,
        threads=threads,
        grid=grid and dict(grid),
        problem=as_list(problem) or None,
        certify=certify,
        trust=as_list(trust) or None,
    )
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        how = Execution(
            jobs=jobs,
            client=client,
            retry_failed=retry_failed,
            fresh=fresh,
            progress=progress,
            shard=None if shard is None else checked_shard(shard),
        )
        if dry_run:
            return rehearse(asked, folder, how)
        rows = run_suite(asked, folder, how)
    for sentence in failure_sentences(rows):
        say(sentence)
    if progress and not (rows["reference_stored"] | rows["reference_proven"]).all():
        say("Gaps are to the best of these runs. For gaps to optimal, add certify=True.")
    return rows


def extended(suite: Suite, instances: Any, solvers: Any, plugins: Any, **settings: Any) -> Suite:
    return replace(
        suite,
        instances=as_list(instances) or suite.instances,
        solvers=suite.solvers | dict.fromkeys(as_list(solvers)),
        plugins=suite.plugins + as_list(plugins),
        **{name: value for name, value in settings.items() if value is not None},
    )


def rehearse(suite: Suite, out: Path, how: Execution) -> pd.DataFrame:
    """List what `run_suite` would reuse, and what it would run."""
    request = make_request(suite)
    with database.reading_store(how.folder_in(out), may_be_new=True) as connection:
        plan = _planned(connection, request, how)
    to_do = set(plan.to_do)
    actions = ["run" if task in to_do else "reuse" for task in plan.tasks]
    return _slots(plan).assign(action=actions)


def run_suite(suite: Suite, out: Path, how: Execution) -> pd.DataFrame:
    request = make_request(suite)
    certifying = certifying_limits(suite.certify, suite.memory_limit)
    folder = how.folder_in(out)
    jobs = job_count(how.jobs, request.limits.threads)
    details = this_machine() | {"jobs": jobs, "solvers": list(request.aliases)} | _code_of(suite)
    if certifying is not None:
        details["certify"] = describe_budget(certifying)
    if request.limits.per_node:
        details["seconds_a_node"] = request.limits.seconds
    with (
        tidying_up_on_signals(),
        connected(how.client) as cluster,
        database.writing_store(folder) as connection,
    ):
        if cluster is not None:
            details["dask_workers"] = machines_of(cluster)
        plan = _planned(connection, request, how)
        if how.shard is not None:
            details |= {"shard": how.shard, "study": plan.study}
        packages = {task.package for task in plan.tasks}
        packages |= {rules for task in plan.tasks if (rules := task.network.rules)}
        details["plugin_copies"] = copy_code(packages, folder, earlier_copies(connection))
        session = Session(connection, details, request.limits)
        writer.add_networks(connection, (task.network.instance for task in plan.tasks))
        writer.set_states(connection, plan.changes)
        to_do = _without_the_settled(plan, session)
        job = Job(to_do, request.limits)
        executor = on_this_machine(jobs) if cluster is None else on_cluster(cluster)
        try:
            if certifying is not None:
                networks = {task.network for task in plan.tasks}
                certify_in_store(
                    connection, networks, certifying, executor, suite.trust, how.progress
                )
            carry_out_visibly(job, executor, session.save, how.progress)
        except BaseException:
            # What ended the run matters more than that a full disk also has no room for a copy.
            with suppress(InputError):
                copy_as_csv(connection, folder)
            raise
        session.complete()
        trusted = (task for task in plan.tasks if task.package.spec in request.trusted)
        writer.trust(connection, {(task.package.spec, task.code) for task in trusted})
        results = copy_as_csv(connection, folder)
    rows = _slots(plan).merge(results, how="left")[results.columns]
    for solver in rows.loc[rows["false_bound"], "solver"].unique():
        say(f"warning: {solver} gave a lower bound above a known tree; its bounds prove nothing")
    for warning in warnings_about(rows):
        say(f"warning: {warning}")
    return rows


def _without_the_settled(plan: Plan, session: Session) -> list[Task]:
    """Store the runs that are skipped, or whose network has no tree, and give the others."""
    networks = {task.network for task in plan.to_do}
    causes = {network: why_infeasible(network.instance) for network in networks}
    settled = {}
    for task in plan.to_do:
        if task in plan.skipped:
            reason = "past the suite's largest N for this solver"
            settled[task] = Outcome("skipped", reason, finished=time.time())
        elif causes[task.network]:
            settled[task] = Outcome("infeasible", causes[task.network], finished=time.time())
    session.save(list(settled.items()))
    return [task for task in plan.to_do if task not in settled]


def _planned(connection: sqlite3.Connection, request: Request, how: Execution) -> Plan:
    data_before = stored_data(connection)
    tasks, skipped = request.tasks(name_networks(connection, request.networks))
    data = stored_data(connection)
    with_other_data = {name for name, own in data_before.items() if own != data[name]}
    study = ""
    if how.shard is not None:
        study = study_hash(tasks)
        tasks = share_of(tasks, skipped, how.shard)
    typed = {configuration(own.spec, own.options): own.spec for own, _ in request.packages}
    rename_solvers(connection, typed)
    plan = make_plan(
        connection, tasks, skipped, request.limits, how.retry_failed, how.fresh, with_other_data
    )
    plan.study = study
    _announce(request, plan, say if how.progress else lambda text: None)
    return plan


def _slots(plan: Plan) -> pd.DataFrame:
    slots = pd.DataFrame(map(slot_of, plan.tasks), columns=["set", "instance", "solver", "seed"])
    return slots.astype({"set": "str", "instance": "str", "solver": "str", "seed": "int64"})


def _code_of(suite: Suite) -> dict[str, object]:
    """Give what a suite that repeats this run must load."""
    homes = {plugin.home for plugin in all_plugins().values()}
    return {
        "plugins": [str(file) for home, file in plugin_files.items() if home in homes],
        "executables": suite.executables,
        "executables_in": str(suite.folder.absolute()) if suite.executables else "",
    }


def _announce(request: Request, plan: Plan, tell: Callable[[str], None]) -> None:
    readings = [instance.reading for _, instance in request.networks if instance.reading]
    for reading in readings[:_MOST_READINGS_SHOWN]:
        tell(f"Read {reading}")
    if len(readings) > _MOST_READINGS_SHOWN:
        tell(f"Read {len(readings) - _MOST_READINGS_SHOWN:,} more files")
    for typed, standing in request.aliases.items():
        if typed != standing:
            say(f"warning: {typed} is the same solver as {standing}, and runs under that name")
    seconds = request.limits.seconds
    basis = " a node" if request.limits.per_node else ""
    tell(f"{plan}; " + ("no time limit" if seconds is None else f"time limit {seconds:g} s{basis}"))
    multicasts = sum(instance.is_multicast for _, instance in request.networks)
    unaware = {name for package, _ in request.packages for name in package.without_multicast}
    if multicasts and unaware:
        tell(
            f"note: on {counted(multicasts, 'multicast')}, {some(sorted(unaware))} gets a "
            "broadcast and its tree is pruned; with multicast=True it would get the destinations"
        )
    for package, _ in request.packages:
        for note in package.notes:
            say(f"warning: {package.spec}: {note}")
