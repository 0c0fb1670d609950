"""What a result folder needs to run on another machine: its plugins, and what to install."""

import ast
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import packages_distributions, version
from pathlib import Path

from ..store.provenance import library_versions
from ..store.travel import CODE, REQUIREMENTS
from ..system.files import replacing, write_text
from ..workers.package import Package


def copy_code(packages: Iterable[Package], folder: Path) -> dict[str, str]:
    """Copy the plugin files and their local modules, as they were hashed.

    Gives each plugin file's copy, from the folder, by the file's own path.
    """
    copies = {}
    sources = {}
    for package in packages:
        for plugin in package.plugin_files.values():
            home = Path(CODE, plugin.parent.name)
            copies[str(plugin)] = (home / plugin.name).as_posix()
            for path, content in package.files.items():
                # A module from elsewhere goes beside the plugin, where an import finds it too.
                is_beside = Path(path).is_relative_to(plugin.parent)
                own = Path(path).relative_to(plugin.parent) if is_beside else _as_imported(path)
                sources[folder / home / own] = content
    for file, content in sources.items():
        if not file.is_file() or file.read_bytes() != content:
            with replacing(file) as draft:
                draft.write_bytes(content)
    _write_requirements(sources, folder / REQUIREMENTS)
    return copies


def _as_imported(path: str) -> Path:
    root = Path(path).parent
    while (root / "__init__.py").exists():
        root = root.parent
    return Path(path).relative_to(root)


def _write_requirements(sources: dict[Path, bytes], file: Path) -> None:
    """Pin mpb-bench, its numerical libraries, and what the plugins import. Earlier pins stay."""
    lines = file.read_text("utf-8").splitlines() if file.is_file() else []
    pins = dict(line.split("==", 1) for line in lines if "==" in line)
    pins |= library_versions()
    modules = {module for content in sources.values() for module in _imports(content)}
    modules -= {*sys.stdlib_module_names, *pins, "mpb_bench", *(own.stem for own in sources)}
    if modules:
        owners = packages_distributions()
        pins |= {name: version(name) for module in modules for name in owners.get(module, [])}
    write_text(file, "".join(f"{name}=={own}\n" for name, own in sorted(pins.items())))


def _imports(source: bytes) -> set[str]:
    names: set[str] = set()
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names}
