"""A hash of all that numba freezes into a kernel: its code, and every value that it reads."""

import sys
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..identity.fingerprint import Fingerprint
from .numba_internals import definition_of

# What numba knows by itself. Their versions are in the cache's key.
_KNOWN_TO_NUMBA = {"numpy", "numba", *sys.stdlib_module_names}


class FrozenValues(Fingerprint):
    """Walks through all called kernels, wherever they lie, and into the modules that they name."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__()
        self.files: set[Path] = set()
        """Those that hold the functions that were met."""
        self._modules_met: list[ModuleType] = []
        parts = [self.of(function)]
        known = -1
        # An attribute may be a kernel that names further attributes and modules.
        while known < len(self.names) + len(self._modules_met):
            known = len(self.names) + len(self._modules_met)
            for module in list(self._modules_met):
                parts += [self.of(getattr(module, name, None)) for name in sorted(self.names)]
        self.digest = self.of(parts)

    def _is_walked(self, module: str) -> bool:
        return module.partition(".")[0] not in _KNOWN_TO_NUMBA

    def _parts(self, value: Any) -> list[object]:
        if isinstance(value, ModuleType):
            if self._is_walked(value.__name__):
                self._modules_met.append(value)
        elif definition := definition_of(value):
            return [definition]
        elif isinstance(value, type) and self._is_walked(value.__module__):
            members = {name: own.value for name, own in getattr(value, "__members__", {}).items()}
            return [members, *(getattr(value, key, None) for key in ("_fields", "_field_defaults"))]
        return super()._parts(value)

    def _code_parts(self, code: CodeType) -> list[object]:
        self.files.add(Path(code.co_filename))
        self.names.update(code.co_names)
        return [code.co_code, code.co_consts, code.co_names]

    def _globals_read(self, code: CodeType) -> Iterable[str]:
        """Every name may be one. Telling them from attributes would slow each start."""
        return code.co_names
