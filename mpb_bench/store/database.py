"""The SQLite file in a result folder: opening it, its version and its lock."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ..catalog.sets import RESULT_STORE
from ..errors import InputError
from ..system.files import exclusively
from ..system.locks import locked
from .schema import APPLICATION_ID, VERSION, migrate

_BUSY_SECONDS = 60


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        advice = ""
        if error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
            advice = "; the folder is read-only, or not yours, so use a copy or another folder"
        elif error.sqlite_errorname.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = (
                "; if the disk is full, make room, and the same command goes on from the rows "
                "that are stored"
            )
        raise InputError(f"cannot use {folder / RESULT_STORE}: {error}{advice}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{folder / RESULT_STORE} is not a sound result store: {error}") from error


def _connect(folder: Path) -> closing[sqlite3.Connection]:
    # The default journal is kept, because write-ahead logs do not work on network disks.
    return closing(sqlite3.connect(folder / RESULT_STORE, timeout=_BUSY_SECONDS))


def _version_of(database: sqlite3.Connection, folder: Path) -> int:
    """Give the store's version, or 0 if it is empty. Refuse one that must not be touched."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > VERSION:
        raise InputError(
            f"{folder} was written by a newer mpb-bench (store version {version}, and this one "
            f"reads up to {VERSION}); upgrade mpb-bench, or use another folder"
        )
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        return 0
    if database.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
        raise InputError(f"{folder / RESULT_STORE} is some other program's database")
    return int(version)


@contextmanager
def reading_store(folder: Path, may_be_new: bool = False) -> Iterator[sqlite3.Connection]:
    """Give a snapshot in memory, so that a slow reader never holds up a run that is under way.

    An older store is migrated in the snapshot alone.
    """
    if not may_be_new:
        require_store(folder)
    with _explained(folder), closing(sqlite3.connect(":memory:")) as snapshot:
        if (folder / RESULT_STORE).is_file():
            with _connect(folder) as database:
                if _version_of(database, folder):
                    database.backup(snapshot)
        migrate(snapshot, _version_of(snapshot, folder))
        yield snapshot


def require_store(folder: Path) -> None:
    if not (folder / RESULT_STORE).is_file():
        raise InputError(f"there are no results in {folder}: it has no {RESULT_STORE}")


@contextmanager
def writing_store(folder: Path) -> Iterator[sqlite3.Connection]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with _explained(folder), _connect(folder) as database:
        _version_of(database, folder)
        with _sole_writer(folder):
            migrate(database, _version_of(database, folder))
            yield database


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """Lock `.lock`, which works on network disks, and also the folder itself where that works.

    The second lock holds even if someone deletes the file.
    """
    refusal = f"another run is writing to {folder}; wait, or use --out"
    with exclusively(folder / ".lock", refusal), ExitStack() as stack:
        try:
            stack.enter_context(locked(folder, by_any_means=False))
        except TimeoutError:
            raise InputError(refusal) from None
        except OSError:
            pass
        yield
