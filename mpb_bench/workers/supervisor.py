"""Running tasks in a worker process, one at a time, and enforcing their limits."""

import socket
import time
from collections.abc import Callable
from typing import Any

import psutil

from ..solving.context import Progress
from ..store.rows import Limits, Outcome
from ..system import processes
from .connection import Connection, Printed
from .judging import Answer, check_its_proof, judged, note
from .package import Package
from .tasks import Task

_TICK = 0.02
_TICKS_BETWEEN_LOOKS_FOR_CHILDREN = 5
# Loading and warming up are not timed, but they must not hang a run either.
_LOADING_SECONDS = 120.0
_WARM_UP_SECONDS = 30.0
_COMPILING_SECONDS = 900.0
_COMPILING_MEMORY = 2**30

MOST_WORKERS = 6
"""A supervisor keeps a worker for each of so many plugins, and all but one are idle."""


class StoppedError(Exception):
    """Raised by a `tick` to abandon the present task."""


class Supervisor:
    """Owns a worker for each plugin, and replaces one that cannot be trusted with another run.

    `tick` is called often while a task runs, and `on_compile` when numba starts to compile.
    """

    def __init__(
        self,
        limits: Limits,
        tick: Callable[[], None] = lambda: None,
        on_compile: Callable[[], None] = lambda: None,
    ) -> None:
        self.limits = limits
        self.tick = tick
        self.on_compile = on_compile
        self._connection: Connection | None = None
        self._company: tuple[str, ...] = ()
        self._idle: dict[tuple[str, ...], Connection] = {}
        self._printed = Printed()
        self._host = socket.gethostname()
        self._unloadable: dict[object, Answer] = {}
        self._left_cold: set[object] = set()
        self._compiled: set[object] = set()

    def close(self) -> None:
        self._end_worker()
        while self._idle:
            self._idle.popitem()[1].close()

    def _turn_to(self, company: tuple[str, ...]) -> None:
        """No process can undo all that a solver may do to it, so two plugins never share one."""
        if self._connection is not None:
            self._idle[self._company] = self._connection
        self._connection = self._idle.pop(company, None)
        self._company = company
        if len(self._idle) >= MOST_WORKERS:
            self._idle.pop(next(iter(self._idle))).close()

    def _end_worker(self) -> int:
        connection = self._connection
        self._connection = None
        return 0 if connection is None else connection.close()

    def run(self, task: Task) -> Outcome:
        progress = Progress()
        try:
            self._turn_to(task.package.company)
            answer = self._prepare(task.package) or self._solve(task, progress)
            if answer["status"] == "memory" and answer.get("compiled"):
                # The compiler's memory is not the solver's. A new worker reads the cache.
                progress = Progress()
                answer = self._prepare(task.package) or self._solve(task, progress)
            outcome = judged(task.network.instance, answer, progress, self.limits.deadline)
            check_its_proof(task.network.instance, outcome, self.tick)
        except BaseException:
            self.close()
            raise
        outcome.output = self._printed.take()
        outcome.host = self._host
        outcome.finished = time.time()
        return outcome

    def _prepare(self, package: Package) -> Answer | None:
        """Have a worker with the package loaded and warm, or return why that failed."""
        key = package.key
        while self._connection is None or key not in self._connection.loaded:
            if key in self._unloadable:
                return self._unloadable[key]
            connection = self._connection = self._connection or Connection(
                self.limits.threads, self._printed
            )
            memory = self.limits.memory and self.limits.memory + _COMPILING_MEMORY
            answer = self._ask(("load", package), _LOADING_SECONDS, memory, Progress())
            if answer["status"] != "ok":
                self._unloadable[key] = {
                    "status": "error" if answer["status"] == "timeout" else answer["status"],
                    "message": f"while loading the solver: {answer['message']}",
                    "traceback": answer.get("traceback", ""),
                }
                continue
            if key not in self._left_cold:
                answer = self._ask(("warm up", key), _WARM_UP_SECONDS, memory, Progress())
            if answer["status"] != "ok":
                # The real runs will show the fault, each with its own true status.
                self._left_cold.add(key)
            elif answer.get("compiled") and self.limits.memory and key not in self._compiled:
                # The compiler's memory is not the solver's. A new worker reads the cache.
                self._compiled.add(key)
                self._end_worker()
            else:
                connection.loaded.add(key)
                connection.resting_memory = processes.memory_of(connection.family())
                connection.cpu_seconds = processes.cpu_seconds_of(connection.family())
            self._printed.take()
        return None

    def _solve(self, task: Task, progress: Progress) -> Answer:
        limits = self.limits
        request = (
            "run",
            task.package.key,
            task.network.pickled,
            task.seed,
            limits.seconds,
            task.start,
        )
        answer = self._ask(request, limits.kill_after, limits.memory, progress)
        if limits.memory and answer.get("peak", 0) > limits.memory:
            answer |= _over_memory(limits.memory)
        if (connection := self._connection) is not None:
            connection.cpu_seconds += answer["cpu_time"]
            if answer["leftovers"] or answer["status"] == "memory" or self._has_grown(connection):
                self._end_worker()
        return answer

    def _has_grown(self, connection: Connection) -> bool:
        """What one run leaks must not count against the next."""
        if self.limits.memory is None or connection.worker is None:
            return False
        growth = processes.memory_of([connection.worker]) - connection.resting_memory
        return growth > self.limits.memory / 10

    def _ask(
        self, request: tuple[Any, ...], seconds: float, memory: int | None, progress: Progress
    ) -> Answer:
        """Send a request and wait for the answer, killing the worker at a limit."""
        connection = self._connection
        assert connection is not None
        connection.send(*request)
        started = time.monotonic()
        deadline = started + seconds
        next_tick = started + _TICK
        ticks = 0
        compiled = paused = False
        family: list[psutil.Process] = []
        while True:
            try:
                messages = connection.receive(_TICK)
            except EOFError:
                runtime = time.monotonic() - started
                how = processes.describe_exit(self._end_worker())
                return {
                    "status": "crash",
                    "message": f"the worker process: {how}",
                    "runtime": runtime,
                }
            now = time.monotonic()
            for event, value in messages:
                if event == "done":
                    connection.drain_output()
                    return dict(
                        value, compiled=compiled, read_reference=connection.read_a_reference()
                    )
                if event == "started":
                    started = now
                    deadline = now + seconds
                elif event == "pause":
                    deadline = deadline + _COMPILING_SECONDS
                    paused = True
                elif event == "resume":
                    started = started + value
                    deadline = deadline + value - _COMPILING_SECONDS
                    paused = False
                elif event == "compiling":
                    compiled = True
                    self.on_compile()
                else:
                    note(progress, event, value, self.limits.deadline)
            if now < next_tick:
                continue
            self.tick()
            if memory and ticks % _TICKS_BETWEEN_LOOKS_FOR_CHILDREN == 0:
                family = connection.family()
            next_tick = now + _TICK
            ticks += 1
            if now > deadline:
                verdict = {"status": "timeout", "message": f"killed after {now - started:.1f} s"}
            elif memory and _exceeds(family, memory + paused * _COMPILING_MEMORY):
                verdict = _over_memory(memory)
            else:
                continue
            cpu_time = processes.cpu_seconds_of(connection.family()) - connection.cpu_seconds
            read_reference = connection.read_a_reference()
            self._end_worker()
            spent = {"runtime": now - started, "cpu_time": max(0.0, cpu_time)}
            return verdict | spent | {"compiled": compiled, "read_reference": read_reference}


def _exceeds(family: list[psutil.Process], limit: int) -> bool:
    if processes.memory_of(family) <= limit:
        return False
    return len(family) == 1 or processes.memory_of(family, shared_once=True) > limit


def _over_memory(limit: int) -> Answer:
    return {
        "status": "memory",
        "message": f"it used more than the memory limit of {limit / 2**20:,.0f}M",
    }
