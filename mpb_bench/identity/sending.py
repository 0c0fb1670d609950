"""Pickling code and values for a worker, so that they mean there what they mean here."""

import functools
import io
import random
import sys
from collections.abc import Callable
from contextlib import ExitStack
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from .local_modules import can_be_imported

_CACHED = type(functools.cache(len))


def recipe_for(value: Any) -> tuple[Any, ...] | None:
    """Give how to make again a value that plain pickling would get wrong. None for the others."""
    for module in random, np.random:
        # `from random import shuffle` names a method of the generator that each run seeds.
        if value is _global_generator(module.__name__):
            return _global_generator, (module.__name__,)
    if isinstance(value, _CACHED) and not is_importable(value):
        return _cached, (value.__wrapped__, value.cache_parameters())
    if _dispatches(value) and not is_importable(value):
        return _dispatching, (dict(value.registry),)
    return None


def is_importable(value: Any) -> bool:
    """Say whether another process finds this function or class under its name."""
    module = getattr(value, "__module__", None)
    name = getattr(value, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return False
    found: Any = sys.modules.get(module)
    if getattr(found, "__spec__", None) is None:
        return False
    for part in name.split("."):
        found = getattr(found, part, None)
    return found is value


def pickled(value: object, home: str = "__main__") -> bytes:
    """Pickle the value, with its home module by value if no other process can import that."""
    with ExitStack() as stack:
        is_told = home in cloudpickle.list_registry_pickle_by_value()
        if home in sys.modules and not is_told and not can_be_imported(home):
            cloudpickle.register_pickle_by_value(sys.modules[home])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[home])
        stream = io.BytesIO()
        _Pickler(stream).dump(value)
        return stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles by value what a worker could not import."""

    def reducer_override(self, value: Any) -> Any:
        return recipe_for(value) or super().reducer_override(value)


def _global_generator(module: str) -> object:
    return sys.modules[module].shuffle.__self__


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    cached: Callable[..., Any] = functools.lru_cache(**parameters)(function)
    return cached


def _dispatches(value: object) -> bool:
    return isinstance(value, FunctionType) and {"dispatch", "registry"} <= vars(value).keys()


def _dispatching(registry: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    function = functools.singledispatch(registry[object])
    for kind, implementation in registry.items():
        function.register(kind, implementation)
    return function
