"""The runs that are under way. Their clocks stand still while numba compiles or loads code."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from .context import Progress
from .numba_hooks import listen, when_numba_loads

COMPILING = "Compiling solvers. This happens once, and does not count as runtime."

_nested: ContextVar[tuple[Progress, ...]] = ContextVar("nested", default=())
_everywhere: list[Progress] = []
_compiler = threading.local()


class Timed:
    """Within this, `progress` is the innermost run."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def __enter__(self) -> None:
        self._token = _nested.set((*_nested.get(), self._progress))
        _everywhere.append(self._progress)

    def __exit__(self, *_: object) -> None:
        _everywhere.remove(self._progress)
        _nested.reset(self._token)


def running() -> tuple[Progress, ...]:
    """List the runs, the outermost first.

    A thread that a solver started has no runs of its own, and gets them all.
    """
    return _nested.get() or tuple(_everywhere)


@contextmanager
def untimed() -> Iterator[None]:
    with ExitStack() as pauses:
        for progress in running():
            pauses.enter_context(progress.pause())
        yield


@cache
def say_compiling(module: str = "") -> None:
    if module:
        say_compiling()
    print(f"  compiling {module}" if module else COMPILING, file=sys.stderr, flush=True)


def _compiler_starts(_: object) -> None:
    pauses = vars(_compiler).setdefault("pauses", [])
    pauses.append(ExitStack())
    if len(pauses) == 1:
        pauses[0].enter_context(untimed())


def _compiler_ends() -> None:
    if pauses := getattr(_compiler, "pauses", None):
        pauses.pop().close()


def _announce(compiled: dict[str, Any]) -> None:
    module = compiled["dispatcher"].py_func.__module__ or "numba"
    if running() and not module.startswith("numba"):
        outermost = running()[0]
        name = module.removeprefix("mpb_bench.") if module.startswith("mpb_bench.") else "a plugin"
        if outermost.listener is None:
            say_compiling(name)
        else:
            outermost.tell("compiling", name)


def _watch_numba() -> None:
    listen("numba:compiler_lock", _compiler_starts, _compiler_ends)
    listen("numba:compile", _announce, lambda: None)


when_numba_loads(_watch_numba)
