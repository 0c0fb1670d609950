"""A cache of compiled code that neither goes stale nor needs a writable install.

numba notices edits only in a kernel's own file. So each file's kernels are cached in a per-user
folder named by a hash of that file, of the files beside it that it imports, and of this package.
"""

import hashlib
import os
import re
import tempfile
from functools import lru_cache
from pathlib import Path

import numba
import numpy as np
from platformdirs import user_cache_path

_IMPORT = re.compile(r"^\s*(?:from (\.*)([\w.]*) import \(?([\w ,]*)|import ([\w., ]+))", re.M)


def cache_folder(file: Path) -> Path | None:
    """None where there is no file to hash, as in a notebook, or nowhere to write."""
    try:
        content = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
        for source in sorted(_with_imports(file) | set(Path(__file__).parent.glob("*.py"))):
            content.update(source.read_bytes())
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mpb-bench")
        folder = Path(root) / f"{file.stem}-{content.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _with_imports(file: Path) -> set[Path]:
    files = set()
    unread = [file]
    while unread:
        source = unread.pop()
        if source not in files:
            files.add(source)
            unread += _imported(source, source.read_text("utf-8", "replace"))
    return files


@lru_cache(maxsize=256)
def _imported(source: Path, text: str) -> list[Path]:
    places = []
    for dots, module, members, plain in _IMPORT.findall(text):
        names = re.findall(r"[\w.]+", plain) or [
            module,
            *(f"{module}.{member}" for member in re.findall(r"\w+", members)),
        ]
        for name in names:
            # An absolute import starts beside the file, or at the top of its own package.
            tops = [up.parent for up in source.parents if up.name == name.partition(".")[0]]
            bases = [source.parents[len(dots) - 1]] if dots else [source.parent, *tops]
            places += [base.joinpath(*name.split(".")) for base in bases]
    files = (file for place in places for file in (Path(f"{place}.py"), place / "__init__.py"))
    return [file for file in files if file.is_file()]
