"""The source files that a solver's code is made of, found by reading its imports."""

import ast
import hashlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from .local_modules import plugin_files

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


class Source(NamedTuple):
    """One module's file, as it was when it was hashed."""

    path: Path
    content: bytes
    installed: bool
    """Workers have their own copy of an installed module, and are sent the others."""


def sources_of(
    home: str, imported: Iterable[str], libraries: set[str] | None = None
) -> dict[str, Source]:
    """Give the sources by module name: those imported, and all that they import in turn.

    Other people's modules are left out, and their names added to `libraries`. The package of the
    solver's `home` module is not.
    """
    beside = [str(plugin_files[home].parent)] if home in plugin_files else []
    own_package = home.partition(".")[0]
    found: dict[str, Source] = {}
    seen: set[str] = set()
    unread = list(imported)
    while unread:
        name = unread.pop()
        top = name.partition(".")[0]
        if name in seen or top == "__main__":
            continue
        seen.add(name)
        if top == "mpb_bench" and not name.startswith(("mpb_bench.solvers.", "mpb_bench.kernels")):
            continue
        if "." in name:
            unread.append(name.rpartition(".")[0])
        spec = _our_module(name) if top == "mpb_bench" else _find(name, beside)
        path = plugin_files.get(name) or (Path(spec.origin) if spec and spec.origin else None)
        if path is None or not path.is_file():
            continue
        in_library = name not in plugin_files and is_library(path)
        if in_library and top not in (own_package, "mpb_bench"):
            if libraries is not None:
                libraries.add(name)
            continue
        if name == "mpb_bench.kernels":  # Its modules are imported on first use.
            unread += [f"{name}.{file.stem}" for file in path.parent.glob("[!_]*.py")]
        found[name] = Source(path, path.read_bytes(), in_library or top == "mpb_bench")
        if path.suffix == ".py" or name in plugin_files:
            package = name if path.stem == "__init__" else name.rpartition(".")[0]
            unread += _imports_in(found[name].content, package)
            unread += _modules_held_by(name)
    return found


def is_library(path: Path) -> bool:
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(installed) or path.is_relative_to(_STANDARD_LIBRARY)


@cache
def _our_module(name: str) -> ModuleSpec | None:
    return _find(name, [])


def _find(name: str, beside: list[str]) -> ModuleSpec | None:
    """Find it without importing anything, since that would run it."""
    parent, _, last = name.rpartition(".")
    loaded: ModuleSpec | None = getattr(sys.modules.get(name), "__spec__", None)
    if not last or name in plugin_files:
        return None
    if parent:
        places = getattr(_find(parent, beside), "submodule_search_locations", None)
        return (PathFinder.find_spec(last, list(places)) if places else None) or loaded
    local = PathFinder.find_spec(name, beside)
    if local is not None and local.origin:
        return local
    try:
        return loaded or importlib.util.find_spec(name) or local
    except (ImportError, ValueError):
        return None


@lru_cache(maxsize=1024)
def _imports_in(content: bytes, package: str) -> list[str]:
    """Give every name that might be a module, imports inside functions included."""
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):
        return []
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            anchor = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(filter(None, [anchor, node.module]))
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Call) and _name_of(node.func) in ("import_module", "__import__"):
            names += [str(arg.value) for arg in node.args[:1] if isinstance(arg, ast.Constant)]
    return [name for name in names if name and not name.startswith(".")]


@lru_cache(maxsize=1024)
def words_in(content: bytes) -> tuple[frozenset[str], frozenset[str]]:
    """Give the strings in a source, and the names that it reads."""
    try:
        nodes = list(ast.walk(ast.parse(content)))
    except (SyntaxError, ValueError):
        return frozenset(), frozenset()
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    names = {_name_of(node) for node in nodes if isinstance(node, ast.Name | ast.Attribute)}
    names |= {node.name for node in nodes if isinstance(node, ast.alias)}
    return frozenset(text for text in constants if isinstance(text, str)), frozenset(names)


def _name_of(function: ast.expr) -> str:
    return getattr(function, "attr", None) or getattr(function, "id", "")


def _modules_held_by(name: str) -> list[str]:
    """List the modules among a plugin's globals, which it may have imported by a computed name."""
    if name not in plugin_files or name not in sys.modules:
        return []
    values = vars(sys.modules[name]).values()
    return [value.__name__ for value in values if isinstance(value, ModuleType)]


def source_hash(source: bytes) -> bytes:
    """Give a hash that is the same for either kind of line end."""
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).digest()
