"""Refusing, before allocating, what cannot fit."""

import math
from contextlib import suppress
from pathlib import Path

from ..errors import TooLargeError

_ALWAYS_FITS = 64 * 2**20
# By the controller that a line of /proc/self/cgroup names, which is none in version 2: the folder,
# the files with the limit and the use, and the entry for cached files, which can be dropped.
_CGROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def size_text(size: float) -> str:
    """Give a number of bytes, for people."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def free_in_cgroups(root: Path = Path("/")) -> float:
    """Give the bytes left under the limits of Slurm's `--mem` or a container, or `inf`."""
    membership = root / "proc/self/cgroup"
    free = math.inf
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controller, group = line.split(":", 2)
        if controller in _CGROUP_FILES:
            mount, *files = _CGROUP_FILES[controller]
            own = Path(group.lstrip("/"))
            for folder in own, *own.parents:
                free = min(free, _free_in(root / "sys/fs/cgroup" / mount / folder, *files))
    return free


def _free_in(folder: Path, limit: str, usage: str, cached: str) -> float:
    # A group without a limit has no such file, or the word "max" in it.
    with suppress(OSError, ValueError):
        left = int((folder / limit).read_text()) - int((folder / usage).read_text())
        entries = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        return left + int(entries.get(cached, 0))
    return math.inf


def _free_addresses() -> float:
    """Give the bytes left under `ulimit -v`, or `inf`."""
    import psutil

    process = psutil.Process()
    if not hasattr(process, "rlimit"):
        return math.inf
    most, _ = process.rlimit(psutil.RLIMIT_AS)
    return math.inf if most == psutil.RLIM_INFINITY else most - process.memory_info().vms


def require_memory(size: float, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` bytes are free.

    Parameters
    ----------
    size
        The bytes that are about to be allocated.
    purpose
        What needs them, as the subject of the message.
    """
    if size <= _ALWAYS_FITS:
        return
    import psutil

    free = min(psutil.virtual_memory().available, free_in_cgroups(), _free_addresses())
    if size > free:
        raise TooLargeError(
            f"{purpose} would need {size_text(size)} of memory, and {size_text(free)} is free "
            "within this process's limits; on points, bip, dmst, sweep, r-shrink and anneal need "
            "no matrix"
        )
