"""The data files that a user's solver opens, such as a model or its settings.

A row stands only while they are as they were. Python's audit hooks see each file that Python code
opens, and none that a C library or a child process opens by itself.
"""

import hashlib
import os
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

ABSENT = "absent"
CHANGING = "changed during the run"
WRITTEN = "written"
"""A file that the solver writes is its own cache or log, and no input."""

_CODE = (".py", ".pyc", ".so", ".pyd", ".nbi", ".nbc")
_LIBRARIES = ("site-packages", "dist-packages", ".egg-info", ".dist-info", "__pycache__")
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share")


class OpenedFiles:
    """Notes what this process opens from now on."""

    def __init__(self) -> None:
        package = Path(__file__).parents[1]
        own = package, package.with_name("instances"), package.with_name("solvers")
        caches = user_cache_path("mpb-bench"), os.environ.get("NUMBA_CACHE_DIR")
        folders = *own, *caches, *_SYSTEM, sysconfig.get_path("stdlib"), tempfile.gettempdir()
        self._ignored = tuple(os.path.join(folder, "") for folder in folders if folder)
        self._seen: dict[str, object] = {}
        self._untold: set[str] = set()
        self._is_listening = True
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "sqlite3.connect", "os.rename") or not self._is_listening:
            return
        name = arguments[1 if event == "os.rename" else 0]
        if not isinstance(name, str | bytes | os.PathLike):
            return
        path = os.path.abspath(os.fsdecode(name))
        is_a_library = any(part in path for part in _LIBRARIES)
        if is_a_library or path.endswith(_CODE) or path.startswith(self._ignored):
            return
        writes = event == "os.rename" or (event == "open" and arguments[2] & os.O_CREAT)
        state = WRITTEN if writes else _signature(path)
        if self._seen.get(path) not in (WRITTEN, state):
            self._seen[path] = state
            self._untold.add(path)

    def news(self) -> dict[str, str]:
        """Give a hash of each file that is new since the last call. Call it off the clock."""
        self._is_listening = False
        news = {}
        while self._untold:
            path = self._untold.pop()
            if self._seen[path] == WRITTEN:
                news[path] = WRITTEN
            else:
                news[path] = (
                    content_hash(path) if self._seen[path] == _signature(path) else CHANGING
                )
        self._is_listening = True
        return news


def _signature(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ABSENT
    return status.st_size, status.st_mtime_ns


def content_hash(path: str) -> str:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return ABSENT
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def add_news(known: dict[str, str], news: Mapping[str, str]) -> None:
    """Add one worker's hashes to those of the others."""
    for path, content in news.items():
        before = known.setdefault(path, content)
        if before != content:
            known[path] = WRITTEN if WRITTEN in (before, content) else CHANGING
