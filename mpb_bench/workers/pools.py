"""Letting a solver from a notebook or a script hand its functions to a `multiprocessing` pool."""

import pickle
import sys
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import cloudpickle


def send_homeless_code_by_value() -> None:
    """Have pools pickle by value what came here by value, as no process can import it by name."""
    ForkingPickler.reducer_override = _by_value  # type: ignore[method-assign]


def _by_value(_: object, value: Any) -> Any:
    if not isinstance(value, FunctionType | type) or value.__module__ == "builtins":
        return NotImplemented
    found: Any = None if value.__module__ == "__main__" else sys.modules.get(value.__module__)
    for part in value.__qualname__.split("."):
        found = getattr(found, part, None)
    return NotImplemented if found is value else (pickle.loads, (cloudpickle.dumps(value),))
