"""Hearing of numba's work, without importing it for solvers that have no use for it."""

import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from typing import Any


def when_numba_loads(action: Callable[[], object]) -> None:
    if "numba" in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, _AfterImport(action))


class _AfterImport:
    """Acts once numba has been imported, so that it need not be imported here."""

    def __init__(self, action: Callable[[], object]) -> None:
        self._action = action
        self._finding = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != "numba" or self._finding:
            return None
        self._finding = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._finding = False
        execute = spec.loader.exec_module

        def execute_and_act(module: object) -> None:
            execute(module)
            self._action()

        spec.loader.exec_module = execute_and_act
        return spec  # type: ignore[no-any-return]


def listen(kind: str, on_start: Callable[[Any], None], on_end: Callable[[], None]) -> None:
    """Call these when an event of this kind, such as "numba:compile", starts and ends."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        """Hands each event on."""

        def on_start(self, happened: Any) -> None:
            on_start(happened.data)

        def on_end(self, _: Any) -> None:
            on_end()

    event.register(kind, Listener())
