"""The data files that a user's code opens, such as a model, and the programs that it starts.

A row stands only while they are as they were. Python's audit hooks see each file that Python code
opens, and each command that it starts. What a script starts in turn is found by the words in it.
"""

import os
import re
import shutil
import sys
import sysconfig
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ..system.files import file_hash

ABSENT = "absent"
CHANGING = "changed during the run"
WRITTEN = "written"
"""A file that the solver writes is its own cache or log, and no input."""

_CODE = (".py", ".pyc", ".so", ".pyd", ".nbi", ".nbc")
_LIBRARIES = ("site-packages", "dist-packages", ".egg-info", ".dist-info", "__pycache__")
_SCRIPTS = (".sh", ".bash", ".bat", ".py", ".pl", ".rb", ".js", ".jl", ".R", ".m")
# Which argument of each audit event holds the command.
_STARTING = {"subprocess.Popen": 1, "os.system": 0, "os.posix_spawn": 1, "ctypes.dlopen": 0}
_WORD = re.compile(r"[\w./+-]+")
_LONGEST_SCRIPT = 200_000
_CLOCK_TICK = 5_000_000  # nanoseconds
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share")


class OpenedFiles:
    """Notes what this process opens and starts, outside the `scratch` folder."""

    def __init__(self, scratch: str | None = None) -> None:
        package = Path(__file__).parents[1]
        own = package, package.with_name("instances"), package.with_name("solvers")
        caches = user_cache_path("mpb-bench"), os.environ.get("NUMBA_CACHE_DIR")
        folders = *own, *caches, *_SYSTEM, sysconfig.get_path("stdlib"), scratch
        self._ignored = tuple(os.path.join(folder, "") for folder in folders if folder)
        self._seen: dict[str, object] = {}
        self._untold: set[str] = set()
        self._commands: dict[tuple[str, str], int] = {}
        """When each began, by its text and its folder."""
        self._words_in: dict[str, set[str]] = {}
        self.is_listening = True
        sys.addaudithook(self._hear)

    def forget(self) -> None:
        self._seen.clear()

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if not self.is_listening:
            return
        if event in _STARTING:
            words = arguments[_STARTING[event]]
            words = words if isinstance(words, list | tuple) else [words or ""]
            folder = arguments[2] if event == "subprocess.Popen" else None
            command = "\0".join(map(os.fsdecode, words)), os.path.abspath(folder or ".")
            self._commands.setdefault(command, time.time_ns())
        elif event in ("open", "sqlite3.connect", "os.rename"):
            name = arguments[1 if event == "os.rename" else 0]
            if isinstance(name, str | bytes | os.PathLike):
                writes = event == "os.rename" or (event == "open" and arguments[2] & os.O_CREAT)
                self.note(os.path.abspath(os.fsdecode(name)), bool(writes))

    def note(self, path: str, writes: bool = False) -> None:
        if not path.endswith(_CODE):
            self._note(path, writes)

    def _note(self, path: str, writes: bool) -> None:
        if any(part in path for part in _LIBRARIES) or path.startswith(self._ignored):
            return
        state = WRITTEN if writes else _signature(path)
        if self._seen.get(path) not in (WRITTEN, state):
            self._seen[path] = state
            self._untold.add(path)

    def news(self) -> dict[str, str]:
        """Give a hash of each file that is new since the last call. Call it off the clock."""
        was_listening = self.is_listening
        self.is_listening = False
        while self._commands:
            (command, folder), began = self._commands.popitem()
            for path in self._files_behind(command, folder):
                is_a_program = os.access(path, os.X_OK) or path.endswith(_SCRIPTS)
                # A file's time comes from a coarser clock than ours.
                is_new = os.stat(path).st_mtime_ns > began - _CLOCK_TICK
                self._note(path, writes=is_new and not is_a_program)
        news = {}
        while self._untold:
            path = self._untold.pop()
            if self._seen[path] == WRITTEN:
                news[path] = WRITTEN
            else:
                is_unchanged = self._seen[path] == _signature(path)
                news[path] = content_hash(path) if is_unchanged else CHANGING
        self.is_listening = was_listening
        return news

    def _files_behind(self, command: str, folder: str) -> set[str]:
        """Give the files that a command names, and those that the scripts among them name."""
        words = command.split("\0")
        found = _files_named([*words, *_WORD.findall(command)], [folder])
        found.update(filter(None, [shutil.which(words[0])]))
        unread = list(found)
        while unread:
            path = unread.pop()
            if path not in self._words_in:
                self._words_in[path] = _named_by_script(path, folder)
            unread += self._words_in[path] - found
            found |= self._words_in[path]
        return set(filter(os.path.isfile, map(os.path.abspath, found)))


def _named_by_script(path: str, folder: str) -> set[str]:
    if any(part in path for part in _LIBRARIES) or not os.access(path, os.R_OK):
        return set()
    with open(path, "rb") as stream:
        start = stream.read(_LONGEST_SCRIPT)
    is_a_script = start.startswith(b"#!") or path.endswith(_SCRIPTS)
    if not is_a_script or b"\0" in start:
        return set()
    words = set(_WORD.findall(start.decode(errors="replace")))
    found = _files_named(words, [folder, os.path.dirname(path)])
    if path.endswith(".sh") or b"sh" in start.partition(b"\n")[0]:
        found.update(filter(None, map(shutil.which, words)))
    return found


def _files_named(words: Iterable[str], folders: list[str]) -> set[str]:
    """A word may be the end of a path, as in `$HERE/solver`, or a module without its suffix."""
    names = {own for word in words for own in (word, word.lstrip("/"), word.partition("/")[2])}
    names |= {
        name.replace(".", "/") + suffix for name in names for suffix in (".py", ".class", ".m")
    }
    places = (os.path.join(folder, name) for folder in folders for name in names)
    return {os.path.normpath(place) for place in places if os.path.isfile(place)}


def _signature(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ABSENT
    return status.st_size, status.st_mtime_ns


def content_hash(path: str) -> str:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return ABSENT
    return file_hash(Path(path))


def add_news(known: dict[str, str], news: Mapping[str, str]) -> None:
    """Add one worker's hashes to those of the others."""
    for path, content in news.items():
        before = known.setdefault(path, content)
        if before != content:
            known[path] = WRITTEN if WRITTEN in (before, content) else CHANGING
