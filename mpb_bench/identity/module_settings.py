"""Values that were set on a local module after its import, such as `settings.TRIES = 500`.

A worker imports the module from its source, and would miss them. They are found by comparing the
module with what its source makes, and are then sent and hashed.
"""

import importlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from .fingerprint import Fingerprint
from .local_modules import install_finder, pinned_sources
from .sources import sources_of

_IMPORT_SECONDS = 120
_AS_IMPORTED = "__mpb_as_imported__"
_FUNCTIONS_AS_IMPORTED = "__mpb_functions_as_imported__"


class Setting(NamedTuple):
    """`name` is a global of the module, or `Class.attribute`."""

    module: str
    name: str
    value: Any

    def apply(self) -> None:
        owner: Any = importlib.import_module(self.module)
        *path, last = self.name.split(".")
        for part in path:
            owner = getattr(owner, part)
        setattr(owner, last, self.value)


def settings_on(module: ModuleType) -> list[Setting]:
    """Give the module's values that are not as its import left them."""
    spec, as_imported = vars(module).get(_AS_IMPORTED, (None, None))
    # A reload gives the module a new spec.
    if spec is not module.__spec__:
        as_imported = _from_a_new_import(module.__name__)
        vars(module)[_AS_IMPORTED] = module.__spec__, as_imported
    if as_imported is None:
        return []
    # A helper that another plugin has imported anew leaves its old functions here.
    kept = vars(module).get(_FUNCTIONS_AS_IMPORTED, {})
    return [
        Setting(module.__name__, name, value)
        for name, value in _values_in(module)
        if kept.get(name, ...) is not value and Fingerprint().of(value) != as_imported.get(name)
    ]


def remember_as_imported(module: ModuleType) -> None:
    """Remember a module that has only just been imported, which spares importing it again."""
    vars(module)[_AS_IMPORTED] = module.__spec__, hashes_of(module)
    vars(module)[_FUNCTIONS_AS_IMPORTED] = {
        name: value for name, value in _values_in(module) if isinstance(value, FunctionType | type)
    }


def hashes_of(module: ModuleType) -> dict[str, str]:
    return {name: Fingerprint().of(value) for name, value in _values_in(module)}


def _values_in(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Give all but the module's own definitions, for which its source stands."""
    for name, value in list(vars(module).items()):
        if name.startswith(("__", "@")) or isinstance(value, ModuleType):
            continue
        if not _is_defined_in(module, value, name):
            yield name, value
        elif isinstance(value, type):
            for key, member in list(vars(value).items()):
                is_method = hasattr(member, "__get__") and not isinstance(member, FunctionType)
                is_own = is_method or _is_defined_in(module, member, f"{name}.{key}")
                if not is_own and not key.startswith(("__", "_abc_")) and not key.endswith("_"):
                    yield f"{name}.{key}", member


def _is_defined_in(module: ModuleType, value: object, name: str) -> bool:
    if not callable(value):
        return False
    place = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    return place == (module.__name__, name)


def _from_a_new_import(name: str) -> dict[str, str] | None:
    """Hash the module's values in another process, as an import may do anything; or give None."""
    program = (
        "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
        f"from {__name__} import _write_hashes; _write_hashes(*sys.argv[2:])"
    )
    path = json.dumps([*map(str, sys.path), str(Path(__file__).parents[2])])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "hashes")
        try:
            subprocess.run(
                [sys.executable, "-c", program, path, name, str(file)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_IMPORT_SECONDS,
            )
            return dict(json.loads(file.read_text()))
        except (OSError, subprocess.TimeoutExpired):
            return None


def _write_hashes(name: str, file: str) -> None:
    # The bytecode of a local module may be stale. Libraries keep theirs, and so import quickly.
    for source in sources_of(name, [name]).values():
        if not source.installed:
            pinned_sources[str(source.path)] = source.content
    install_finder()
    Path(file).write_text(json.dumps(hashes_of(importlib.import_module(name))))
