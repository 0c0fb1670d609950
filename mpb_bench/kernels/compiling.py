"""numba, arranged so that a kernel of many small steps compiles quickly, and only once."""

import functools
import gc
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar, cast
from weakref import WeakSet

import numba

from ..identity.sending import is_importable
from ..problem.arrays import Flags as Flags
from ..problem.arrays import Floats as Floats
from ..problem.arrays import Ints as Ints
from .cache import cache_folder, lock_cache_folder
from .frozen_values import FrozenValues
from .numba_internals import Callee, cache_as_built_in, compiler_lock, dispatcher_of, stop_caching

Function = TypeVar("Function", bound=Callable[..., Any])
_users_kernels: "WeakSet[_Compiled]" = WeakSet()


def kernel(function: Function) -> Function:
    """Compile a function with numba, and cache it. It may allocate arrays."""
    return _compiled(function, allocates=True, inlined=False)


def step(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting.

    Counting references to every array of a named state, at every call, would take longer than
    the work of a small step.
    """
    return _compiled(function, allocates=False, inlined=False)


def inline(function: Function) -> Function:
    """Compile a `step` that is so small and so hot that even the call would show."""
    return _compiled(function, allocates=False, inlined=True)


def _compiled(function: Function, *, allocates: bool, inlined: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, _Compiled(function, allocates, inlined))


def forget_stale_kernels() -> None:
    """Have the user's kernels compiled again where a value in them has changed since."""
    for compiled in list(_users_kernels):
        if compiled.frozen_digest != FrozenValues(compiled.py_func).digest:
            _users_kernels.discard(compiled)
            vars(compiled).pop("_dispatcher", None)
            vars(compiled).pop("_numba_type_", None)


class _Compiled:
    """A function that is compiled on first use, for Python or for a compiled caller."""

    def __init__(self, function: Any, allocates: bool, inlined: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.targetoptions = {"allocates": allocates, "inlined": inlined}
        self.frozen_digest = ""
        self._is_users = not (function.__module__ or "").startswith("mpb_bench.")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __reduce__(self) -> Any:
        """Pickle it by name where another process can import it, and from a notebook by value."""
        if is_importable(self):
            return self.py_func.__qualname__
        return _Compiled, (self.py_func, *self.targetoptions.values())

    def _freeze(self) -> FrozenValues:
        frozen = FrozenValues(self.py_func)
        if self._is_users:
            self.frozen_digest = frozen.digest
            _users_kernels.add(self)
        return frozen

    @functools.cached_property
    def _dispatcher(self) -> Any:
        """What Python calls."""
        with compiler_lock:
            forget_stale_kernels()
            frozen = self._freeze()
            folder = cache_folder(self.py_func, frozen)
            dispatcher = dispatcher_of(self.py_func, self.targetoptions["allocates"], folder)
        if folder is not None and not self._is_users:
            cache_as_built_in(dispatcher, folder)
        compile_or_load = dispatcher.compile

        def in_turn(signature: Any) -> Any:
            with compiler_lock, ExitStack() as turn:
                if self._is_users and FrozenValues(self.py_func).digest != frozen.digest:
                    # New values must not be cached under the key of the old ones.
                    stop_caching(dispatcher)
                if folder is not None:
                    turn.enter_context(lock_cache_folder(folder))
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
        if self._is_users:
            self._freeze()
        return Callee(self.py_func, **self.targetoptions).numba_type
