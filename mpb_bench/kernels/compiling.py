"""numba, arranged so that a kernel of many small steps compiles quickly, and only once.

On its own, numba optimises every function, wraps it for Python and turns it into machine code, and
then does all that again inside each caller. Here a function that compiled code calls is only
translated. The function that Python calls is optimised once, as a whole, and cached.
"""

import functools
import gc
import inspect
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate

from ..problem.arrays import Flags as Flags
from ..problem.arrays import Floats as Floats
from ..problem.arrays import Ints as Ints
from ..system.locks import locked
from .cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_LONGEST_WAIT = 300


def kernel(function: Function) -> Function:
    """Compile a function with numba, and cache it. It may allocate arrays."""
    return cast(Function, _Compiled(function, allocates=True, inlined=False))


def step(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting.

    Counting references to every array of a named state, at every call, would take longer than
    the work of a small step.
    """
    return cast(Function, _Compiled(function, allocates=False, inlined=False))


def inline(function: Function) -> Function:
    """Compile a `step` that is so small and so hot that even the call would show."""
    return cast(Function, _Compiled(function, allocates=False, inlined=True))


class _Compiled:
    def __init__(self, function: Callable[..., Any], allocates: bool, inlined: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._allocates = allocates
        self._inlined = inlined
        self._translations: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __reduce__(self) -> Any:
        """By name where another process can import it, and from a notebook by value."""
        home = sys.modules.get(self.py_func.__module__)
        name = self.py_func.__qualname__
        if getattr(home, name, None) is self and getattr(home, "__spec__", None) is not None:
            return name
        return _Compiled, (self.py_func, self._allocates, self._inlined)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        """What Python calls."""
        with global_compiler_lock:
            folder = cache_folder(Path(inspect.getfile(self.py_func)))
            usual = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(folder)
            try:
                dispatcher = numba.njit(
                    cache=folder is not None,
                    error_model="numpy",
                    nogil=True,
                    no_cfunc_wrapper=True,
                    _nrt=self._allocates,
                )(self.py_func)
            finally:
                numba.config.CACHE_DIR = usual
        compile_or_load = dispatcher.compile

        def in_turn(signature: Any) -> Any:
            """A process that has had to wait finds the code in the cache."""
            with global_compiler_lock, ExitStack() as turn:
                if folder is not None:
                    with suppress(OSError):
                        lock = folder / f"{self.py_func.__name__}.lock"
                        turn.enter_context(locked(lock, _LONGEST_WAIT))
                if gc.isenabled():
                    # The compiler makes millions of objects, and hardly any garbage.
                    gc.disable()
                    turn.callback(gc.enable)
                return compile_or_load(signature)

        dispatcher.compile = in_turn
        return dispatcher

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """What compiled code calls."""

        def signature_for(_: object, arguments: Any, keywords: Any) -> Any:
            given = inspect.signature(self.py_func)
            ordered = given.bind(*arguments, **dict(keywords)).args
            return self._translated(ordered).signature.replace(pysig=given)

        members = {
            "key": self.py_func,
            "generic": signature_for,
            "get_impl_key": lambda _, signature: (self, signature.args),
        }
        return types.Function(type("Call", (AbstractTemplate,), members))

    def _translated(self, given: tuple[Any, ...]) -> Any:
        # Otherwise each constant, and each width of integer, would get a translation of its own.
        plain = map(types.unliteral, given)
        arguments = tuple(types.int64 if own in types.signed_domain else own for own in plain)
        if arguments not in self._translations:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.nrt = self._allocates
            flags.forceinline = self._inlined
            flags.error_model = "numpy"
            typing = cpu_target.typing_context
            target = cpu_target.target_context
            library = _OnlyLinked(target.codegen(), self.py_func.__name__)
            result = compiler.compile_extra(
                typing, target, self.py_func, arguments, None, flags, {}, library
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
