"""Translating a function for compiled callers alone, through numba's private parts.

On its own, numba optimises every function, wraps it for Python and turns it into machine code, and
then does all that again inside each caller. Here a function that compiled code calls is only
translated. The function that Python calls is optimised once, as a whole.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import compiler, types
from numba.core.caching import Cache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock as compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate

__all__ = ["Callee", "compiler_lock", "load_without_the_compiler", "share_between_installs"]

# A numba without one of these fails here, where `compiling` can still fall back.
_NEEDED = (
    compiler.compile_extra,
    compiler.Flags.nrt,
    compiler.Flags.forceinline,
    compiler.Flags.no_cfunc_wrapper,
    CPUDispatcher.compile,
    Cache._load_overload,
    Cache._guard_against_spurious_io_errors,
    rtsys.initialize,
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
)


def load_without_the_compiler(dispatcher: Any) -> None:
    """Have it read its cache without first importing all that numba can compile.

    That takes longer than a small `solve`, and cached code needs only the runtime.
    """
    cache = dispatcher._cache

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    vars(cache)["load_overload"] = load_overload


def share_between_installs(dispatcher: Any, folder: Path) -> None:
    """Have it cache by the folder alone, whose name already stands for the sources' content.

    numba also goes by a file's path and time, so each clone or new environment would compile again.
    """
    cache = dispatcher._cache
    cache._cache_file = IndexDataCacheFile(
        cache_path=str(folder), filename_base=cache._impl.filename_base, source_stamp=None
    )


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
