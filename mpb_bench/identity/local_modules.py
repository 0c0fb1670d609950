"""Importing plugin files, and the helper modules that lie beside them.

Two things differ from a plain import. Code comes from the source, never from a `.pyc`, which
misses an edit made within the same second. And each plugin folder keeps its own helpers, so that
two plugins may both have a `utils.py`.

The *home* of a solver or a rule is the module name of its plugin file. One folder is *entered* at a
time: its helpers are in `sys.modules`, and those of all other folders are parked.
"""

import hashlib
import importlib.util
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

PLUGIN_PREFIX = "mpb_plugin_"

pinned_sources: dict[str, bytes] = {}
"""By path. Workers run these, so that editing a file cannot change a run that is under way."""

imported_sources: dict[str, bytes] = {}
"""By path: what each plugin and helper held when it was last imported."""
plugin_files: dict[str, Path] = {}
"""By module name."""

environment_changes: dict[str, tuple[str | None, str]] = {}
"""What each variable held before a plugin file set it, and what it was set to."""


@dataclass
class _Folder:
    """A plugin's folder, with the helper modules that were imported from it."""

    path: Path
    helpers: set[str] = field(default_factory=set)
    parked: dict[str, ModuleType] = field(default_factory=dict)


_folders: dict[Path, _Folder] = {}
_entered: list[_Folder] = []
"""The entered folder, if there is one."""
_last_home = [""]


class _FreshLoader(SourceFileLoader):
    """Compiles a module from its source, so that no stale bytecode runs."""

    def get_code(self, fullname: str) -> CodeType:
        source = pinned_sources.get(self.path)
        imported_sources[self.path] = self.get_data(self.path) if source is None else source
        return self.source_to_code(imported_sources[self.path], self.path)


class _Finder:
    """Serves plugin files by their module names, and pinned or helper modules from source."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name in plugin_files:
            file = str(plugin_files[name])
            loader = _FreshLoader(name, file)
            return importlib.util.spec_from_file_location(name, file, loader=loader)
        if not _entered and not pinned_sources:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or name in sys.builtin_module_names:
            return None
        helper = bool(_entered) and _lies_beside(_entered[0].path, name, spec)
        if helper:
            _entered[0].helpers.add(name)
        if isinstance(spec.loader, SourceFileLoader) and (helper or spec.origin in pinned_sources):
            spec.loader = _FreshLoader(name, spec.loader.path)
            return spec
        return None


def _lies_beside(folder: Path, name: str, spec: ModuleSpec) -> bool:
    top = name.partition(".")[0]
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or [])
    return top != "mpb_bench" and any(
        Path(place) == folder / f"{top}.py" or Path(place).is_relative_to(folder / top)
        for place in places
    )


def install_finder() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder())


def can_be_imported(name: str) -> bool:
    """Say whether another process can import it, unlike a script or a module loaded by path."""
    top = name.partition(".")[0]
    return top != "__main__" and any(finder.find_spec(top, None) for finder in sys.meta_path)


def module_name(path: Path) -> str:
    """Give a name that is the same in every process, as numba's cache and pickle need."""
    stem = re.sub(r"\W", "_", path.stem, flags=re.ASCII)
    return f"{PLUGIN_PREFIX}{stem}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"


def import_file(path: Path) -> ModuleType:
    """Run the file and its helpers anew, so that edits since the last time count."""
    name = module_name(path)
    install_finder()
    plugin_files[name] = path
    enter_folder(path.parent)
    for stale in (name, *_entered[0].helpers):
        sys.modules.pop(stale, None)
    importlib.invalidate_caches()
    before = dict(os.environ)
    try:
        return importlib.import_module(name)
    finally:
        for key, value in os.environ.items() - before.items():
            original, _ = environment_changes.get(key, (before.get(key), value))
            environment_changes[key] = original, value


def helper_modules() -> list[ModuleType]:
    """Give those that were imported from beside the present plugin."""
    return [sys.modules[name] for folder in _entered for name in folder.helpers & set(sys.modules)]


def environment_without_plugins() -> dict[str, str]:
    """Undo what plugin files set, so that one plugin's settings reach no other's worker."""
    environment = dict(os.environ)
    for key, (before, after) in environment_changes.items():
        if environment.get(key) != after:
            continue
        if before is None:
            del environment[key]
        else:
            environment[key] = before
    return environment


def plugin_being_imported() -> str | None:
    """Give the nearest plugin file's module among the callers."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") not in plugin_files:
        frame = frame.f_back
    return None if frame is None else str(frame.f_globals["__name__"])


def enter_home(home: str) -> None:
    """Enter the plugin's folder. A built-in solver has none."""
    if home in plugin_files:
        enter_folder(plugin_files[home].parent)
        _last_home[0] = home


@contextmanager
def enter_home_briefly(home: str) -> Iterator[None]:
    """Go back afterwards, as for a rule that a solver from another folder calls."""
    before = _last_home[0]
    if home == before or home not in plugin_files:
        yield
        return
    enter_home(home)
    try:
        yield
    finally:
        enter_home(before)


@cache
def share_with_children(home: str) -> None:
    """Give the plugin's module name a file, by which a pool's new process can import it."""
    if home in plugin_files:
        arguments = home, str(plugin_files[home]), pinned_sources
        stand_in = f"from {__name__} import stand_in_for\nstand_in_for{arguments!r}\n"
        Path(_stand_ins().name, f"{home}.py").write_text(stand_in, encoding="utf-8")
        sys.path_importer_cache.pop(_stand_ins().name, None)


@cache
def _stand_ins() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="mpb-plugins-")
    sys.path.append(folder.name)
    return folder


def stand_in_for(home: str, path: str, sources: dict[str, bytes]) -> None:
    """Put the plugin in the place of the stand-in module that calls this, in a pool's process."""
    pinned_sources.update(sources)
    plugin_files[home] = Path(path)
    install_finder()
    enter_home(home)
    del sys.modules[home]
    importlib.import_module(home)


def enter_folder(path: Path) -> None:
    """Make this folder's helpers the ones that `import` finds."""
    if _entered and _entered[0].path == path:
        return
    for left in _entered:
        left.parked = {name: sys.modules.pop(name) for name in left.helpers if name in sys.modules}
        if str(left.path) in sys.path:
            sys.path.remove(str(left.path))
    folder = _folders.setdefault(path, _Folder(path))
    sys.modules.update(folder.parked)
    sys.path.insert(0, str(path))
    _entered[:] = [folder]
