"""Finding a built-in network by its name, such as `small-n150`."""

import os
import re
from importlib import import_module
from pathlib import Path

from .set_file import SUFFIX


def built_in_folder() -> Path:
    return Path(import_module("mpb_bench.instances").__path__[0])


def is_built_in(name: str) -> bool:
    """Say whether this names a built-in set, such as `paper/n50`, or a family, such as `paper`."""
    files = built_in_folder().glob(f"*/*{SUFFIX}")
    return any(name in (file.parent.name, f"{file.parent.name}/{file.stem}") for file in files)


def set_holding(name: str | os.PathLike[str]) -> Path | None:
    """Give the file of the built-in set with this network, unless a user's file has the name."""
    text = os.fspath(name)
    if not re.fullmatch(r"[\w.-]+-n\d+(-\d+)?", text) or os.path.exists(text):
        return None
    start = f'\n{{"name":"{text}",'
    files = sorted(built_in_folder().glob(f"*/*{SUFFIX}"))
    return next((file for file in files if start in file.read_text("utf-8")), None)
