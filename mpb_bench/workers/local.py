"""Running tasks on this machine: each of joblib's threads supervises one worker process."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from queue import SimpleQueue

from joblib import Parallel, delayed

from ..errors import RuleError
from ..store.rows import Limits, Outcome
from .supervisor import MOST_WORKERS, StoppedError, Supervisor
from .tasks import Task

Finished = list[tuple[Task, Outcome]]

_SAVE_INTERVAL = 0.2
_SIGNAL_SECONDS = 0.25


@dataclass
class Job:
    """What an executor is given. It puts each finished task on `done`, until `stop` is set."""

    tasks: Sequence[Task]
    limits: Limits
    done: SimpleQueue[tuple[Task, Outcome]] = field(default_factory=SimpleQueue)
    stop: threading.Event = field(default_factory=threading.Event)
    compiling: threading.Event = field(default_factory=threading.Event)


Executor = Callable[[Job], None]


def on_this_machine(jobs: int) -> Executor:
    def execute(job: Job) -> None:
        waiting = iter(job.tasks)
        threads = min(jobs, len(job.tasks))
        supervise = delayed(_supervise)
        Parallel(threads, backend="threading")(supervise(job, waiting) for _ in range(threads))

    return execute


def _supervise(job: Job, waiting: Iterator[Task]) -> None:
    def tick() -> None:
        if job.stop.is_set():
            raise StoppedError

    supervisor = Supervisor(job.limits, tick, job.compiling.set)
    try:
        for task in waiting:
            outcome = supervisor.run(task)
            # A batch system signals every process of a job. That is no crash of the solver's.
            if outcome.status != "crash" or not job.stop.wait(_SIGNAL_SECONDS):
                job.done.put((task, outcome))
            tick()
    except StoppedError:
        pass
    finally:
        supervisor.close()


def carry_out(job: Job, executor: Executor, save: Callable[[Finished], None]) -> None:
    """Execute in the background, and save in this thread, also on the way out after Ctrl-C."""
    if not job.tasks:
        return
    job.tasks = _in_rounds(job.tasks)
    unsaved: Finished = []

    def save_finished() -> None:
        while not job.done.empty():
            unsaved.append(job.done.get())
        faults = [outcome.message for _, outcome in unsaved if outcome.is_rule_fault]
        save([(task, outcome) for task, outcome in unsaved if not outcome.is_rule_fault])
        unsaved.clear()
        if faults:
            raise RuleError(f"{faults[0]}. What was finished before is kept")

    with ThreadPoolExecutor(1) as background:
        execution = background.submit(executor, job)
        try:
            while not wait([execution], _SAVE_INTERVAL).done:
                save_finished()
        finally:
            job.stop.set()
            save_finished()
    save_finished()
    execution.result()


def _in_rounds(tasks: Sequence[Task]) -> list[Task]:
    """Run as many plugins at a time as can keep their workers, and one seed after another.

    A solver that caches between seeds then needs a new worker for each seed, and not for each run.
    """
    worker_groups = dict.fromkeys(task.package.worker_group for task in tasks)
    rounds = {group: place // MOST_WORKERS for place, group in enumerate(worker_groups)}
    return sorted(tasks, key=lambda task: (rounds[task.package.worker_group], task.seed))
