"""The long-lived process in which solvers run."""

import faulthandler
import math
import os
import pickle
import sys
import tempfile
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from ..errors import (
    InfeasibleError,
    InputError,
    InvalidTreeError,
    OutOfTimeError,
    RuleError,
    TooLargeError,
)
from ..identity.opened_files import OpenedFiles
from ..identity.sending import is_importable
from ..problem import calling
from ..problem.arrays import Ints
from ..problem.powers import Powers
from ..problem.reference import READ_MARK
from ..problem.tree import Verified, as_indices, require_one_value, verified, verify
from ..solving.call import Call
from ..solving.context import Context, Progress
from ..solving.executable import ProgramKilledError
from ..solving.pipeline import run_stages, warm_up
from ..solving.seeding import seed_everything
from ..system import processes
from ..system.peak import PeakMeter
from .messages import RULE_FAULT, Inbox, send
from .package import Package, unpack

_STATS_INTERVAL = 0.05
_SLOW_LOADING = 0.01
# Past the time limit, and before the supervisor ends the run.
_GRACE = 0.4
_LONGEST_MESSAGE = 1000
_LONGEST_TRACEBACK = 8000


class Worker:
    """Answers the supervisor's requests. Each is the name of a method here."""

    def __init__(self) -> None:
        # The pipes move to private descriptors, so that nothing a solver prints can reach them.
        self.inbox = Inbox(os.dup(0))
        self.outbox = os.dup(1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self.pid = os.getpid()
        self.folder = os.getcwd()
        self.streams = (sys.stdout, sys.stderr)
        self.calls: dict[object, list[Call]] = {}
        self.sending = threading.Lock()
        self.stats_sent = 0.0
        self.opened: OpenedFiles | None = None
        self.peak = PeakMeter()

    def serve(self) -> None:
        self.tell("hello", (self.pid, os.environ[READ_MARK]))
        while True:
            for request, *arguments in self.inbox.read():
                answer = getattr(self, request)(*arguments)
                if os.getpid() != self.pid:  # A solver forked, and the copy returned too.
                    os._exit(0)
                self._tidy_up()
                leftovers = processes.has_children() or threading.active_count() > 1
                if self.opened is not None and request == "run":
                    answer["opened"] = self.opened.news()
                self.tell("done", answer | {"leftovers": leftovers})

    def tell(self, event: str, value: object = None) -> None:
        if event == "stats":
            if time.monotonic() < self.stats_sent + _STATS_INTERVAL:
                return
            self.stats_sent = time.monotonic()
        if os.getpid() == self.pid:
            with self.sending:
                send(self.outbox, event, value)

    def load(self, package: Package) -> dict[str, Any]:
        try:
            if package.worker_group and self.opened is None:
                self.opened = OpenedFiles(scratch=tempfile.gettempdir())
            self.calls[package.key] = unpack(package)
        except BaseException as error:
            return _failure(error)
        return {"status": "ok"}

    def warm_up(self, key: object) -> dict[str, Any]:
        warm_up(self.calls[key], self.tell)
        return {"status": "ok"}

    def run(
        self, key: object, pickled: bytes, seed: int, seconds: float | None, start: Ints | None
    ) -> dict[str, Any]:
        received = time.perf_counter()
        # Each run gets its own instance, and the global generators too depend on its seed alone.
        instance = pickle.loads(pickled)
        seed_everything(seed)
        self.stats_sent = 0.0
        if time.perf_counter() > received + _SLOW_LOADING:
            self.tell("started")
        calling.overdue_from = math.inf if seconds is None else time.monotonic() + seconds + _GRACE
        self.peak.begin()
        cpu_before = processes.own_cpu_seconds()
        progress = Progress(self.tell)
        context = Context(instance, seed, seconds, progress)
        try:
            try:
                returned = run_stages(self.calls[key], instance, start, context, progress)
            finally:
                runtime = progress.elapsed()
                cpu_time = max(0.0, processes.own_cpu_seconds() - cpu_before - progress.paused_cpu)
            answer: dict[str, Any] = {"status": "ok"}
            if isinstance(returned, Powers):
                answer["powers"] = np.asarray(returned.powers, np.float64).tobytes()
            else:
                answer["parent"] = as_indices(instance, returned).tobytes()
        except BaseException as error:
            answer = _failure(error)
            # Only a proof of ours says that there is no tree.
            if isinstance(error, InfeasibleError) and not progress.runs_users_code:
                answer = {"status": "infeasible", "message": str(error)}
        peak, raised_peak = self.peak.end()
        return answer | {
            "runtime": runtime,
            "cpu_time": cpu_time,
            "stats": progress.stats,
            "peak": peak,
            "raised_peak": raised_peak,
        }

    def judge(self, pickled: bytes, tree: Verified) -> dict[str, Any]:
        """Give the value of a tree by the network's rules. No solver runs in such a worker."""
        try:
            instance = pickle.loads(pickled)
            judged = verified(instance, tree.answer)
            if not instance.problem.is_built_in:
                second_value = verify(pickle.loads(pickled), tree.answer)
                require_one_value(instance, judged.power, second_value)
            return {"status": "ok", "tree": judged}
        except BaseException as error:
            return _failure(error)

    def _tidy_up(self) -> None:
        sys.stdout, sys.stderr = self.streams
        processes.flush_c_output()
        with suppress(OSError):
            os.chdir(self.folder)


def _failure(error: BaseException) -> dict[str, Any]:
    message = traceback.format_exception_only(error)[-1].strip()
    status = "memory" if isinstance(error, MemoryError) else "error"
    if isinstance(error, InvalidTreeError):
        status = "invalid"
        message = str(error)
    elif isinstance(error, RuleError):
        status = RULE_FAULT
        message = str(error)
    elif isinstance(error, OutOfTimeError):
        status = "timeout"
        message = str(error)
    elif type(error) in (InputError, TooLargeError):
        message = str(error)
    elif isinstance(error, ProgramKilledError):
        status = "crash"
        message = f"the program was {processes.describe_exit(error.args[0])}"
    elif isinstance(error, SystemExit):
        status = "crash"
        message = f"the solver called sys.exit({error.code!r})"
    elif not isinstance(error, SyntaxError):
        with suppress(Exception):
            message = f"{type(error).__name__}: {error}".removesuffix(": ")
    story = "".join(traceback.format_exception(error))
    return {
        "status": status,
        "message": _storable(message[:_LONGEST_MESSAGE]),
        "traceback": _storable(story[-_LONGEST_TRACEBACK:]),
    }


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\0")


def main() -> None:
    processes.adopt_orphans()
    processes.forbid_core_dumps()
    _send_homeless_code_by_value()
    os.environ[READ_MARK] = os.path.join(tempfile.gettempdir(), "read-the-reference")
    worker = Worker()
    faulthandler.enable()
    with suppress(EOFError, BrokenPipeError):
        worker.serve()
    os._exit(0)


def _send_homeless_code_by_value() -> None:
    """Have pools pickle by value what came here by value, as no process can import it by name."""
    ForkingPickler.reducer_override = _by_value  # type: ignore[method-assign]


def _by_value(_: object, value: Any) -> Any:
    if not isinstance(value, FunctionType | type) or value.__module__ == "builtins":
        return NotImplemented
    return NotImplemented if is_importable(value) else (pickle.loads, (cloudpickle.dumps(value),))
