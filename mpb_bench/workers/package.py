"""A spec or a problem with its code, packed for a worker that may be on another machine.

A plugin's *home* is the module of its file, which must be entered before its pickle is loaded. A
*spec* such as `bip+sweep` names a solver, and its *stages* stand between the `+` signs.
"""

import json
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import some
from ..identity import local_modules
from ..identity.fingerprint import Fingerprint
from ..identity.libraries import libraries_for
from ..identity.reach import Reach
from ..identity.sources import source_hash
from ..plugins.code import Code, sent
from ..plugins.options import plain_value
from ..plugins.problems import origin_of
from ..plugins.registry import EVERY_PROBLEM, registered
from ..plugins.spec import Spec
from ..problem import rules
from ..problem.rules import Problem
from ..solving.call import Call, calls_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Package:
    """All that a worker needs to run one spec, or to judge by one problem's rules."""

    spec: str
    options: str = ""
    """A hash of every option's value, defaults included."""
    code: str
    """A hash of the stages' functions and of the local modules that they import."""
    settings: str = "[]"
    """Those values as JSON, for each stage."""
    category: str = ""
    worker_group: str = ""
    """Empty for the built-in specs, which share a worker. Any other has one to itself."""
    without_multicast: tuple[str, ...] = ()
    """The user's stages that are given a broadcast in place of a multicast."""
    problems: tuple[str, ...] = (EVERY_PROBLEM,)
    """The rules that the spec heeds, if it ends in a published heuristic."""
    reads_data: bool = False
    """Whether a stage of the user's may read columns, also those that no rule names."""
    libraries: dict[str, str]
    """The version of each library that the user's code imports."""
    rows_code: str = ""
    """For a problem: a hash of the user's rows for the integer program."""
    script_classes: tuple[tuple[str, bytes], ...]
    """The classes of the user's script or notebook, if the code may load a pickle of one."""
    rules: tuple[tuple[str, bytes], ...] = ()
    """For a problem: the home module of each rule, and the pickle of its key and function."""
    calls: tuple[tuple[str, bytes], ...] = ()
    """The home module and the pickle of each stage."""
    called: tuple[tuple[str, bytes], ...]
    """The same for each of the user's solvers that a stage may call through `solve`."""
    module_settings: tuple[tuple[str, bytes], ...]
    files: dict[str, bytes]
    installed: dict[str, bytes]
    """The hash of each installed module's source."""
    plugin_files: dict[str, Path]
    import_path: tuple[str, ...]

    notes: tuple[str, ...]
    """What the user should know about this code."""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.spec, self.options, self.code

    @property
    def options_and_code(self) -> str:
        """What a solver is known by, however its spec is spelt."""
        return f"{self.options} {self.code}"


def unpack(package: Package) -> list[Call]:
    """Load the package, in a worker: import exactly the code that was hashed."""
    shared_disk = all(map(os.path.exists, package.files))

    def here(path: str | Path) -> Path:
        mirror = Path(tempfile.gettempdir(), "code", *Path(path).parts[1:])
        return Path(path) if shared_disk else mirror

    for path, content in package.files.items():
        local_modules.pinned_sources[str(here(path))] = content
        if not shared_disk:
            here(path).parent.mkdir(parents=True, exist_ok=True)
            here(path).write_bytes(content)
    local_modules.plugin_files |= {name: here(file) for name, file in package.plugin_files.items()}
    local_modules.install_finder()
    folders = [str(here(folder)) for folder in package.import_path]
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    sys.path_importer_cache.clear()

    for setting in _loaded(package.module_settings):
        setting.apply()
    for plugin in _loaded(package.called):
        registered[plugin.kind, plugin.name] = plugin
    for own_class in _loaded(package.script_classes):
        setattr(sys.modules["__main__"], own_class.__name__, own_class)
    rules.loaded_rules.update(_loaded(package.rules))
    calls = list(_loaded(package.calls))
    for name, expected in package.installed.items():
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is not None and source_hash(Path(file).read_bytes()) != expected:
            raise ImportError(f"the worker's {name} is not the one that the run started with")
    return calls


def _loaded(pickles: tuple[tuple[str, bytes], ...]) -> Iterator[Any]:
    for home, pickled in pickles:
        local_modules.enter_home(home)
        yield pickle.loads(pickled)


def pack(spec: Spec) -> Package:
    """Give the spec with its own code, and that of the solvers that it calls."""
    code = Code()
    calls = []
    for stage, call in zip(spec.stages, calls_of(spec), strict=True):
        code.add(stage.plugin, stage.options.values())
        calls.append(sent(call, stage.plugin.home, stage.plugin.name))
    settings = [
        {key: plain_value(value) for key, value in stage.options.items()} for stage in spec.stages
    ]
    options = Fingerprint()
    options_hash = options.of([stage.options for stage in spec.stages])
    if unhashed := code.unhashed | options.unhashed:
        code.hash.update(secrets.token_bytes())
        code.notes.append(f"a {some(sorted(unhashed))} cannot be hashed, so no row is reused")
    return replace(
        _package_of(code, spec.text),
        options=options_hash,
        settings=json.dumps(settings, default=lambda value: type(value).__name__, skipkeys=True),
        category=spec.category,
        worker_group="" if spec.is_built_in else spec.text,
        problems=_problems_of(spec),
        reads_data=code.reads_data,
        without_multicast=tuple(
            stage.plugin.name
            for stage in spec.stages
            if not stage.plugin.built_in and not stage.plugin.multicast
        ),
        calls=tuple(calls),
    )


def pack_rules(problem: Problem) -> Package:
    """Give all that a worker needs to judge trees by these rules."""
    code = Code()
    rules = []
    rows_code = ""
    for rule in problem.rules:
        function = rule.function
        plugin = origin_of(rule).stage.plugin
        code.add(plugin, [] if rule.is_built_in else [function.rows])
        if function.rows is not None and not rule.is_built_in:
            rows_code += Reach(plugin.home, function.rows).digest
        rules.append(sent((rule.key, function), plugin.home, rule.name))
    return replace(
        _package_of(code, str(problem)),
        options=" ".join(rule.key for rule in problem.rules),
        worker_group="" if problem.is_built_in else f" under {problem}",
        rules=tuple(rules),
        rows_code=rows_code,
    )


def _problems_of(spec: Spec) -> tuple[str, ...]:
    """Go by the last stage that has a method. `bound` has none, and leaves the tree as it is."""
    plugins = [stage.plugin for stage in spec.stages]
    last = [own for own in plugins if not own.built_in or own.name != "bound"][-1:] or plugins
    return last[0].problems if last[0].built_in else (EVERY_PROBLEM,)


def _package_of(code: Code, text: str) -> Package:
    folders = {str(file.parent) for file in local_modules.plugin_files.values()}
    # A plugin's folder is on the path only while that plugin runs, unless the user put it there
    # too.
    import_path = [entry for entry in sys.path if entry not in folders or sys.path.count(entry) > 1]
    imported, with_their_needs = libraries_for(code.libraries)
    code.hash.update(json.dumps(with_their_needs).encode())
    return Package(
        spec=text,
        libraries=imported,
        code=code.hash.hexdigest()[:16],
        script_classes=tuple(code.script_classes.values()),
        called=tuple(sent(plugin, plugin.home, plugin.name) for plugin in code.called),
        module_settings=tuple(code.module_settings),
        files=code.files,
        installed=code.installed,
        plugin_files=code.plugin_files,
        import_path=tuple(map(os.path.abspath, import_path)),
        notes=tuple(dict.fromkeys(code.notes)),
    )
