"""Finding plugins: in installed packages, and in files."""

import os
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from ..errors import InputError
from ..identity.local_modules import helper_modules, import_file, module_name
from ..identity.module_settings import remember_as_imported
from ..problem.rules import FORMS
from .registry import Kind, Plugin, displaced, name_taken, registered

ENTRY_POINT_GROUP = "mpb_bench.solvers"

load_failures: dict[str, str] = {}
"""Why each broken plugin did not load."""


def available_solvers() -> dict[tuple[Kind, str], Plugin]:
    """Give every solver and improver, those of installed packages included."""
    return {key: own for key, own in all_plugins().items() if own.kind not in FORMS}


def built_in_names() -> set[str]:
    return {plugin.name for plugin in available_solvers().values() if plugin.built_in}


def available_rules() -> dict[str, Plugin]:
    return {own.name: own for own in all_plugins().values() if own.kind in FORMS}


def all_plugins() -> dict[tuple[Kind, str], Plugin]:
    _load_entry_points()
    if displaced:
        raise InputError(name_taken(displaced.pop()))
    return registered


def load_plugin(path: str | os.PathLike[str]) -> list[str]:
    """Import a plugin file, anew if it was imported before, and return the names it registers.

    Raises
    ------
    InputError
        With the line and the cause, if the file cannot be imported.
    """
    file = Path(path).expanduser().resolve()
    if not file.is_file():
        raise InputError(f"there is no plugin file {path}")
    available_solvers()
    _forget(module_name(file))
    before = dict(registered)
    try:
        # What a plugin prints must not end up inside the output of `solve --json`.
        with redirect_stdout(sys.stderr):
            imported = import_file(file)
    except (Exception, SystemExit) as error:
        registered.clear()
        registered.update(before)
        raise InputError(f"the plugin {path} failed to import: {_cause(error, file)}") from error
    for module in imported, *helper_modules():
        remember_as_imported(module)
    return sorted({key[1] for key, plugin in registered.items() if before.get(key) is not plugin})


def load_plugins(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Import each file. One that is broken is reported, and the others still load."""
    owners: dict[str, Path] = {}
    for file in dict.fromkeys(Path(path).expanduser().resolve() for path in paths):
        if not file.is_file():
            raise InputError(f"there is no plugin file {file}")
        load_failures.pop(file.name, None)
        try:
            names = load_plugin(file)
        except InputError as error:
            _report(file.name, str(error))
            continue
        for name in names:
            plugins = [plugin for plugin in registered.values() if plugin.name == name]
            defined_here = any(plugin.module == module_name(file) for plugin in plugins)
            if defined_here and owners.setdefault(name, file) != file:
                raise InputError(f"both {owners[name]} and {file} define {name!r}; rename one")


@cache
def _load_entry_points() -> None:
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            with redirect_stdout(sys.stderr):
                entry.load()
        except (Exception, SystemExit) as error:
            _report(entry.name, f"the plugin {entry.value} failed to import: {_cause(error)}")


def _forget(module: str) -> None:
    for key in [key for key, plugin in registered.items() if plugin.module == module]:
        del registered[key]


def _report(name: str, message: str) -> None:
    load_failures[name] = message
    print(f"warning: {message}", file=sys.stderr)


def _cause(error: BaseException, file: Path | None = None) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
