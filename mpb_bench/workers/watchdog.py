"""The small process between a supervisor and its worker, which cleans up whatever happens.

When the worker ends, or the supervisor dies, it kills all that the worker started and removes
the worker's temporary folder. It runs no solver code, so nothing can keep it from doing so.
"""

import os
import shutil
import signal
import sys
import tempfile
import threading

import psutil

from ..system import processes

_PARENT_CHECK_SECONDS = 0.1


def main() -> None:
    ended = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: ended.set())
    processes.adopt_orphans()
    try:
        supervisor = psutil.Process(int(os.environ["MPB_SUPERVISOR"]))
    except psutil.NoSuchProcess:
        return
    folder = tempfile.mkdtemp(prefix="mpb-worker-")
    try:
        scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)
        worker = processes.start_module("worker", env=os.environ | scratch)

        def notice_its_end() -> None:
            worker.wait()
            ended.set()

        threading.Thread(target=notice_its_end, daemon=True).start()
        while not ended.wait(_PARENT_CHECK_SECONDS) and not processes.is_orphan(supervisor):
            pass
        family = processes.descendants(psutil.Process())
        processes.kill_group(worker.pid)
        processes.kill_all(family)
        code = worker.wait()
        # A child may have started another in the meantime.
        while family := processes.descendants(psutil.Process()):
            processes.kill_all(family)
            psutil.wait_procs(family, timeout=0.05)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    sys.exit(128 - code if code < 0 else code)
