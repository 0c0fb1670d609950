"""One command's entry in the provenance, with what becomes known while its runs finish."""

import sqlite3
import statistics
import time
from typing import Any

import psutil

from ..identity.opened_files import add_news
from ..store import writer
from ..store.rows import Limits
from ..system import processes
from ..workers.calibration import WORKLOAD, Speedometer
from ..workers.local import Finished

_SECONDS_BETWEEN_LOOKS_AT_MEMORY = 1.0


class Session:
    """Saves the rows, and with them the speed, the machines and the files that solvers opened."""

    def __init__(
        self, connection: sqlite3.Connection, details: dict[str, Any], limits: Limits
    ) -> None:
        self._connection = connection
        self._limits = limits
        self._number = writer.add_session(connection, details | {"workload": WORKLOAD})
        self._jobs = 0 if "dask_workers" in details else details["jobs"]
        self._machines = list(details.get("dask_workers", []))
        self._speeds: set[tuple[str, float]] = set()
        self._opened: dict[str, dict[str, str]] = {}
        self._job_memory = 0
        self._largest_run = 0
        self._next_look = 0.0

    def save(self, finished: Finished) -> None:
        # The files come first, so that a crash cannot leave a row without them.
        if news := self._news_in(finished):
            writer.amend_session(self._connection, self._number, **news)
        rows = [(task.run, outcome) for task, outcome in finished]
        writer.add_runs(self._connection, self._number, self._limits, rows)
        if time.monotonic() > self._next_look:
            self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS_AT_MEMORY
            own = psutil.Process()
            held = processes.memory_of([own, *processes.descendants(own)])
            self._job_memory = max(self._job_memory, held)

    def _news_in(self, finished: Finished) -> dict[str, object]:
        news: dict[str, object] = {}
        for task, outcome in finished:
            self._largest_run = max(self._largest_run, outcome.peak_memory or 0)
            if outcome.opened:
                add_news(self._opened.setdefault(task.package.options_and_code, {}), outcome.opened)
                news["opened"] = self._opened
            if outcome.machine and outcome.machine not in self._machines:
                self._machines.append(outcome.machine)
                news["dask_workers"] = self._machines
            if outcome.speed and (outcome.host, outcome.speed) not in self._speeds:
                self._speeds.add((outcome.host, outcome.speed))
                news["speed"] = statistics.median(speed for _, speed in self._speeds)
        return news

    def complete(self) -> None:
        # A sample can miss a short peak, which each worker may reach at once.
        at_the_peaks = processes.memory_of([psutil.Process()]) + self._jobs * self._largest_run
        details: dict[str, object] = {"job_memory": max(self._job_memory, at_the_peaks)}
        if not self._speeds:
            details["speed"] = Speedometer().speed().by_wall
        writer.amend_session(self._connection, self._number, complete=True, **details)


def earlier_copies(connection: sqlite3.Connection) -> dict[str, str]:
    """Give where the folder's sessions have copied each plugin file to."""
    query = "SELECT key, value FROM sessions, json_each(details, '$.plugin_copies')"
    return dict(connection.execute(query))
