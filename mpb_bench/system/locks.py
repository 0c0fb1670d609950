"""Locks between processes, which the system frees when their holder dies."""

import errno
import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(path: Path, patience: float = 0.2, *, by_any_means: bool = True) -> Iterator[None]:
    """Hold a file or, where the system allows it, a folder.

    On a disk without `flock`, and `by_any_means`, a marker beside the file is the lock.
    Raises
    ------
    TimeoutError
        If another holds it for longer than `patience` seconds.
    """
    try:
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError:
        if not path.exists():
            raise
        # A folder, or another user's file, can still be locked through a handle that only reads.
        handle = os.open(path, os.O_RDONLY)
    try:
        with ExitStack() as release:
            try:
                _wait_for(lambda: _take(handle), patience, "")
            except OSError as error:
                if error.errno not in _NO_FLOCK or not by_any_means:
                    raise
                marker = path.with_name(f"{path.name}.held")
                advice = f"if nothing is running there, remove {marker}"
                _wait_for(lambda: _mark(marker), patience, advice)
                release.callback(marker.unlink, missing_ok=True)
            yield
    finally:
        os.close(handle)


def _wait_for(take: Callable[[], bool], patience: float, advice: str) -> None:
    deadline = time.monotonic() + patience
    while not take():
        if time.monotonic() > deadline:
            raise TimeoutError(advice)
        time.sleep(0.02)


def _mark(marker: Path) -> bool:
    """Make the marker, unless another has. That of a dead process on this host is cleared."""
    import psutil

    host = socket.gethostname()
    try:
        with marker.open("x") as stream:
            stream.write(f"{host} {os.getpid()}")
    except FileExistsError:
        with suppress(OSError, ValueError):
            holder, pid = marker.read_text().split()
            if holder == host and not psutil.pid_exists(int(pid)):
                marker.unlink()
        return False
    return True


def _take(handle: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # A record lock would be lost whenever its holder closed the file, as a copy does.
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
