"""The supervisor's end of one worker process: its messages, its output and its memory.

The *supervisor* hands out the runs. It starts a small *watchdog* process, which starts the worker
and cleans up after it. Messages go over the worker's stdin and stdout, and all that a solver prints
comes over its stderr.
"""

import os
import subprocess
from contextlib import suppress
from typing import Any

import psutil

from ..identity.local_modules import environment_without_plugins
from ..solving.context import THREADS
from ..system import processes
from .messages import CHUNK, Inbox, send

_THREAD_VARIABLES = (
    THREADS,
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_KEPT_AT_EACH_END = 4096
_MOST_READS_TO_DRAIN = 64
_CLEAN_UP_SECONDS = 10


def worker_environment(threads: int) -> dict[str, str]:
    environment = environment_without_plugins() | dict.fromkeys(_THREAD_VARIABLES, str(threads))
    environment |= {"MPB_SUPERVISOR": str(os.getpid()), "PYTHONHASHSEED": "0"}
    return environment | {"PYTHONIOENCODING": "utf-8:backslashreplace", "MPLBACKEND": "agg"}


class Printed:
    """The start and the end of what a solver printed."""

    def __init__(self) -> None:
        self._kept = b""
        self._total = 0

    def add(self, data: bytes) -> None:
        self._total += len(data)
        self._kept += data
        if len(self._kept) > 2 * _KEPT_AT_EACH_END:
            self._kept = self._kept[:_KEPT_AT_EACH_END] + self._kept[-_KEPT_AT_EACH_END:]

    def take(self) -> str:
        kept = self._kept
        left_out = self._total - len(self._kept)
        self._kept = b""
        self._total = 0
        if left_out:
            note = f"\n[{left_out:,} bytes left out]\n".encode()
            kept = kept[:_KEPT_AT_EACH_END] + note + kept[_KEPT_AT_EACH_END:]
        return kept.decode(errors="replace").replace("\0", "\\0")


class Connection:
    """Starts a worker, talks to it, and ends it."""

    def __init__(self, threads: int, printed: Printed) -> None:
        environment = worker_environment(threads)
        pipe = subprocess.PIPE
        watchdog = processes.start_module(
            "watchdog", env=environment, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
        )
        assert watchdog.stdin and watchdog.stdout and watchdog.stderr
        self._watchdog = watchdog
        self._pipes = (watchdog.stdin, watchdog.stdout, watchdog.stderr)
        self._inbox = Inbox(watchdog.stdout.fileno())
        self._output = watchdog.stderr.fileno()
        self._both = processes.PipeWatcher(self._inbox.pipe, self._output)
        self._output_only = processes.PipeWatcher(self._output)
        self._printed = printed
        self._read_mark = ""
        self._layouts_read: set[str] = set()
        self.worker: psutil.Process | None = None
        self.loaded: set[object] = set()
        """The keys of the solvers and rules that the worker has loaded."""
        self.first_runtimes: dict[str, float] = {}
        """The time of the worker's first run on each network, by its digest."""
        self.resting_memory = 0
        self.cpu_seconds = 0.0
        """What the worker had used when its present run began."""

    def send(self, *message: object) -> None:
        # If the worker is dead, `receive` will say so.
        with suppress(OSError):
            send(self._pipes[0].fileno(), *message)

    def receive(self, seconds: float) -> list[tuple[Any, ...]]:
        """Give the messages that come in this time. Raises `EOFError` once the worker is dead."""
        ready = self._both.ready(seconds)
        if self._output in ready:
            self._printed.add(os.read(self._output, CHUNK))
        messages = self._inbox.read() if self._inbox.pipe in ready else []
        if messages and messages[0][0] == "hello":
            with suppress(psutil.Error):
                pid, self._read_mark = messages[0][1]
                self.worker = psutil.Process(pid)
        return messages

    def layouts_read(self) -> set[str]:
        """Give the layouts whose stored answer the worker, or a child of it, has ever read."""
        if os.access(self._read_mark, os.F_OK):
            with suppress(OSError), open(self._read_mark, encoding="ascii") as marks:
                self._layouts_read.update(marks.read().split())
                os.unlink(self._read_mark)
        return self._layouts_read

    def drain_output(self) -> None:
        for _ in range(_MOST_READS_TO_DRAIN):
            if not self._output_only.ready(0) or not (data := os.read(self._output, CHUNK)):
                break
            self._printed.add(data)

    def family(self) -> list[psutil.Process]:
        return [] if self.worker is None else [self.worker, *processes.descendants(self.worker)]

    def close(self) -> int:
        """Kill the worker with all that it started, and return its exit status."""
        self._pipes[0].close()
        if self.worker is None:
            self._watchdog.terminate()
        processes.kill_all(self.family())
        try:
            self._watchdog.wait(_CLEAN_UP_SECONDS)
        except subprocess.TimeoutExpired:
            self._watchdog.kill()
        self.drain_output()
        for pipe in self._pipes:
            pipe.close()
        return self._watchdog.wait()
