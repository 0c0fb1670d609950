"""All that uses numba's private parts. pyproject.toml pins the versions that have them.

On its own, numba optimises every function, wraps it for Python and turns it into machine code, and
then does all that again inside each caller. Here a function that compiled code calls is only
translated. The function that Python calls is optimised once, as a whole.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba import _helperlib
from numba.core import compiler, types
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate

compiler_lock = global_compiler_lock


def dispatcher_of(function: Callable[..., Any], allocates: bool, folder: Path | None) -> Any:
    """Give the function as Python calls it, cached in the folder if there is one."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
        return numba.njit(cache=folder is not None, _nrt=allocates, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def stop_caching(dispatcher: Any) -> None:
    dispatcher._cache.disable()


def cache_as_built_in(dispatcher: Any, folder: Path) -> None:
    """Share the cache between installs, and read it without importing all that numba can compile.

    numba also goes by a file's path and time, while the folder's name already stands for the
    sources. And those imports take longer than a small `solve`.
    """
    cache = dispatcher._cache
    cache._cache_file = IndexDataCacheFile(str(folder), cache._impl.filename_base, None)

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


def definition_of(value: Any) -> object:
    """Give the Python behind an intrinsic, a jitclass or a vectorized function, or else None."""
    if methods := getattr(getattr(value, "class_type", None), "jit_methods", None):
        return methods
    if hasattr(value, "py_func"):
        return None
    return getattr(value, "_defn", None) or getattr(value, "_dispatcher", None)


def seed_generators(seed: int) -> Callable[[], None]:
    """Seed this thread's generators, and give a function that puts them back as they were.

    The public way to seed them would make every user wait for the compiler.
    """
    pointers = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    before = {pointer: _helperlib.rnd_get_state(pointer) for pointer in pointers}
    for pointer in pointers:
        _helperlib.rnd_seed(pointer, seed % 2**32)

    def restore() -> None:
        for pointer, state in before.items():
            _helperlib.rnd_set_state(pointer, state)

    return restore


class Callee:
    """A function as compiled code sees it, with a translation for each set of argument types."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool, inlined: bool) -> None:
        self._function = function
        self._allocates = allocates
        self._inlined = inlined
        self._translations: dict[tuple[Any, ...], Any] = {}
        members = {
            "key": function,
            "generic": lambda _, arguments, keywords: self._signature(arguments, keywords),
            "get_impl_key": lambda _, signature: (self, signature.args),
        }
        self.numba_type = types.Function(type("Call", (AbstractTemplate,), members))

    def _signature(self, arguments: Any, keywords: Any) -> Any:
        given = inspect.signature(self._function)
        ordered = given.bind(*arguments, **dict(keywords)).args
        return self._translated(ordered).signature.replace(pysig=given)

    def _translated(self, given: tuple[Any, ...]) -> Any:
        # Otherwise each constant, and each width of integer, would get a translation of its own.
        plain = map(types.unliteral, given)
        arguments = tuple(types.int64 if own in types.signed_domain else own for own in plain)
        if arguments not in self._translations:
            flags = compiler.Flags()
            flags.no_compile = True
            flags.no_cpython_wrapper = True
            flags.no_cfunc_wrapper = True
            flags.nrt = self._allocates
            flags.forceinline = self._inlined
            flags.error_model = "numpy"
            typing = cpu_target.typing_context
            target = cpu_target.target_context
            library = _OnlyLinked(target.codegen(), self._function.__name__)
            result = compiler.compile_extra(
                typing, target, self._function, arguments, None, flags, {}, library
            )
            target.insert_user_function((self, arguments), result.fndesc, [library])
            self._translations[arguments] = result
        return self._translations[arguments]


class _OnlyLinked(JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and assembled only inside its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
