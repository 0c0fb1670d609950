"""A hash of just what one function reaches: its code, and the code and values that it names.

A solver is known by whole files, since a needless rerun costs only time. A rule is known by this,
since its hash decides which proven optima still count.
"""

import ast
import importlib
import os
import re
import sys
from functools import lru_cache
from pathlib import Path, PurePath
from types import CodeType
from typing import Any

from . import local_modules
from .fingerprint import Fingerprint
from .sources import is_library, source_hash, sources_of

_BY_COMPUTED_NAME = {"getattr", "globals", "vars", "eval", "exec"}
_READING = re.compile("open|load|read|file|path|from|connect|memmap|pars|system|run|output", re.I)
_FOR_NUMBERS = {"numpy", "numba", "scipy", "mpb_bench", *sys.stdlib_module_names}


class Reach(Fingerprint):
    """Walks into all of the user's own modules, wherever they lie. Libraries count by name."""

    def __init__(self, home: str, value: object) -> None:
        super().__init__(home)
        self._home = home
        self.folder = local_modules.plugin_files.get(home, Path("here")).absolute().parent
        self.paths: set[str] = set()
        """The strings and paths that were met, as they are. Some may name a data file."""
        self.caches: list[Any] = []
        """The functions that were met under `functools.cache`."""
        local_modules.enter_home(home)
        parts = [self.of(value), self._attributes_of_modules()]
        if self.names & {"environ", "getenv"}:
            environment = local_modules.environment_without_plugins()
            parts.append(sorted((key, environment[key]) for key in self.texts & environment.keys()))
        self.digest = self.of(parts)

    @property
    def may_read_files(self) -> bool:
        libraries = {name.partition(".")[0] for name in self.modules if not self._is_walked(name)}
        return bool(libraries - _FOR_NUMBERS) or any(map(_READING.search, self.names))

    def of(self, value: object) -> str:
        if isinstance(value, str | PurePath):
            self.paths.add(str(value))
            # Moving the study's folder must change nothing.
            value = str(value).replace(str(self.folder) if len(self.folder.parts) > 1 else "\0", "")
        return super().of(value)

    def _is_walked(self, module: str) -> bool:
        top = module.partition(".")[0]
        if top in ("__main__", self._home.partition(".")[0]):
            return True
        file = getattr(sys.modules.get(module), "__file__", None)
        return top != "mpb_bench" and file is not None and not is_library(Path(file))

    def _parts(self, value: Any) -> list[object]:
        if hasattr(type(value), "cache_clear") and self._is_walked(value.__module__):
            self.caches.append(value)
            return [value.__wrapped__]
        parts = super()._parts(value)
        if isinstance(value, type) and isinstance(members := parts[-1], dict):
            # The name of a plugin's module depends on where its file lies.
            parts[-1] = {key: own for key, own in members.items() if key not in _NO_MEANING}
        return parts

    def _code_parts(self, code: CodeType) -> list[object]:
        """Prefer the source, which is the same under every version of Python."""
        parts = super()._code_parts(code)
        source = local_modules.imported_sources.get(code.co_filename)
        text = source and _definitions_in(source).get((code.co_name, code.co_firstlineno))
        if not text:
            return parts
        self.of(code.co_consts)
        return [text]

    def _attributes_of_modules(self) -> list[object]:
        """Give what the code may take from the user's modules, as in `helpers.weight(x)`."""
        found: dict[tuple[str, str], object] = {}
        count = -1
        while len(found) > count:
            count = len(found)
            for name, source in sources_of(self._home, self.modules).items():
                is_own = not source.installed or self._is_walked(name)
                if name not in self.modules or not is_own:
                    continue
                if self.names & _BY_COMPUTED_NAME:
                    found[name, ""] = source_hash(source.content)
                values = vars(importlib.import_module(name))
                for attribute in sorted(self.names & values.keys()):
                    found[name, attribute] = self.of(values[attribute])
        return [*sorted(found.items())]

    def named_files(self) -> set[str]:
        places = (os.path.join(folder, path) for folder in (self.folder, "") for path in self.paths)
        return {os.path.abspath(place) for place in places if os.path.isfile(place)}


_NO_MEANING = ("__module__", "__doc__", "__static_attributes__")


@lru_cache(maxsize=64)
def _definitions_in(source: bytes) -> dict[tuple[str, int], str]:
    """Give each function's text by its name and first line, without decorators or docstring."""
    functions = [own for own in ast.walk(ast.parse(source)) if isinstance(own, ast.FunctionDef)]
    texts = {}
    for function in functions:
        first_line = min([function.lineno, *(own.lineno for own in function.decorator_list)])
        body = function.body[1:] if ast.get_docstring(function) else function.body
        texts[function.name, first_line] = "\n".join(map(ast.unparse, [function.args, *body]))
    return texts
