"""Gathering all that a solver's or a rule's code is made of, and hashing it.

A plugin's *home* is the module of its file. A `Fingerprint` hashes a function with the values that
it reaches, and notes the modules, names and strings that it meets.
"""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..identity import local_modules
from ..identity.fingerprint import Fingerprint
from ..identity.module_settings import Setting, settings_on
from ..identity.sending import pickled
from ..identity.sources import Source, source_hash, sources_of, words_in
from .discovery import available_solvers
from .options import paths_in
from .registry import Plugin
from .syntax import DEFAULT_SOLVER, stage_names

_LONGEST_SPEC = 300
_SHORTEST_STEM = 3
_UNPICKLING = {"load", "loads", "read_pickle", "Unpickler"}


class Code:
    """What has been gathered so far. A worker is sent all of it."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.files: dict[str, bytes] = {}
        self.installed: dict[str, bytes] = {}
        self.plugin_files: dict[str, Path] = {}
        self.called: list[Plugin] = []
        self.module_settings: list[tuple[str, bytes]] = []
        self.script_classes: dict[str, tuple[str, bytes]] = {}
        self.unhashed: set[str] = set()
        self.reads_data = False
        self.notes: list[str] = []
        self.libraries: set[str] = set()
        """The modules of other people that the user's own code imports."""
        self._added: set[Plugin] = set()

    def add(self, plugin: Plugin, options: Iterable[object]) -> None:
        home = plugin.home
        local_modules.enter_home(home)
        self._added.add(plugin)
        fingerprint = Fingerprint("__main__" if local_modules.can_be_imported(home) else home)
        self.hash.update(fingerprint.of(plugin.function).encode())
        values = list(options)
        fingerprint.of(values)
        for path in paths_in(values):
            self.hash.update(_contents_hash(path))
        if home == "__main__" and fingerprint.names & _UNPICKLING:
            self._add_script_classes(fingerprint)
        libraries = None if plugin.built_in else self.libraries
        sources = self._sources_with_settings(home, fingerprint, libraries)
        self._add_sources(home, sources)
        self.unhashed |= fingerprint.unhashed

        texts, names = _words_of(fingerprint, sources)
        if names & {"environ", "getenv"}:
            self._add_variables(texts)
        self.reads_data |= bool(names & {"node_data", "link_data"}) and not plugin.built_in
        if "solve" in names:
            self._add_called(_called_by(plugin, texts))
        local_modules.enter_home(home)

    def _add_script_classes(self, fingerprint: Fingerprint) -> None:
        """A pickle names its class, which the code that loads it need not mention."""
        for name, value in sorted(vars(sys.modules["__main__"]).items()):
            if isinstance(value, type) and (value.__module__, value.__name__) == ("__main__", name):
                # A class that cannot travel is missed only if a pickle needs it.
                with suppress(InputError):
                    self.script_classes[name] = sent(value, "__main__", name)
                    self.hash.update(fingerprint.of(value).encode())

    def _add_variables(self, texts: set[str]) -> None:
        """Hash the environment's variables that some string in the code names."""
        environment = local_modules.environment_without_plugins()
        read = sorted((key, environment[key]) for key in texts & environment.keys())
        self.hash.update(repr(read).encode(errors="replace"))

    def _add_called(self, plugins: list[Plugin]) -> None:
        for plugin in plugins:
            if not plugin.built_in and plugin not in self.called:
                self.called.append(plugin)
            if plugin not in self._added:
                self.add(plugin, [option.default for option in plugin.options.values()])

    def _sources_with_settings(
        self, home: str, fingerprint: Fingerprint, libraries: set[str] | None
    ) -> dict[str, Source]:
        """Gather sources and settings in turn, since a setting may bring in further modules."""
        own_file = {home} & set(local_modules.plugin_files)
        seen: set[str] = set()
        while True:
            sources = sources_of(home, fingerprint.modules | own_file, libraries)
            local = {name for name, source in sources.items() if not source.installed} - seen
            if not local:
                return sources
            seen |= local
            for name in [name for name in sys.modules if name in local]:
                for setting in settings_on(sys.modules[name]):
                    self._add_setting(setting, home, fingerprint)

    def _add_setting(self, setting: Setting, home: str, fingerprint: Fingerprint) -> None:
        module = local_modules.plugin_files.get(setting.module, Path(setting.module)).name
        name = f"{module.removesuffix('.py')}.{setting.name}"
        self.hash.update(fingerprint.of((name, setting.value)).encode())
        self.module_settings.append(sent(setting, home, name))
        self.notes.append(f"{name} is not as its file sets it; the runs get its present value")

    def _add_sources(self, home: str, sources: dict[str, Source]) -> None:
        hashes = {name: source_hash(source.content) for name, source in sources.items()}
        # Sorted by content, so that moving the folder changes nothing.
        self.hash.update(b"".join(sorted(hashes.values())))
        for name, source in sources.items():
            if source.installed:
                self.installed[name] = hashes[name]
            else:
                self.files[str(source.path)] = source.content
        for name in {home, *sources} & set(local_modules.plugin_files):
            self.plugin_files[name] = local_modules.plugin_files[name]


def _words_of(fingerprint: Fingerprint, sources: dict[str, Source]) -> tuple[set[str], set[str]]:
    """Give the strings in a solver's code, and the names that it reads."""
    texts = set(fingerprint.texts)
    names = set(fingerprint.names)
    for module, source in sources.items():
        if not module.startswith("mpb_bench.kernels"):
            own_texts, own_names = words_in(source.content)
            texts |= own_texts
            names |= own_names
    return texts, names


def _called_by(caller: Plugin, texts: set[str]) -> list[Plugin]:
    """Give the solvers that some string names.

    A user's also count by their stem, as in f"base{k}".
    """
    named = {name for text in texts if len(text) < _LONGEST_SPEC for name in stage_names(text)}
    stems = tuple(name for name in named - {caller.name} if len(name) >= _SHORTEST_STEM)
    plugins = [plugin for _, plugin in sorted(available_solvers().items())]
    if caller.built_in:
        return [plugin for plugin in plugins if plugin.built_in and plugin.name in named]
    found = [
        plugin
        for plugin in plugins
        if plugin.name in named or (not plugin.built_in and plugin.name.startswith(stems))
    ]
    if any(plugin is not caller for plugin in found):
        return found
    # The spec is the default, or is computed, so it could be any of these.
    return [plugin for plugin in plugins if not plugin.built_in or plugin.name == DEFAULT_SOLVER]


def sent(value: object, home: str, name: str) -> tuple[str, bytes]:
    local_modules.enter_home(home)
    try:
        return home, pickled(value, home)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker process: {error}; "
            "create that object inside the function"
        ) from error


def _contents_hash(path: Path) -> bytes:
    """Hash the file or folder that an option names."""
    content = hashlib.sha256()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file() and os.access(file, os.R_OK):
            with file.open("rb") as stream:
                content.update(file.name.encode(errors="replace"))
                content.update(hashlib.file_digest(stream, "sha256").digest())
    return content.digest()
