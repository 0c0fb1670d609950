"""Running tasks on a Dask cluster, under the same supervisor.

Tasks travel in chunks with their instances and code, and only outcomes come back, so the
machines need no shared disk.
"""

import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from ..errors import InputError
from ..store.provenance import this_machine
from ..store.rows import Limits, Outcome
from .local import Executor, Job
from .supervisor import StoppedError, Supervisor
from .tasks import Task

_CHUNK_SECONDS = 0.3
_LARGEST_CHUNK = 200
_LONGEST_HOLD = 0.3
_IDLE_SECONDS = 5.0
_CONNECT_SECONDS = 15
# Long enough for a nanny to restart the last worker.
_SECONDS_WITHOUT_WORKERS = 120
_ADVICE = "the same command goes on from here"

Numbered = list[tuple[int, Outcome]]


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """Give a `distributed.Client`, from one or from a scheduler's address."""
    if not isinstance(client, str):
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask: pip install 'dask[distributed]'") from None
    try:
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {client}: {error}") from None
    with own:
        yield own


@dataclass
class _Chunk:
    """The tasks that travel to a Dask worker together."""

    run: str
    limits: Limits
    tasks: list[tuple[int, Task]]


def on_cluster(client: Any) -> Executor:
    return lambda job: _ClusterRun(client, job).execute()


class _ClusterRun:
    """Hands out a job's tasks in chunks, and collects their outcomes."""

    def __init__(self, client: Any, job: Job) -> None:
        self.client = client
        self.job = job
        self.name = f"mpb-{uuid.uuid4().hex}"
        self.unfinished = dict(enumerate(job.tasks))
        self.slowest: dict[str, float] = {}

    def execute(self) -> None:
        self.client.subscribe_topic(self.name, lambda event: self._collect(pickle.loads(event[1])))
        in_flight: set[Any] = set()
        try:
            self._dispatch(in_flight)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"Dask failed: {error!r}; {_ADVICE}") from error
        finally:
            self.job.stop.set()
            if self.client.status == "running":
                with suppress(Exception):
                    self.client.unsubscribe_topic(self.name)
                    self.client.cancel(list(in_flight))
                    self.client.run(_for_workers("_end_run", self.name))

    def _dispatch(self, in_flight: set[Any]) -> None:
        chunks = self._chunks()
        ended = SimpleQueue[Any]()
        most = 0
        counted = 0.0
        staffed = math.inf
        while not self.job.stop.is_set():
            if self.client.status in ("connecting", "closing", "closed"):
                raise InputError(f"lost the Dask scheduler; {_ADVICE}")
            if time.monotonic() > counted + 1:
                # A batch cluster has no workers at first, and grows by the work that waits.
                threads = sum(self.client.nthreads().values())
                counted = time.monotonic()
                most = max(16, 2 * threads)
                staffed = counted if threads else staffed
                if counted > staffed + _SECONDS_WITHOUT_WORKERS:
                    raise InputError(f"every Dask worker is lost; {_ADVICE}")
            for chunk in islice(chunks, max(0, most - len(in_flight))):
                key = f"{self.name}-{chunk.tasks[0][0]}"
                future = self.client.submit(_for_workers("_run_chunk", chunk), key=key)
                future.add_done_callback(ended.put)
                in_flight.add(future)
            if not in_flight:
                return
            with suppress(Empty):
                future = ended.get(timeout=0.1)
                in_flight.remove(future)
                self._collect(pickle.loads(future.result()))

    def _chunks(self) -> Iterator[_Chunk]:
        """Cut the tasks into chunks that should each take a fraction of a second."""
        tasks: list[tuple[int, Task]] = []
        seconds = 0.0
        for number, task in enumerate(self.job.tasks):
            tasks.append((number, task))
            seconds += self.slowest.get(task.package.spec, _CHUNK_SECONDS)
            last = number == len(self.job.tasks) - 1
            if seconds >= _CHUNK_SECONDS or len(tasks) == _LARGEST_CHUNK or last:
                if self.job.stop.is_set():
                    return
                yield _Chunk(self.name, self.job.limits, tasks)
                tasks = []
                seconds = 0.0

    def _collect(self, outcomes: Numbered) -> None:
        """Pass each outcome on once. It may come early and with its chunk, or from a second try."""
        for number, outcome in outcomes:
            if (task := self.unfinished.pop(number, None)) is not None:
                spec = task.package.spec
                self.slowest[spec] = max(0.9 * self.slowest.get(spec, 0.0), outcome.runtime or 0.0)
                self.job.done.put((task, outcome))


def _for_workers(name: str, argument: object) -> Callable[[], bytes]:
    """Give a call that travels as plain bytes, so that the scheduler need not have this package."""
    module = __name__
    packed = pickle.dumps(argument)

    def call() -> bytes:
        import importlib
        import pickle

        return pickle.dumps(getattr(importlib.import_module(module), name)(pickle.loads(packed)))

    return call


def machines_of(client: Any) -> list[object]:
    try:
        found = client.run(_for_workers("_machine", None))
    except Exception as error:
        raise InputError(f"a Dask worker cannot run mpb-bench: {error!r}; install it") from error
    return list(map(pickle.loads, found.values()))


# The rest runs on the Dask workers.

_lock = threading.Lock()
_idle: dict[Supervisor, tuple[str, threading.Timer]] = {}
_ended: set[str] = set()


@cache
def _machine(_: None) -> dict[str, object]:
    return this_machine()


def _run_chunk(chunk: _Chunk) -> Numbered:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()
    outcomes: Numbered = []
    sent = 0
    held_since = time.monotonic()

    def tick() -> None:
        nonlocal sent, held_since
        state = getattr(worker.state.tasks.get(key), "state", "cancelled")
        if chunk.run in _ended or state == "cancelled":
            raise StoppedError
        # Finished rows must not wait for a slow task in the same chunk.
        if sent < len(outcomes) and time.monotonic() > held_since + _LONGEST_HOLD:
            worker.log_event(chunk.run, pickle.dumps(outcomes[sent:]))
            sent = len(outcomes)
            held_since = time.monotonic()

    supervisor = _take_supervisor(chunk)
    supervisor.tick = tick
    try:
        for number, task in chunk.tasks:
            tick()
            outcome = supervisor.run(task)
            outcome.machine = _machine(None)
            outcomes.append((number, outcome))
    except StoppedError:
        supervisor.close()
    else:
        _rest(supervisor, chunk.run)
    return outcomes


def _take_supervisor(chunk: _Chunk) -> Supervisor:
    with _lock:
        for supervisor, (run, timer) in _idle.items():
            if run == chunk.run:
                timer.cancel()
                del _idle[supervisor]
                return supervisor
    return Supervisor(chunk.limits)


def _rest(supervisor: Supervisor, run: str) -> None:
    """Keep the supervisor for the next chunk, but not for long: the client may have been killed."""
    timer = threading.Timer(0 if run in _ended else _IDLE_SECONDS, _retire, [supervisor])
    timer.daemon = True
    with _lock:
        _idle[supervisor] = run, timer
    timer.start()


def _retire(supervisor: Supervisor) -> None:
    with _lock:
        was_idle = _idle.pop(supervisor, None)
    if was_idle:
        supervisor.close()


def _end_run(run: str) -> None:
    _ended.add(run)
    for supervisor, (owner, _) in list(_idle.items()):
        if owner == run:
            _retire(supervisor)
