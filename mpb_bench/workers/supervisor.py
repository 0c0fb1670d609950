"""Running tasks in a worker process, one at a time, and enforcing their limits.

A *package* is a spec or a problem with its code. Those of one *worker group* may share a worker:
the built-in ones do, and each of the user's has its own. An *answer* is a worker's dict for one
request.
"""

import math
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from ..errors import InvalidTreeError, RuleError
from ..problem.calling import MOST_SECONDS
from ..problem.tree import Verified
from ..solving.context import Progress
from ..store.rows import Limits, Outcome
from ..system import processes
from .calibration import Speedometer
from .connection import Connection, Printed
from .judging import Answer, check_its_proof, judged
from .messages import RULE_FAULT
from .package import Package
from .tasks import PackedNetwork, Task
from .watching import COMPILING_MEMORY, Watch, over_memory

# Loading and warming up are not timed, but they must not hang a run either.
_LOADING_SECONDS = 120.0
_WARM_UP_SECONDS = 30.0
_JUDGING_SECONDS = 2 * MOST_SECONDS
_JUDGE = "the judge of rules"
_WHILE_LOADING = "while loading the solver: "
_MOST_SUSPENSIONS = 10
_SHARE_OF_THE_FIRST_RUN = 0.75
_NOISE_SECONDS = 0.002
_MOST_GROWTH = 0.1  # as a share of the memory limit
MOST_WORKERS = 6
"""A supervisor keeps a worker for each of so many specs, and all but one are idle."""


class StoppedError(Exception):
    """Raised by a `tick` to abandon the present task."""


class _DisturbedError(Exception):
    """The machine, and not the solver, has spoilt this try."""


