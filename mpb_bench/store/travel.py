"""The files beside the store with which a study runs elsewhere."""

import shutil
from pathlib import Path

CODE = "code"
REQUIREMENTS = "requirements.txt"


def carry_along(source: Path, target: Path) -> None:
    """Copy them into a merged folder. What it has already stays."""
    for file in [*source.glob(f"{CODE}/**/*.py"), *source.glob(REQUIREMENTS)]:
        copy = target / file.relative_to(source)
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
