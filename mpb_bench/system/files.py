"""Writing files safely: whole or not at all, and one process at a time."""

import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

from ..errors import InputError
from .locks import locked

KEPT = "kept"
_LEDGER = ".written.json"


class _Ledger:
    """The hash of each file that we wrote into a folder. Any other content there is the user's."""

    def __init__(self, folder: Path, drafts: Collection[str]) -> None:
        self._folder = folder
        self._drafts = drafts
        self.file = folder / _LEDGER
        self.hashes: dict[str, str] = {}
        with suppress(OSError, ValueError):
            self.hashes = dict(json.loads(self.file.read_bytes()))

    def place_for(self, draft: Path, path: Path) -> Path:
        """Give the path that the draft may take without destroying anything of the user's."""
        name = path.relative_to(self._folder).as_posix()
        content = file_hash(draft)
        if path.is_file() and file_hash(path) not in (content, self.hashes.get(name)):
            if name in self._drafts:
                beside = path.with_suffix(f".new{path.suffix}")
                _tell(f"{path} has your edits, and stays; the new one is {beside.name}")
                return self.place_for(draft, beside)
            new_path = set_aside(path, self._folder)
            _tell(f"{path} was not as mpb-bench wrote it, and is now {new_path}")
        self.hashes[name] = content
        return path


_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def keeping_users_files(folder: Path, drafts: Collection[str] = ()) -> Iterator[None]:
    """Within this, a file of the user's in the folder is moved to `kept`, and never overwritten.

    The `drafts` are meant to be edited. They stay where they are, and the new file goes beside
    them.
    """
    ledger = _Ledger(folder, drafts)
    token = _ledger.set(ledger)
    try:
        yield
    finally:
        _ledger.reset(token)
        if ledger.hashes:
            write_text(ledger.file, json.dumps(_Ledger(folder, ()).hashes | ledger.hashes))


def set_aside(path: Path, folder: Path) -> Path:
    """Move a file to the folder `kept`, under a name that tells its versions apart."""
    name = path.relative_to(folder).with_stem(f"{path.stem}-{file_hash(path)[:8]}")
    (folder / KEPT / name).parent.mkdir(parents=True, exist_ok=True)
    return path.replace(folder / KEPT / name)


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def _tell(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    """Yields the path of a draft, which takes the place of `path` once it is whole."""
    # Processes that write one file at once must not share a draft.
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if (ledger := _ledger.get()) is not None:
                path = ledger.place_for(draft, path)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str) -> None:
    with replacing_file(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


@contextmanager
def exclusively(path: Path, refusal: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(path))
        except TimeoutError as error:
            raise InputError("; ".join(filter(None, [refusal, str(error)]))) from None
        except OSError as error:
            raise InputError(f"cannot lock {path}: {error.strerror}") from None
        yield


def users_lock(name: str) -> Path:
    """Give a place for a lock that all of this user's processes agree on."""
    folder = user_cache_path("mpb-bench") / "locks"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        folder = Path(tempfile.gettempdir())
    return folder / f"mpb-{name}"
