"""`run`: solvers over networks, in parallel, into a result folder."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ..errors import InputError, some
from ..identity.local_modules import plugin_files
from ..plugins.discovery import available
from ..problem.instance import Instance
from ..solving.clocks import COMPILING
from ..store import database, writer
from ..store.naming import configuration, name_networks, rename_solvers
from ..store.provenance import this_machine
from ..store.results import copy_as_csv
from ..store.rows import Outcome
from ..workers.cluster import connected, machines_of, on_cluster
from ..workers.local import Executor, Finished, Job, carry_out, on_this_machine
from .progress import progress_bar, say
from .request import Request, job_count, listed, make_request
from .reuse import Plan, make_plan, slot_of
from .stopping import tidying_up_on_signals
from .suite import Suite, load_suite

PathLike = str | os.PathLike[str]

_MOST_READINGS_SHOWN = 50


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
        Worker processes. The default is one for each physical core.
    time_limit, memory_limit
        For each run: seconds, and a size such as "2G". The default is the suite's, or none.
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
        Values to try for options, such as `{"r": [1, 2, 10]}`, in each solver that has them.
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
    )
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        return run_suite(asked, folder, jobs, client, retry_failed, fresh, progress)


def extended(suite: Suite, instances: Any, solvers: Any, plugins: Any, **settings: Any) -> Suite:
    return replace(
        suite,
        instances=listed(instances) or suite.instances,
        solvers=suite.solvers | dict.fromkeys(listed(solvers)),
        plugins=suite.plugins + listed(plugins),
        **{name: value for name, value in settings.items() if value is not None},
    )


def run_suite(
    suite: Suite,
    folder: Path,
    jobs: int | None,
    client: Any,
    retry_failed: bool,
    fresh: bool,
    progress: bool = True,
) -> pd.DataFrame:
    request = make_request(suite)
    jobs = job_count(jobs, request.limits.threads)
    tell: Callable[[str], None] = say if progress else lambda text: None
    details = this_machine() | {"jobs": jobs, "solvers": list(request.aliases)} | _code_of(suite)
    with (
        tidying_up_on_signals(),
        connected(client) as cluster,
        database.writing(folder) as connection,
    ):
        if cluster is not None:
            details["dask_workers"] = machines_of(cluster)
        instances = name_networks(connection, request.networks)
        tasks, skipped = request.tasks(instances)
        rename_solvers(
            connection, {configuration(p.spec, p.options): p.spec for p, _ in request.packages}
        )
        plan = make_plan(connection, tasks, skipped, request.limits, retry_failed, fresh)
        _announce(request, plan, tell)
        session = writer.add_session(connection, details)
        writer.add_networks(connection, instances)
        writer.set_states(connection, plan.changes)

        def save(finished: Finished) -> None:
            rows = [(task.run, outcome) for task, outcome in finished]
            writer.add_runs(connection, session, request.limits, rows)

        skip = Outcome(
            "skipped", "past the suite's largest N for this solver", finished=time.time()
        )
        save([(task, skip) for task in plan.to_do if task in skipped])
        job = Job([task for task in plan.to_do if task not in skipped], request.limits)
        executor = on_this_machine(jobs) if cluster is None else on_cluster(cluster)
        try:
            carry_out_visibly(job, executor, save, progress)
        except BaseException:
            # What ended the run matters more than that a full disk also has no room for a copy.
            with suppress(InputError):
                copy_as_csv(connection, folder)
            raise
        results = copy_as_csv(connection, folder)

    slots = pd.DataFrame(map(slot_of, tasks), columns=["set", "instance", "solver", "seed"])
    rows = slots.merge(results, how="left")[results.columns]
    for solver in rows.loc[rows["false_bound"], "solver"].unique():
        say(f"warning: {solver} gave a lower bound above a known tree; its bounds prove nothing")
    return rows


def _code_of(suite: Suite) -> dict[str, object]:
    """What a suite that repeats this run must load."""
    homes = {plugin.home for plugin in available().values()}
    return {
        "plugins": [str(file) for home, file in plugin_files.items() if home in homes],
        "executables": suite.executables,
        "executables_in": str(suite.folder.absolute()) if suite.executables else "",
    }


def carry_out_visibly(
    job: Job, executor: Executor, save: Callable[[Finished], None], shown: bool
) -> None:
    done = 0
    said_compiling = not shown

    def save_and_show(finished: Finished) -> None:
        nonlocal done, said_compiling
        save(finished)
        done = min(done + len(finished), len(job.tasks))
        if job.compiling.is_set() and not said_compiling:
            said_compiling = True
            say(COMPILING)
        show(done)

    with progress_bar(len(job.tasks), shown) as show:
        carry_out(job, executor, save_and_show)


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
    tell(f"{plan}; " + ("no time limit" if seconds is None else f"time limit {seconds:g} s"))
    if plan.outdated:
        say(f"warning: the folder also has rows from other code of {some(sorted(plan.outdated))}")
