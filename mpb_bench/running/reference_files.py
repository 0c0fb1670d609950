"""The files that keep networks' references: sets, and the `.reference` beside any other file."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..catalog.problems import with_rules_and_reference
from ..catalog.sets import VARIANT_OPTIONS, files_of, load_file, stored_name
from ..errors import InputError
from ..formats.network_record import record_of, with_reference
from ..formats.reading import reference_file, stored_references
from ..formats.set_file import SUFFIX, StoredSet, read_set
from ..plugins.problems import parse_problem
from ..problem.instance import Instance
from ..problem.reference import Reference
from ..system.files import exclusively, users_lock
from .request import as_list

Names = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass
class Entry:
    """A network, and the file that keeps its reference."""

    instance: Instance
    file: Path
    stored: StoredSet
    place: int | None
    """Among the records, or None while it has none."""
    fault: str = ""

    def keep(self, reference: Reference) -> None:
        """Change the reference in memory. `write_set` then saves it."""
        self.instance = replace(self.instance, reference=reference)
        records = self.stored.records
        if self.place is None:
            self.place = len(records)
            records.append(record_of(self.instance))
        records[self.place] = with_reference(records[self.place], reference, self.instance.digest)


@contextmanager
def locked_entries(
    instances: Names, reading: dict[str, Any], problem: str | None = None
) -> Iterator[list[Entry]]:
    """Give the networks, while no other process may change their files."""
    with ExitStack() as stack:
        files = _files(instances)
        for file in files:
            lock = users_lock(sha256(bytes(file)).hexdigest()[:16])
            stack.enter_context(exclusively(lock, f"another certify is working on {file}"))
        entries = (entry for file in files for entry in _entries(file, reading, problem))
        yield list(filter(_chooser(instances), entries))


def _chooser(instances: Names) -> Callable[[Entry], bool]:
    """Keep the whole of each file that is named, and of the others only the networks that are."""
    names = as_list(instances)
    single = {own for name in names if (own := stored_name(name))}
    whole = {file.resolve() for name in names if not stored_name(name) for file in files_of(name)}
    whole |= set(map(reference_file, whole))
    return lambda entry: entry.file in whole or entry.instance.name in single


def check_references(instances: Names, problem: str | None = None, **reading: Any) -> pd.DataFrame:
    """Verify every stored tree, power and bound. A file that fails gets a row with its `fault`."""
    rows: list[Row] = []
    for file in _files(instances):
        try:
            entries = list(filter(_chooser(instances), _entries(file, reading, problem)))
            for entry in entries:
                if entry.place is not None and entry.instance.reference is None:
                    entry.stored.instance(entry.place)  # It says why a reference has lapsed.
            rows += map(row_of, entries)
        except InputError as error:
            rows.append(Row(str(file), fault=str(error)))
    return pd.DataFrame(rows, columns=list(Row._fields))


def _files(instances: Names) -> list[Path]:
    names = as_list(instances)
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError("certify takes set names, files and folders; store networks with save_set")
    return list(dict.fromkeys(file.resolve() for name in names for file in files_of(name)))


def _entries(file: Path, reading: dict[str, Any], problem: str | None) -> list[Entry]:
    instances = load_file(file, **reading)
    if problem:
        rules = parse_problem(problem)
        instances = [with_rules_and_reference(instance, rules) for instance in instances]
    elif file.suffix == SUFFIX:
        for option in (key for key in VARIANT_OPTIONS if reading.get(key) is not None):
            raise InputError(f"{option} would change the set {file.name}; save the variant first")
        stored = read_set(file)
        return [Entry(instance, file, stored, place) for place, instance in enumerate(instances)]
    stored = stored_references(file)
    return [
        Entry(instance, reference_file(file), stored, stored.certified.get(instance.digest))
        for instance in instances
    ]


class Row(NamedTuple):
    """What `certify` says of one network."""

    set: str
    instance: str | None = None
    n: float = math.nan
    power: float = math.nan
    lower_bound: float = math.nan
    proven: bool = False
    bound_by: str = ""
    bound_seconds: float = math.nan
    fault: str = ""
    checked: bool = False


def row_of(entry: Entry) -> Row:
    instance = entry.instance
    row = Row(instance.set_name, instance.name, instance.n, fault=entry.fault)
    if (known := instance.reference) is None:
        return row
    fields = "power", "lower_bound", "proven", "bound_by", "bound_seconds", "checked"
    return row._replace(**{name: getattr(known, name) for name in fields})
