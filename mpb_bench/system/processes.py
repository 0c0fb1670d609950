"""Every call that differs between operating systems."""

import ctypes
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_C_LIBRARY = None if sys.platform == "win32" else ctypes.CDLL(None)


def start_module(name: str, **options: Any) -> subprocess.Popen[bytes]:
    """Run `main` of a module of `workers`, out of reach of the terminal's Ctrl-C."""
    root = str(Path(__file__).parents[2])
    program = "import sys; sys.path.append(sys.argv[1]); "
    program += f"from mpb_bench.workers.{name} import main; main()"
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen([sys.executable, "-P", "-u", "-c", program, root], **options)


def adopt_orphans() -> None:
    """On Linux, keep descendants in this process's tree even if they detach themselves."""
    if sys.platform == "linux" and _C_LIBRARY is not None:
        _C_LIBRARY.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def forbid_core_dumps() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def is_orphan(parent: psutil.Process) -> bool:
    return not parent.is_running() if sys.platform == "win32" else os.getppid() != parent.pid


def has_children() -> bool:
    if sys.platform != "linux":
        return bool(psutil.Process().children())
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def descendants(process: psutil.Process) -> list[psutil.Process]:
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def kill_all(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def memory_of(processes: list[psutil.Process], *, shared_once: bool = False) -> int:
    """Give resident bytes. Counting the pages that forks share only once is slower."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            info: Any = process.memory_info()
            if shared_once:
                # macOS denies this for any process but one's own, and Wine lacks it.
                with suppress(psutil.AccessDenied, OSError):
                    info = process.memory_full_info()
            total += getattr(info, "pss", info.rss)
    return total


def cpu_seconds_of(processes: list[psutil.Process]) -> float:
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def own_cpu_seconds() -> float:
    """Give the CPU seconds of this process and all that it started, alive or not."""
    alive = cpu_seconds_of(descendants(psutil.Process())) if has_children() else 0.0
    return time.process_time() + _cpu_seconds_of_ended_children() + alive


def _cpu_seconds_of_ended_children() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def flush_c_output() -> None:
    if _C_LIBRARY is not None:
        _C_LIBRARY.fflush(None)


def describe_exit(code: int) -> str:
    """Say how a process ended. Its return code may hold a signal, as its negative or 128 more."""
    with suppress(ValueError):
        number = signal.Signals(-code if code < 0 else code - 128)
        return f"killed by {number.name} ({signal.strsignal(number)})"
    return f"exited with status {code}"


def is_sent_from_outside(code: int) -> bool:
    """Say whether this return code stands for a signal that a batch system or a person may send."""
    names = ("SIGTERM", "SIGKILL", "SIGHUP", "SIGINT", "SIGUSR1", "SIGUSR2")
    numbers = {getattr(signal, name, None) for name in names}
    return (-code if code < 0 else code - 128) in numbers


class PipeWatcher:
    """Waits until one of a few pipes can be read without blocking."""

    def __init__(self, *pipes: int) -> None:
        self._pipes = pipes
        if sys.platform != "win32":
            self._poll = select.poll()
            for pipe in pipes:
                self._poll.register(pipe, select.POLLIN)

    def ready(self, seconds: float) -> list[int]:
        if sys.platform == "win32":
            deadline = time.monotonic() + seconds
            while not (found := [*filter(_peek, self._pipes)]) and time.monotonic() < deadline:
                time.sleep(0.001)
            return found
        return [pipe for pipe, _ in self._poll.poll(seconds * 1000)]


if sys.platform == "win32":
    import _winapi
    import msvcrt

    def _peek(pipe: int) -> bool:
        try:
            return _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe), 0)[0] > 0
        except OSError:  # The pipe is closed, and a read will say so.
            return True
