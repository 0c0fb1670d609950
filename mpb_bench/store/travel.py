"""The files beside the store with which a study runs elsewhere."""

import shutil
from pathlib import Path

from ..system.files import KEPT, keeping_users_files, replacing_file, set_aside

CODE = "code"
REQUIREMENTS = "requirements.txt"


def put_copy(folder: Path, name: Path, content: bytes) -> None:
    """Write a file of code. An earlier version may have made other rows, and so is kept too."""
    file = folder / name
    if file.is_file() and file.read_bytes() == content:
        return
    if file.is_file():
        set_aside(file, folder)
    with keeping_users_files(folder), replacing_file(file) as draft:
        draft.write_bytes(content)


def carry_along(source: Path, target: Path) -> None:
    """Copy them into a merged folder. As with rows, the newer file takes the place of the older."""
    for file in [*source.glob(f"{CODE}/**/*.py"), *source.glob(REQUIREMENTS)]:
        name = file.relative_to(source)
        copy = target / name
        if copy.is_file() and copy.stat().st_mtime_ns > file.stat().st_mtime_ns:
            if copy.read_bytes() != file.read_bytes():
                put_copy(target, Path(KEPT, source.name, name), file.read_bytes())
            continue
        put_copy(target, name, file.read_bytes())
        shutil.copystat(file, copy)
