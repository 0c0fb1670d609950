"""What a result folder needs to run on another machine: its plugins, and what to install."""

import itertools
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ..store.provenance import library_versions
from ..store.travel import CODE, REQUIREMENTS, put_copy
from ..workers.package import Package


def copy_code(
    packages: Collection[Package], folder: Path, earlier: Mapping[str, str]
) -> dict[str, str]:
    """Copy the plugin files and their local modules, as they were hashed.

    Gives each plugin file's copy, from the folder, by the file's own path. `earlier` is that of
    the folder's other sessions.
    """
    homes = {Path(file).parent: Path(copy).parent for file, copy in earlier.items()}
    copies = {}
    for package in packages:
        for plugin in package.plugin_files.values():
            if plugin.parent not in homes:
                homes[plugin.parent] = _free_home(plugin, folder, homes.values())
            home = homes[plugin.parent]
            copies[str(plugin)] = (home / plugin.name).as_posix()
            for path, content in package.files.items():
                # A module from elsewhere goes beside the plugin, where an import finds it too.
                is_beside = Path(path).is_relative_to(plugin.parent)
                own = Path(path).relative_to(plugin.parent) if is_beside else _as_imported(path)
                put_copy(folder, home / own, content)
    _write_requirements(packages, folder)
    return copies


def _free_home(plugin: Path, folder: Path, taken: Collection[Path]) -> Path:
    if plugin.is_relative_to((folder / CODE).resolve()):
        return plugin.parent.relative_to(folder.resolve())
    names = (f"{plugin.parent.name}-{number}" for number in itertools.count(2))
    homes = (Path(CODE, name) for name in itertools.chain([plugin.parent.name], names))
    return next(home for home in homes if home not in taken)


def _as_imported(path: str) -> Path:
    root = Path(path).parent
    while (root / "__init__.py").exists():
        root = root.parent
    return Path(path).relative_to(root)


def _write_requirements(packages: Collection[Package], folder: Path) -> None:
    """Pin mpb-bench, its numerical libraries, and what the plugins import. Earlier pins stay."""
    file = folder / REQUIREMENTS
    lines = file.read_text("utf-8", "replace").splitlines() if file.is_file() else []
    pins = dict(line.split("==", 1) for line in lines if re.fullmatch(r"[\w.-]+==\S+", line))
    pins |= library_versions()
    for package in packages:
        pins |= package.libraries
    text = "".join(f"{name}=={own}\n" for name, own in sorted(pins.items()))
    put_copy(folder, Path(REQUIREMENTS), text.encode())