class Supervisor:
    """Owns a worker for each of the user's specs, and replaces one that is no longer clean.

    `tick` is called often while a task runs, and `on_compile` when numba starts to compile.
    """

    def __init__(
        self,
        limits: Limits,
        tick: Callable[[], None] = lambda: None,
        on_compile: Callable[[], None] = lambda: None,
        calibrates: bool = True,
    ) -> None:
        self.limits = limits
        self.tick = tick
        self.on_compile = on_compile
        self._connection: Connection | None = None
        self._worker_group = ""
        self._idle: dict[str, Connection] = {}
        self._printed = Printed()
        self._host = socket.gethostname()
        self._unloadable: dict[object, Answer] = {}
        self._left_cold: set[object] = set()
        self._compiled: set[object] = set()
        self._forgives_a_signal = True
        self._speedometer = Speedometer() if calibrates else None

    def close(self) -> None:
        self._end_worker()
        while self._idle:
            _, connection = self._idle.popitem()
            connection.close()

    def _turn_to(self, worker_group: str) -> None:
        """Take this spec's own worker. No process can undo all that another solver did to it."""
        if self._connection is not None:
            self._idle[self._worker_group] = self._connection
        self._connection = self._idle.pop(worker_group, None)
        self._worker_group = worker_group
        if len(self._idle) >= MOST_WORKERS:
            self._idle.pop(next(iter(self._idle))).close()

    def _end_worker(self) -> int:
        connection = self._connection
        self._connection = None
        return 0 if connection is None else connection.close()

    def run(self, task: Task) -> Outcome:
        """Run the task. It is done again if it was suspended or cached, or once after a signal."""
        self._forgives_a_signal = True
        limits = self.limits.on(task.network.instance)
        try:
            rules = task.network.rules
            self._turn_to(task.package.worker_group + (rules.worker_group if rules else ""))
            answer, progress = self._undisturbed(task, limits)
            printed = self._printed.take()
            by_the_rules = partial(self._by_the_rules, task.network)
            outcome = judged(task.network.instance, answer, progress, limits.deadline, by_the_rules)
            check_its_proof(task.network.instance, outcome, self.tick)
        except RuleError as error:
            return Outcome("skipped", str(error), is_rule_fault=True)
        except BaseException:
            self.close()
            raise
        outcome.output = printed
        outcome.host = self._host
        outcome.finished = time.time()
        if self._speedometer and outcome.runtime is not None:
            speed = self._speedometer.speed()
            outcome.speed = speed.by_wall
            outcome.calibrated = speed.calibrated(outcome.runtime, outcome.cpu_time)
        return outcome

    def _by_the_rules(self, network: PackedNetwork, tree: Verified) -> Verified:
        """Ask the rules in a worker of their own, which no solver has touched."""
        if network.rules is None or network.instance.problem.is_plain:
            return tree
        self._turn_to(_JUDGE)
        answer: Answer = {}
        while not answer:
            with suppress(_DisturbedError):
                self._prepare_rules(network)
                answer = self._ask(("judge", network.pickled, tree), _JUDGING_SECONDS)
        self._printed.take()
        if answer["status"] == "ok":
            judged_tree: Verified = answer["tree"]
            return judged_tree
        if answer["status"] == "invalid":
            raise InvalidTreeError(answer["message"])
        if answer["status"] == RULE_FAULT:
            raise RuleError(answer["message"])
        name = network.instance.name
        raise RuleError(f"the rule {network.rules.spec} failed on {name}: {answer['message']}")

    def _prepare_rules(self, network: PackedNetwork) -> None:
        if network.rules is not None and (failure := self._prepare(network.rules)):
            cause = failure["message"].removeprefix(_WHILE_LOADING)
            raise RuleError(f"the rule {network.rules.spec} failed to load: {cause}")

    def _undisturbed(self, task: Task, limits: Limits) -> tuple[Answer, Progress]:
        suspensions = 0
        forgives_the_compiler = True
        while True:
            progress = Progress()
            try:
                if not (answer := self._prepare(task.package)):
                    self._prepare_rules(task.network)
                    answer = self._solve(task, limits, progress)
            except _DisturbedError:
                self.tick()
                continue
            if answer.get("suspended") and suspensions < _MOST_SUSPENSIONS:
                suspensions += 1
            elif answer["status"] == "memory" and answer.get("compiled") and forgives_the_compiler:
                # The compiler's memory is not the solver's. A new worker reads the cache.
                forgives_the_compiler = False
            elif self._may_have_cached(task, answer):
                self._end_worker()
            else:
                return answer, progress
            self._printed.take()

    def _may_have_cached(self, task: Task, answer: Answer) -> bool:
        """Say whether a user's solver was much quicker than on its first meeting with the network.

        Its time may then rest on an earlier seed's work, and a new worker has none of that.
        """
        if self._connection is None or not task.package.worker_group or answer["status"] != "ok":
            return False
        runtime: float = answer["runtime"]
        first = self._connection.first_runtimes.setdefault(task.network.instance.digest, runtime)
        return runtime < _SHARE_OF_THE_FIRST_RUN * first - _NOISE_SECONDS

    def _prepare(self, package: Package) -> Answer | None:
        """Have a worker with the package loaded and warm, or return why that failed."""
        key = package.key
        while self._connection is None or key not in self._connection.loaded:
            if key in self._unloadable:
                return self._unloadable[key]
            memory = self.limits.memory and self.limits.memory + COMPILING_MEMORY
            answer = self._ask(("load", package), _LOADING_SECONDS, memory)
            if answer["status"] != "ok":
                self._unloadable[key] = {
                    "status": "error" if answer["status"] == "timeout" else answer["status"],
                    "message": _WHILE_LOADING + answer["message"],
                    "traceback": answer.get("traceback", ""),
                }
                continue
            if key not in self._left_cold:
                answer = self._ask(("warm_up", key), _WARM_UP_SECONDS, memory)
            if answer["status"] != "ok":
                # The real runs will show the fault, each with its own true status.
                self._left_cold.add(key)
            elif self._is_first_compilation(key, answer):
                self._end_worker()
            elif connection := self._connection:
                connection.loaded.add(key)
                connection.resting_memory = processes.memory_of(connection.family())
                connection.cpu_seconds = processes.cpu_seconds_of(connection.family())
            self._printed.take()
        return None

    def _is_first_compilation(self, key: object, answer: Answer) -> bool:
        """The compiler's memory is not the solver's, so a new worker should read the cache."""
        if not answer.get("compiled") or key in self._compiled:
            return False
        self._compiled.add(key)
        return True

    def _solve(self, task: Task, limits: Limits, progress: Progress) -> Answer:
        request = (
            "run",
            task.package.key,
            task.network.pickled,
            task.seed,
            limits.seconds,
            task.start,
        )
        answer = self._ask(request, limits.kill_after, limits.memory, progress, limits.deadline)
        if limits.memory and answer.get("raised_peak", 0) > limits.memory:
            answer |= over_memory(limits.memory)
        if answer.get("compiled"):
            answer["peak"] = None
        if (connection := self._connection) is not None:
            connection.cpu_seconds += answer["cpu_time"]
            is_swollen = answer["status"] == "memory" or self._has_grown(connection)
            has_compiled = self._is_first_compilation((task.package.key, "run"), answer)
            if answer["leftovers"] or is_swollen or has_compiled:
                self._end_worker()
        return answer

    def _has_grown(self, connection: Connection) -> bool:
        """Say whether a run has leaked so much that it would count against the next."""
        if self.limits.memory is None or connection.worker is None:
            return False
        growth = processes.memory_of([connection.worker]) - connection.resting_memory
        return growth > _MOST_GROWTH * self.limits.memory

    def _ask(
        self,
        request: tuple[Any, ...],
        seconds: float,
        memory: int | None = None,
        progress: Progress | None = None,
        deadline: float = math.inf,
    ) -> Answer:
        """Send a request and wait for the answer, killing the worker at a limit."""
        if self._connection is None:
            self._connection = Connection(self.limits.threads, self._printed)
        # The watch starts first, so that it sees a suspension right after the request too.
        watch = Watch(
            connection=self._connection,
            seconds=seconds,
            memory=memory,
            deadline=deadline,
            tick=self.tick,
            on_compile=self.on_compile,
            progress=progress or Progress(),
        )
        self._connection.send(*request)
        try:
            answer = watch.answer()
        except EOFError:
            runtime = watch.elapsed()
            code = self._end_worker()
            if processes.is_sent_from_outside(code) and self._forgives_a_signal:
                self._forgives_a_signal = False
                raise _DisturbedError from None
            message = f"the worker process: {processes.describe_exit(code)}"
            return {"status": "crash", "message": message, "runtime": runtime}
        if answer.get("must_end"):
            self._end_worker()
        return answer
