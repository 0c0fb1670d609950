"""A hash of a function and all that it refers to, the same in every process.

A function in a module is known by its name, and the module's source is hashed elsewhere. One in
a notebook cell has no source file, so its code and the values that it uses are walked here.
Line numbers are left out, so that running a cell again changes nothing.
"""

import dis
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from .sending import is_importable, recipe_for

_ATOMS = (type(None), bool, int, float, complex, str, type(...))
_BOOKKEEPING = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}


class Fingerprint:
    """Hashes values and code by their content, and notes the modules and names that they use."""

    def __init__(self, walked_module: str = "__main__") -> None:
        self._walked_modules = {"__main__", walked_module}
        self.modules: set[str] = set()
        """Those that the walked values come from, or import."""
        self.texts: set[str] = set()
        """The strings among the walked values. Some may name a solver or a variable."""
        self.names: set[str] = set()
        """The globals and attributes that the walked code uses."""
        self.unhashed: set[str] = set()
        """The types of the values whose content could not be read."""
        self._done: dict[int, tuple[object, str]] = {}

    def of(self, value: object) -> str:
        if type(value) in _ATOMS:
            if isinstance(value, str):
                self.texts.add(value)
            return repr(value)
        if id(value) not in self._done:
            # The value is kept, so that its id is not used again. Cycles meet the placeholder.
            self._done[id(value)] = value, "cycle"
            digest = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                digest.update(part if isinstance(part, bytes) else self.of(part).encode() + b",")
            self._done[id(value)] = value, digest.hexdigest()[:16]
        return self._done[id(value)][1]

    def _is_walked(self, module: str) -> bool:
        return module in self._walked_modules

    def _parts(self, value: Any) -> list[object]:
        if type(value) is bytes:
            return [value]
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if type(value) in (set, frozenset):
            return sorted(map(self.of, value))  # type: ignore[return-value]
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, CodeType):
            return self._code_parts(value)
        if is_importable(value) and not self._is_walked(value.__module__):
            self.modules.add(value.__module__)
            module = "" if value.__module__.startswith("mpb_plugin_") else value.__module__
            return [value.__qualname__, module]
        if recipe := recipe_for(value):
            return list(recipe)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if key not in _BOOKKEEPING}
            return [value.__qualname__, value.__bases__, members]
        return self._object_parts(value)

    def _object_parts(self, value: Any) -> list[object]:
        """Give what pickling the value would keep."""
        if isinstance(value, cached_property):
            return [value.func]
        # numba keeps the function that matters in an attribute.
        with suppress(Exception):
            if isinstance(value.py_func, FunctionType):
                return [value.py_func, getattr(value, "targetoptions", None)]
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        try:
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            self.unhashed.add(type(value).__name__)
            return []
        if isinstance(recipe, str):
            return [recipe]
        if isinstance(value, set | frozenset):
            return [type(value), frozenset(value), *recipe[2:]]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _code_parts(self, code: CodeType) -> list[object]:
        self.names.update(code.co_names)
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                module = instruction.argval
                self.modules |= {module, *(f"{module}.{name}" for name in code.co_names)}
        if {"import_module", "__import__"} & set(code.co_names):
            self.modules |= {text for text in code.co_consts if isinstance(text, str)}
        arguments = code.co_varnames, code.co_argcount, code.co_kwonlyargcount
        return [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, arguments]

    def _function_parts(self, function: FunctionType) -> list[object]:
        read = {
            name for code in _with_inner(function.__code__) for name in self._globals_read(code)
        }
        names = sorted(read & function.__globals__.keys())
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is empty.
                cells.append(cell.cell_contents)
        used = {name: function.__globals__[name] for name in names}
        defaults = function.__defaults__, function.__kwdefaults__
        # A rule's rows for the integer program are no part of the rule.
        attributes = {name: value for name, value in vars(function).items() if name != "ilp"}
        return [function.__code__, defaults, cells, used, attributes]

    def _globals_read(self, code: CodeType) -> Iterable[str]:
        loading = ("LOAD_GLOBAL", "LOAD_NAME")
        return (own.argval for own in dis.get_instructions(code) if own.opname in loading)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
