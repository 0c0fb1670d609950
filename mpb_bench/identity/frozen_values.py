"""A hash of all that numba freezes into a kernel: its code, and every value that it reads."""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .fingerprint import Fingerprint

# What numba knows by itself. Their versions are in the cache's key.
_KNOWN_TO_NUMBA = {"numpy", "numba", *sys.stdlib_module_names}


class FrozenValues:
    """Follows globals, closures, defaults and modules' attributes, through all called kernels."""

    def __init__(self, function: FunctionType) -> None:
        self.files: set[Path] = set()
        """Those that hold the functions that were met."""
        self._fingerprint = Fingerprint()
        self._hash = hashlib.sha256()
        self._seen: set[object] = set()
        self._add_function(function)

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()[:16]

    @property
    def is_complete(self) -> bool:
        """Whether every value could be hashed."""
        return not self._fingerprint.unhashed

    def _add_function(self, function: FunctionType) -> None:
        if function in self._seen:
            return
        self._seen.add(function)
        code = function.__code__
        self.files.add(Path(code.co_filename))
        codes = list(_with_inner(code))
        names = sorted({name for own in codes for name in own.co_names})
        for own in codes:
            constants = [value for value in own.co_consts if not isinstance(value, CodeType)]
            self._add_data((own.co_code, own.co_names, constants))
        self._add_data((function.__defaults__, function.__kwdefaults__))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is empty.
                self._add(cell.cell_contents, names)
        for name in names:
            if name in function.__globals__:
                self._add(function.__globals__[name], names)

    def _add(self, value: Any, names: list[str]) -> None:
        """Add a value. `names` are the attributes that its reader may take from a module."""
        if isinstance(value, ModuleType):
            self._add_module(value, names)
            return
        self._add_data(getattr(value, "targetoptions", None))
        # An intrinsic holds a random id, so its definition stands for it.
        function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
        if isinstance(function, FunctionType) and not _is_known(function.__module__):
            self._add_function(function)
        elif methods := getattr(getattr(value, "class_type", None), "jit_methods", None):
            for method in methods.values():
                self._add(method, names)
        elif hasattr(value, "_dispatcher"):  # numba's vectorize
            self._add(value._dispatcher, names)
        elif isinstance(value, tuple) and any(map(callable, value)):
            for item in value:
                self._add(item, names)
        elif isinstance(value, type) and not _is_known(value.__module__):
            members = getattr(value, "__members__", {})
            self._add_data({name: member.value for name, member in members.items()})
            self._add_data([getattr(value, key, None) for key in ("_fields", "_field_defaults")])
        else:
            self._add_data(value)

    def _add_module(self, module: ModuleType, names: list[str]) -> None:
        self._add_data(module)
        visit = module, tuple(names)
        if not _is_known(module.__name__) and visit not in self._seen:
            self._seen.add(visit)
            for name in names:
                if hasattr(module, name):
                    self._add(getattr(module, name), names)

    def _add_data(self, value: object) -> None:
        self._hash.update(self._fingerprint.of(value).encode() + b",")


def _is_known(module: str | None) -> bool:
    top = (module or "").partition(".")[0]
    return top in _KNOWN_TO_NUMBA


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
