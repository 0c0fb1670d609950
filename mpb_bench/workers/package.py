"""A spec with its code, packed for a worker that may be on another machine."""

import hashlib
import json
import os
import pickle
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from ..errors import InputError
from ..identity import local_modules
from ..identity.fingerprint import Fingerprint
from ..identity.sources import sources_of
from ..plugins.options import paths_in, plain
from ..plugins.spec import Spec
from ..solving.call import Call, calls_of


@dataclass(frozen=True, eq=False)
class Package:
    spec: str
    options: str
    """A hash of every option's value, defaults included."""
    code: str
    """A hash of the stages' functions and of the local modules that they import."""
    settings: str
    """Those values as JSON, for each stage."""
    company: tuple[str, ...]
    """The stages that are not built in. Only specs with the same ones share a worker."""
    calls: tuple[tuple[str, bytes], ...]
    """The home module and the pickle of each stage."""
    files: dict[str, bytes]
    installed: dict[str, bytes]
    """The hash of each installed module's source."""
    plugin_files: dict[str, Path]
    import_path: tuple[str, ...]

    @property
    def key(self) -> tuple[str, str, str]:
        return self.spec, self.options, self.code


def pack(spec: Spec) -> Package:
    code = hashlib.sha256()
    calls = []
    files = {}
    installed = {}
    plugin_files: dict[str, Path] = {}
    for stage, call in zip(spec.stages, calls_of(spec), strict=True):
        home = call.home
        local_modules.enter_home(home)
        by_name = local_modules.can_be_imported(home)
        try:
            calls.append((home, cloudpickle.dumps(call) if by_name else _by_value(call, home)))
        except Exception as error:
            raise InputError(
                f"{stage.plugin.name} cannot be sent to a worker process: {error}; "
                "create that object inside the function"
            ) from error
        fingerprint = Fingerprint() if by_name else Fingerprint(walked_module=home)
        code.update(fingerprint.of(call.function).encode())
        for path in paths_in(list(stage.options.values())):
            code.update(_contents_hash(path))
        sources = sources_of(home, fingerprint.modules | {home} & set(local_modules.plugin_files))
        # Sorted by content, so that moving the folder changes nothing. Nor do line ends.
        for name, source in sorted(sources.items(), key=lambda item: _hash(item[1].content)):
            code.update(_hash(source.content))
            if source.installed:
                installed[name] = _hash(source.content)
            else:
                files[str(source.path)] = source.content
        homes = {home, *sources} & set(local_modules.plugin_files)
        plugin_files |= {name: local_modules.plugin_files[name] for name in homes}
    settings = [{key: plain(value) for key, value in s.options.items()} for s in spec.stages]
    folders = {str(file.parent) for file in local_modules.plugin_files.values()}
    import_path = [p for p in sys.path if p not in folders or sys.path.count(p) > 1]
    return Package(
        spec.text,
        Fingerprint().of([stage.options for stage in spec.stages]),
        code.hexdigest()[:16],
        json.dumps(settings, default=lambda value: type(value).__name__, skipkeys=True),
        tuple(stage.plugin.name for stage in spec.stages if not stage.plugin.built_in),
        tuple(calls),
        files,
        installed,
        plugin_files,
        tuple(map(os.path.abspath, import_path)),
    )


def _by_value(call: Call, home: str) -> bytes:
    """cloudpickle takes every loaded module but `__main__` to be importable, unless it is told."""
    with ExitStack() as stack:
        if home in sys.modules and home not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[home])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[home])
        return bytes(cloudpickle.dumps(call))


def unpack(package: Package) -> list[Call]:
    """In a worker: import exactly the code that was hashed."""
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
    sys.path[:0] = [str(here(p)) for p in package.import_path if str(here(p)) not in sys.path]
    sys.path_importer_cache.clear()

    calls = []
    for home, pickled in package.calls:
        local_modules.enter_home(home)
        calls.append(pickle.loads(pickled))
    for name, expected in package.installed.items():
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is not None and _hash(Path(file).read_bytes()) != expected:
            raise ImportError(f"the worker's {name} is not the one that the run started with")
    return calls


def _hash(source: bytes) -> bytes:
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).digest()


def _contents_hash(path: Path) -> bytes:
    """Of the file or folder that an option names."""
    content = hashlib.sha256()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file() and os.access(file, os.R_OK):
            with file.open("rb") as stream:
                content.update(file.name.encode(errors="replace"))
                content.update(hashlib.file_digest(stream, "sha256").digest())
    return content.digest()
