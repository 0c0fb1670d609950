"""Waiting for a worker's answer to one request, and stopping the worker at a limit."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import psutil

from ..solving.context import Progress
from ..system import processes
from .connection import Connection
from .judging import Answer, note

_TICK = 0.02
_TICKS_BETWEEN_LOOKS_FOR_CHILDREN = 5
# A supervisor looks every tick. If it was away for this long, it was not running.
_LONGEST_ABSENCE = 0.25
_COMPILING_SECONDS = 900.0
COMPILING_MEMORY = 2**30


@dataclass
class Watch:
    """The worker is killed after `seconds`. What it tells after `deadline` does not count."""

    connection: Connection
    seconds: float
    memory: int | None
    deadline: float
    tick: Callable[[], None]
    on_compile: Callable[[], None]
    progress: Progress
    _started: float = field(default_factory=time.monotonic)
    _last_look: float = field(default_factory=time.monotonic)
    _absent: float = 0.0
    _peak: int = 0
    _compiled: bool = False
    _paused: bool = False
    _family: list[psutil.Process] = field(default_factory=list)

    def answer(self) -> Answer:
        """Give the worker's answer, or one with `must_end`.

        Raises `EOFError` if the worker dies.
        """
        next_tick = self._started + _TICK
        ticks = 0
        while True:
            messages = self.connection.receive(_TICK)
            now = self._look_at_the_clock()
            for event, value in messages:
                if event == "done":
                    self.connection.drain_output()
                    return self._completed(value)
                self._heed(event, value)
            if now >= next_tick:
                self.tick()
                ticks += 1
                next_tick = now + _TICK
                if breach := self._breach(ticks):
                    family = self.connection.family()
                    used = processes.cpu_seconds_of(family) - self.connection.cpu_seconds
                    spent = {"runtime": self.elapsed(), "cpu_time": max(0.0, used)}
                    return self._completed(breach | spent | {"must_end": True})

    def _look_at_the_clock(self) -> float:
        """Give the time. A long wait since the last look means that this process was suspended."""
        now = time.monotonic()
        if now - self._last_look > _LONGEST_ABSENCE:
            self._absent += now - self._last_look
        self._last_look = now
        return now

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def _heed(self, event: str, value: Any) -> None:
        if event == "started":
            self._started = time.monotonic()
        elif event == "pause":
            self._paused = True
        elif event == "resume":
            self._started += value
            self._paused = False
        elif event == "compiling":
            self._compiled = True
            self.on_compile()
        else:
            note(self.progress, event, value, self.deadline)

    def _breach(self, ticks: int) -> Answer | None:
        allowed = self.seconds + self._absent + (_COMPILING_SECONDS if self._paused else 0)
        if self.elapsed() > allowed:
            return {"status": "timeout", "message": f"killed after {self.elapsed():.1f} s"}
        looks_for_children = ticks % _TICKS_BETWEEN_LOOKS_FOR_CHILDREN == 1
        if looks_for_children:
            self._family = self.connection.family()
        if not self.memory and not looks_for_children:
            return None
        held = processes.memory_of(self._family)
        most = self.memory and self.memory + (COMPILING_MEMORY if self._paused else 0)
        # Forks share pages. Counting those once is slow, so it is done only where it matters.
        if len(self._family) > 1 and (held > self._peak or (most and held > most)):
            held = processes.memory_of(self._family, shared_once=True)
        if not self._paused:
            self._peak = max(self._peak, held)
        return over_memory(self.memory) if self.memory and most and held > most else None

    def _completed(self, answer: Answer) -> Answer:
        answer["compiled"] = self._compiled
        answer["layouts_read"] = self.connection.layouts_read()
        answer["peak"] = max(self._peak, answer.get("peak", 0))
        self._look_at_the_clock()
        if self._absent and "runtime" in answer:
            # If the worker went on meanwhile, only this thread was held up.
            idle = answer["runtime"] - answer["cpu_time"]
            answer["suspended"] = idle > _LONGEST_ABSENCE / 2
        return answer


def over_memory(limit: int) -> Answer:
    message = f"it used more than the memory limit of {limit / 2**20:,.0f}M"
    return {"status": "memory", "message": message}
