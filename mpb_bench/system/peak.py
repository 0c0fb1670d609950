"""The most memory that one run holds, in a process that serves many."""

import os
import sys
from contextlib import suppress

import psutil

# Resetting costs a system call, so a peak may be this much above the run's own.
_NEGLIGIBLE = 2**20


class PeakMeter:
    """Linux can reset a process's peak. Elsewhere an old peak hides a lower one."""

    def __init__(self) -> None:
        self._floor = 0
        self._own_before = 0
        self._child_before = 0
        self._can_reset = sys.platform == "linux"

    def begin(self) -> None:
        """Call this before each run."""
        self._own_before = _own_peak()
        if self._can_reset and self._own_before > self._floor + _NEGLIGIBLE:
            self._can_reset = False
            with suppress(OSError), open("/proc/self/clear_refs", "w") as control:
                control.write("5")
                control.flush()
                self._can_reset = True
            self._own_before = _own_peak()
            self._floor = self._own_before

    def end(self) -> tuple[int, int]:
        """Give the run's peak with its largest child, and the process's if the run raised it."""
        own = _own_peak()
        raised = own if own > self._own_before else 0
        if not raised and not self._can_reset:
            own = psutil.Process(os.getpid()).memory_info().rss
        child = _largest_child()
        # A child counts from its fork, when it shares this process's pages.
        extra = child if child > max(self._child_before, own) else 0
        self._child_before = child
        return own + extra, raised


if sys.platform == "win32":

    def _own_peak() -> int:
        return int(psutil.Process().memory_info().peak_wset)

    def _largest_child() -> int:
        return 0

else:
    import resource

    _UNIT = 1 if sys.platform == "darwin" else 1024

    def _own_peak() -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _UNIT

    def _largest_child() -> int:
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * _UNIT
