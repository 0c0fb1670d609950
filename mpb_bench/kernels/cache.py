"""A cache of compiled code that neither goes stale nor needs a writable install.

numba notices edits only in a kernel's own file, and no change of a value. So each kernel has a
per-user folder, named by a hash of its sources, its frozen values and numba's switches.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType

import numba
import numpy as np
from platformdirs import user_cache_path

from ..identity.sources import sources_of
from ..system.locks import locked
from .frozen_values import FrozenValues

_SWITCHES = (
    "BOUNDSCHECK",
    "OPT",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "DEBUG_JIT",
    "EXTEND_VARIABLE_LIFETIMES",
    "ENABLE_PROFILING",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "DISABLE_INTEL_SVML",
    "CPU_NAME",
    "CPU_FEATURES",
)
_LONGEST_WAIT = 300


def cache_folder(function: FunctionType, frozen: FrozenValues) -> Path | None:
    """Give the kernel's folder, or None if it cannot be cached.

    That is so for a notebook's cell, for a value that cannot be hashed, and on a read-only disk.
    """
    if frozen.unhashed:
        return None
    switches = [getattr(numba.config, name, None) for name in _SWITCHES]
    key = hashlib.sha256(repr((numba.__version__, np.__version__, switches)).encode())
    key.update(frozen.digest.encode())
    try:
        for content in sorted(_sources(function, frozen)):
            key.update(content)
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mpb-bench")
        stem = Path(function.__code__.co_filename).stem
        folder = Path(root) / f"{stem}-{key.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _sources(function: FunctionType, frozen: FrozenValues) -> set[bytes]:
    own = Path(__file__)
    files = {*frozen.files, own.with_name("compiling.py"), own.with_name("numba_internals.py")}
    contents = {file.read_bytes() for file in files}
    module = function.__module__ or ""
    if not module.startswith("mpb_bench."):
        # A plugin may teach numba an overload in any file that it imports.
        contents |= {source.content for source in sources_of(module, [module]).values()}
    return contents


@contextmanager
def lock_cache_folder(folder: Path) -> Iterator[None]:
    """Take a turn at the folder, and empty it first if a file is not as it was written.

    A process that has had to wait finds the code there.
    """
    record = folder / "checksum"
    with ExitStack() as turn:
        with suppress(OSError):
            turn.enter_context(locked(folder / "lock", _LONGEST_WAIT))
        before = None
        with suppress(OSError):
            before = _checksum(folder)
            if not record.exists() or record.read_bytes() != before:
                before = None
                for file in folder.rglob("*.nb[ic]"):
                    file.unlink()
        yield
        with suppress(OSError):
            if (after := _checksum(folder)) != before:
                record.write_bytes(after)


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.rglob("*.nb[ic]"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
