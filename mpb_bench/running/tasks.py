"""One run: what is asked, under which limits, and what came of it."""

import pickle
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..problem.arrays import Ints
from ..problem.errors import InputError
from ..problem.instance import Instance
from .package import Package

Status = Literal["ok", "timeout", "memory", "error", "crash", "invalid", "skipped"]

FAILURES = ("memory", "error", "crash", "invalid")
"""A timeout is a result, and no failure."""


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory: int | None = None
    threads: int = 1

    @property
    def kill_after(self) -> float:
        return float("inf") if self.seconds is None else self.seconds + max(1, self.seconds / 10)


def bytes_in(size: str | float | None) -> int | None:
    """`2G`, `500MB` or a number of bytes. The units are powers of 1024."""
    if size is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d*)?|\.\d+) *([KMGT]?)(?:I?B)?", str(size).strip().upper())
    count = 0 if match is None else int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
    if count < 2**20:
        raise InputError(f"the memory limit must be a size such as 500M or 2G, not {size!r}")
    return count


@dataclass(eq=False)
class Network:
    """An instance, pickled once for all its runs."""

    instance: Instance

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.instance)


@dataclass(slots=True, eq=False)
class Task:
    network: Network
    package: Package
    seed: int
    start: Ints | None = None


@dataclass(slots=True)
class Outcome:
    status: Status
    message: str = ""
    parent: Ints | None = None
    power: float | None = None
    lower_bound: float | None = None
    runtime: float | None = None
    cpu_time: float | None = None
    stats: dict[str, float] = field(default_factory=dict)
    trace: list[tuple[float, float]] = field(default_factory=list)
    traceback: str = ""
    output: str = ""
    host: str = ""
    finished: float = 0.0
