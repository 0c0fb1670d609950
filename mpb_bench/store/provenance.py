"""Where and with what a run was made."""

import os
import platform
import re
import socket
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from .. import __version__

_LIBRARIES = ("numpy", "numba", "scipy", "pandas", "pulp", "joblib", "distributed")


def library_versions() -> dict[str, str]:
    versions = {"mpb-bench": __version__}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


def this_machine() -> dict[str, object]:
    return {
        "host": socket.gethostname(),
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "platform": platform.platform(),
        "versions": library_versions() | {"python": platform.python_version()},
    }


def _cpu() -> str:
    with suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
