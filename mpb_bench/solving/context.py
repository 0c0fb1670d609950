"""What a solver can ask of the framework, and tell it, while it runs."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Real

import numpy as np

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.reference import RECORD_MARGIN
from ..problem.tree import Verified, verified

Listener = Callable[[str, object], None]

THREADS = "MPB_THREADS"
CUT_SHORT = "cut_short"
"""The recorded number that says that the time limit ended a solver's work."""
_MOST_TRACE_POINTS = 400
_TRACE_MARKS = 100
WORSE_ANSWER = "worse_answer"
WHOLE_VIEW = "whole_view"
SHARED_STATE = "shared_state"

WARNINGS = {
    WORSE_ANSWER: (
        "its answer is worse than a tree that it had reported, and the answer counts; "
        "return the best tree"
    ),
    WHOLE_VIEW: (
        "the source's view held the whole network, so nothing was localized; "
        "use networks with a maximum power, such as the set `ranged`"
    ),
    SHARED_STATE: (
        "it changed a global, a default, an option or a closure, which all nodes share; "
        "keep state in node.memory"
    ),
}


class Progress:
    """All that one run has found so far. A listener hears of each change."""

    def __init__(self, listener: Listener | None = None) -> None:
        self.listener = listener
        self.started = time.perf_counter()
        self.paused = 0.0
        self.paused_cpu = 0.0
        self._is_paused = False
        self.is_blind = False
        self.best: Verified | None = None
        self.proof: bytes | None = None
        self.lower_bound: float | None = None
        self.bound_claimed = False
        self.runs_users_code = False
        self.stats: dict[str, float] = {}
        self.trace: list[tuple[float, float]] = []

    def elapsed(self) -> float:
        return time.perf_counter() - self.started - self.paused

    def offer(self, tree: Verified, seconds: float) -> None:
        if self.best is None or tree.power < self.best.power:
            self.best = tree
            if len(self.trace) >= _MOST_TRACE_POINTS:
                self.trace = _thinned(self.trace)
            self.trace.append((seconds, tree.power))
            self.tell("tree", (tree, seconds))

    def finish(self, answer: Verified, seconds: float) -> None:
        """Take the solver's answer, and note it if the solver has seen a better tree."""
        is_worse = self.best is not None and self.best.power < answer.power * (1 - RECORD_MARGIN)
        if is_worse and not self.is_blind:
            self.stats[WORSE_ANSWER] = 1
        self.offer(answer, seconds)

    def mark_as_blind(self) -> None:
        """Note that the solver cannot see what its trees cost, and so which is the best."""
        if not self.is_blind:
            self.is_blind = True
            self.tell("blind", None)

    @contextmanager
    def pause(self, tell: bool = True) -> Iterator[None]:
        """Stop the clock, and with `tell` the supervisor's too."""
        if self._is_paused:
            yield
            return
        began = self.elapsed()
        cpu_began = time.process_time()
        self._is_paused = True
        if tell:
            self.tell("pause", None)
        try:
            yield
        finally:
            seconds = self.elapsed() - began
            self.paused += seconds
            # Waiting for another process to compile takes time, and no CPU.
            self.paused_cpu += time.process_time() - cpu_began
            self._is_paused = False
            if tell:
                self.tell("resume", seconds)

    def tell(self, event: str, value: object) -> None:
        if self.listener is not None:
            self.listener(event, value)


def _thinned(trace: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Keep points that are evenly spread in time, in its logarithm, and in power."""
    seconds, power = np.array(trace).T
    first = max(seconds[0], 1e-9)
    times = [space(first, seconds[-1], _TRACE_MARKS) for space in (np.linspace, np.geomspace)]
    by_time = np.searchsorted(seconds, np.concatenate(times), side="right") - 1
    by_power = np.searchsorted(-power, -np.linspace(power[0], power[-1], _TRACE_MARKS))
    kept = np.union1d(by_time, by_power).clip(0, len(trace) - 1)
    return [trace[place] for place in np.unique(kept)]


class Context:
    """The argument through which a solver gets its randomness and its time, and reports."""

    def __init__(
        self, instance: Instance, seed: int, time_limit: float | None, progress: Progress
    ) -> None:
        self._instance = instance
        self._seed = seed
        self._time_limit = math.inf if time_limit is None else time_limit
        self._progress = progress

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator that depends on the run's seed alone."""
        return np.random.default_rng(self._seed)

    @property
    def threads(self) -> int:
        """How many threads the run may use: what `--threads` says, and 1 in `solve`."""
        return int(os.environ.get(THREADS, 1))

    def elapsed(self) -> float:
        """Give seconds since the run began, without compiling."""
        return self._progress.elapsed()

    def remaining(self) -> float:
        """Give seconds left of the time limit: never negative, and `inf` without a limit."""
        return max(0.0, self._time_limit - self._progress.elapsed())

    def report(self, parent: object) -> None:
        """Hand in a better tree, or `Powers`. It is verified, and kept if the run is cut off."""
        self._progress.offer(verified(self._instance, parent), self._progress.elapsed())

    def proof(self, data: bytes) -> None:
        """Hand in a certificate. If the checker accepts it, its bound counts as checked."""
        if not isinstance(data, bytes | bytearray):
            raise InputError(f"a proof is bytes, not {type(data).__name__}")
        self._progress.proof = bytes(data)
        self._progress.tell("proof", (self._progress.proof, self._progress.elapsed()))

    def bound(self, value: float, *, claimed: bool = False) -> None:
        """State a proven lower bound on the power of every tree.

        From a user's solver, or with `claimed`, it stays that solver's claim: it makes no optimum
        without a certificate or `trust`.
        """
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(f"a lower bound must be a number, not {value!r}")
        progress = self._progress
        claimed = claimed or progress.runs_users_code
        before = (-math.inf if progress.lower_bound is None else progress.lower_bound, False)
        if (value, progress.bound_claimed and not claimed) > before:
            progress.lower_bound = max(0.0, float(value))
            progress.bound_claimed = claimed
            progress.tell("bound", ((progress.lower_bound, claimed), progress.elapsed()))

    def record(self, **numbers: float) -> None:
        """Keep named numbers, such as `iterations`. They become `stats` and result columns."""
        for name, value in numbers.items():
            if not isinstance(value, Real | np.bool_):
                raise InputError(f"record takes numbers, but {name} is {value!r}")
            whole = isinstance(value, int | np.integer | np.bool_)
            self._progress.stats[name] = int(value) if whole else float(value)
        self._progress.tell("stats", self._progress.stats)
