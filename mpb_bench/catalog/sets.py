"""Stored sets, built in or the user's own, and everything else that `instances` may name."""

import inspect
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, counted, some, unknown_name
from ..formats.detection import SUFFIXES, could_be_a_network
from ..formats.network_record import record_of
from ..formats.reading import read_instance
from ..formats.set_file import SUFFIX, StoredSet, read_set, write_set
from ..formats.stored_names import built_in_folder as built_in_folder
from ..formats.stored_names import is_built_in, set_holding
from ..problem.instance import Instance
from ..problem.reference import proves, unwatched_reference

RESULT_STORE = "results.sqlite"
"""A folder with this file holds results, and no networks."""
VARIANT_OPTIONS = ("destinations", "fixed_cost", "levels", "radio", "environment", "margin")
# Nobody expects these files to be read as networks, so leaving them out needs no word.
_NEVER_NETWORKS = re.compile(
    r"\.(reference|standings|proof|network|md|rst|pdf|png|jpe?g|svg|html?|py|ipynb|toml|sh|log)$",
    re.IGNORECASE,
)


def list_sets() -> list[str]:
    """Give the names of the built-in sets. `paper` alone stands for every `paper/...`."""
    files = _in_natural_order(built_in_folder().glob(f"*/*{SUFFIX}"))
    return [_set_name(file) for file in files]


def load_set(name: str | os.PathLike[str], **reading: Any) -> list[Instance]:
    """Give the networks of a built-in set, a set file or a folder, or one by its file or name.

    Keywords go to `read_instance`, for files that are not stored sets.
    """
    keywords = list(inspect.signature(read_instance).parameters)[1:]
    for keyword in reading.keys() - set(keywords):
        raise unknown_name("keyword", keyword, keywords)
    return [network for network, _ in networks_named(name, reading)]


def networks_named(
    name: str | os.PathLike[str], reading: dict[str, Any]
) -> list[tuple[Instance, Path]]:
    """Give the networks of a set, a file or a folder, or one stored network, with their files."""
    only = stored_name(name)
    return [(net, file) for file in files_of(name) for net in load_file(file, only, **reading)]


def stored_name(name: str | os.PathLike[str]) -> str | None:
    """Give the name if it is a stored network's."""
    return os.fspath(name) if set_holding(name) else None


def save_set(instances: Iterable[Instance], path: str | os.PathLike[str], **about: object) -> None:
    """Store networks, with their references, in a .jsonl file. Keywords go into its header."""
    stored = StoredSet(about, list(map(record_of, instances)))
    if Path(path).suffix != SUFFIX:
        raise InputError(f"the name of a set file ends in {SUFFIX}, but {path} does not")
    if not stored.records:
        raise InputError("a set needs at least one network")
    write_set(Path(path), stored)


def counts_of(name: str) -> tuple[int, int]:
    """Count a built-in set's networks and its proven optima, without verifying any tree."""
    records = read_set(built_in_folder() / f"{name}{SUFFIX}").records
    known = [own.get("reference", {}) for own in records]
    return len(known), sum(proves(own.get("lower_bound"), own["power"]) for own in known if own)


def sets_named(names: Sequence[str]) -> list[str]:
    """Give the built-in sets that these names stand for, such as five for `paper`."""
    for name in names:
        if not is_built_in(name):
            raise unknown_name("built-in set", name, list_sets())
    return [known for known in list_sets() if {known, known.partition("/")[0]} & set(names)]


def files_of(name: str | os.PathLike[str]) -> list[Path]:
    if isinstance(name, str) and is_built_in(name):
        own = [*Path(name).glob(f"*{SUFFIX}"), *Path().glob(f"{name}{SUFFIX}")]
        if own and not own[0].resolve().is_relative_to(built_in_folder().resolve()):
            raise InputError(
                f"{name} is both a built-in set and one of yours; for yours write ./{name}"
            )
        return [built_in_folder() / f"{known}{SUFFIX}" for known in sets_named([name])]
    path = Path(name).expanduser()
    if path.is_dir():
        return _networks_in(path)
    for file in path, Path(f"{path}{SUFFIX}"):
        if file.exists():
            return [file]
    if holder := set_holding(name):
        return [holder]
    families = [known.partition("/")[0] for known in list_sets()]
    raise unknown_name("set, file or folder", str(name), [*list_sets(), *families])


def load_file(file: Path, only: str | None = None, **reading: Any) -> list[Instance]:
    if file.suffix != SUFFIX:
        return [replace(read_instance(file, **reading), set_name=file.absolute().parent.name)]
    name = _set_name(file)
    for option in "source", "alpha", "max_power":
        if reading.get(option) is not None:
            raise InputError(f"{option} does not apply to {name}: a stored set has its own")
    origin = "" if file.is_relative_to(built_in_folder()) else str(file.resolve())
    networks = [
        replace(network, set_name=name, origin=origin, reference=unwatched_reference(network))
        for network in read_set(file).instances(only)
    ]
    changes = {key: reading[key] for key in VARIANT_OPTIONS if reading.get(key) is not None}
    return [network.variant(**changes) for network in networks] if changes else networks


def _set_name(file: Path) -> str:
    """Give `family/n25` for built-in sets and what `generate` writes, or else the file's name."""
    sized = re.fullmatch(r"n\d+", file.stem)
    folder = file.absolute().parent
    is_a_part = sized or folder.name == "challenge" or folder.parent == built_in_folder()
    return f"{folder.name}/{file.stem}" if is_a_part else file.stem


def _networks_in(folder: Path) -> list[Path]:
    files = _in_natural_order(file for file in folder.rglob("*") if _is_data(file, folder))
    networks = list(filter(could_be_a_network, files))
    if not networks:
        raise InputError(f"the folder {folder} holds no networks ({' '.join(sorted(SUFFIXES))})")
    if others := _in_natural_order(set(files) - set(networks)):
        warnings.warn(
            f"{folder}: {counted(len(others), 'file')} of an unknown kind left out: "
            f"{some(file.name for file in others)}; name one by itself to have it read",
            stacklevel=3,
        )
    return networks


def _is_data(file: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "~$", "__")) for part in file.relative_to(folder).parts)
    if hidden or not file.is_file() or _NEVER_NETWORKS.search(file.name):
        return False
    inner_folders = [parent for parent in file.parents[:4] if folder in parent.parents]
    is_a_result = any((inner / RESULT_STORE).exists() for inner in inner_folders)
    return not is_a_result and file.stem.lower() not in ("readme", "license", "notes")


def _in_natural_order(files: Iterable[Path]) -> list[Path]:
    return sorted(files, key=lambda file: natural_key(str(file)))


def natural_key(text: str) -> str:
    """Give a key that sorts n25 before n100."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text)
