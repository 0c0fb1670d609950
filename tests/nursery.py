"""Commands and workers that start as forks of a process which has done their imports.

The tests start about a thousand, and importing would take a third of their time. A fork runs the
product's own `main`. The tests of isolation, signals and memory start theirs as a user's run does.
"""

import functools
import gc
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import contextmanager
from pathlib import Path

from mpb_bench.system import processes
from mpb_bench.workers import calibration
from mpb_bench.workers.connection import worker_environment

FOR_COMMANDS = "TESTS_NURSERY_OF_COMMANDS"
FOR_WORKERS = "TESTS_NURSERY_OF_WORKERS"
"""Variables that hold each nursery's address. Without one, a process is started in earnest."""
UNRENDERED = "TESTS_LEAVE_FIGURES_EMPTY"

_start_in_earnest = processes.start_module
_sample_in_earnest = calibration._sample
_first_sample = functools.cache(_sample_in_earnest)


def settings_read_on_import(environment):
    return {
        name: value
        for name, value in environment.items()
        if name.startswith(("PYTHON", "NUMBA_", "OMP_"))
    }


_USUAL_SETTINGS = settings_read_on_import(worker_environment(threads=1))


@contextmanager
def nursery(kind):
    """Run a nursery, and give its address."""
    environment = worker_environment(threads=1) if kind == FOR_WORKERS else dict(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        address = str(Path(folder, "socket"))
        with socket.socket(socket.AF_UNIX) as door:
            door.bind(address)
            door.listen()
            command = [sys.executable, "-P", "-u", __file__, kind, str(door.fileno())]
            server = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, pass_fds=[door.fileno()]
            )
        with server:
            yield address


class Fork:
    """As much of `subprocess.Popen` as is needed. `streams` are its three descriptors."""

    def __init__(self, kind, arguments, environment, streams):
        self.returncode = None
        self._line = socket.socket(socket.AF_UNIX)
        self._line.connect(os.environ[kind])
        socket.send_fds(self._line, [b"!"], streams)
        self._line.sendall(pickle.dumps((arguments, os.getcwd(), dict(environment))))
        self.pid = int(self._line.recv(10))

    def wait(self, timeout=None):
        if self.returncode is None:
            with self._line:
                self._line.settimeout(timeout)
                self.returncode = int(self._line.recv(10) or -signal.SIGKILL)
        return self.returncode

    def terminate(self):
        os.kill(self.pid, signal.SIGTERM)


def start_watchdog(name, env, **options):
    """Stands in for `processes.start_module` in a supervisor."""
    if FOR_WORKERS not in os.environ or settings_read_on_import(env) != _USUAL_SETTINGS:
        return _start_in_earnest(name, env=env, **options)
    theirs, ours = zip(os.pipe(), os.pipe()[::-1], os.pipe()[::-1], strict=True)
    watchdog = Fork(FOR_WORKERS, [], env, theirs)
    for descriptor in theirs:
        os.close(descriptor)
    modes = "wb", "rb", "rb"
    watchdog.stdin, watchdog.stdout, watchdog.stderr = map(open, ours, modes, [0, 0, 0])
    return watchdog


def sample_the_speed():
    """Stands in for the calibration's sample. One serves all the runs whose workers are forks."""
    return _first_sample() if FOR_WORKERS in os.environ else _sample_in_earnest()


def leave_figure_empty(name, caption, draw, out):
    """Stands in for `figures._saved`: the figure is drawn at one width, and not rendered."""
    from mpb_bench.analysis.report.figures import Picture

    draw("page")
    out.mkdir(exist_ok=True)
    for ending in "-column.pdf", ".pdf", ".png":
        (out / f"{name}{ending}").touch()
    return Picture(caption, "")


# The rest runs in a nursery and its forks.


class ForkedWorker:
    """Stands in for `processes.start_module` in a watchdog."""

    def __init__(self, name, env):
        from mpb_bench.workers import worker

        self._code = None
        self._waiting = threading.Lock()
        self.pid = os.fork()
        if not self.pid:
            os.setsid()
            os.environ.update(env)
            tempfile.tempdir = None
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            os._exit(exit_code_of(worker.main))

    def wait(self):
        with self._waiting:
            if self._code is None:
                self._code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self._code


def prepared_watchdog():
    import mpb_bench as mpb
    from mpb_bench.workers import watchdog, worker  # noqa: F401

    for spec in "bip+sweep+r-shrink+less", "dmst+anneal:steps=99", "exact":
        mpb.solve(mpb.generate("uniform", 12)[0], spec)
    processes.start_module = ForkedWorker

    def main():
        os.environ["MPB_SUPERVISOR"] = str(os.getppid())
        watchdog.main()

    return main


def prepared_command():
    from mpb_bench.analysis.report import figures, page  # noqa: F401
    from mpb_bench.cli import app, views  # noqa: F401
    from mpb_bench.plugins.discovery import available_solvers
    from mpb_bench.running import runner  # noqa: F401

    available_solvers()
    _first_sample()
    calibration._sample = sample_the_speed
    processes.start_module = start_watchdog

    def main():
        if UNRENDERED in os.environ:
            figures._saved = leave_figure_empty
        app.main()

    return main


def exit_code_of(main):
    try:
        main()
    except SystemExit as ending:
        return int(ending.code or 0)
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def become(line, main):
    """Become the process that was asked for, and tell its id and its exit status."""
    _, streams, *_ = socket.recv_fds(line, 1, 3)
    arguments, folder, environment = pickle.load(line.makefile("rb"))
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    sys.argv = ["mpb-bench", *arguments]
    line.sendall(b"%10d" % os.getpid())
    line.sendall(b"%10d" % exit_code_of(main))


def serve(kind, door):
    """Fork for each request, until the tests close the standard input."""
    main = prepared_watchdog() if kind == FOR_WORKERS else prepared_command()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while select.select([door, sys.stdin], [], [])[0] == [door]:
        line, _ = door.accept()
        if not os.fork():
            try:
                become(line, main)
            finally:
                os._exit(0)
        line.close()


if __name__ == "__main__":
    serve(sys.argv[1], socket.socket(fileno=int(sys.argv[2])))
