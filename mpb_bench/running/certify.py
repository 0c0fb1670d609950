"""Improving and proving the references of stored sets and of users' files."""

import math
import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from ..catalog.references import merged
from ..catalog.sets import VARIANT_OPTIONS, files_of, load_file, read_set
from ..errors import InputError
from ..formats.reading import reference_file, stored_references
from ..formats.set_file import SUFFIX, StoredSet, write_set
from ..formats.writing.sets import file_stem
from ..plugins.discovery import available
from ..plugins.spec import parse_spec
from ..plugins.syntax import stage_names
from ..problem.instance import Instance
from ..problem.reference import Reference
from ..problem.solution import Solution
from ..problem.text import lines_of
from ..problem.validation import whole_number
from ..store.rows import Limits, Outcome
from ..system.files import exclusively, replacing, users_lock, write_text
from ..workers.local import Finished, Job, on_this_machine
from ..workers.packing import pack
from ..workers.tasks import Network, Task, checked_limits
from .progress import say
from .request import job_count, listed
from .runner import carry_out_visibly

_NO_LIMIT = 1e9  # as an effort in seconds, since JSON has no inf
Names = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass
class _Entry:
    """A network, and the file that keeps its reference."""

    instance: Instance
    file: Path
    stored: StoredSet
    place: int
    fault: str = ""


def certify(
    instances: Names,
    solver: str = "exact",
    time_limit: float | str | None = 60,
    jobs: int | None = None,
    *,
    memory_limit: str | int | None = None,
    seed: int = 0,
    again: bool = False,
    progress: bool = True,
    proofs: bool = False,
    keep: str | os.PathLike[str] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Improve and prove references in place, saving after each network. One row for each.

    A set file is rewritten, and any other file gets a `.reference` file beside it. A reference
    never gets worse. Proven networks are passed over, and so are those where a proof has been
    tried for as long before, unless `again`. Other keywords go to `read_instance`.

    With `proofs`, the solver's certificate goes through the checker, and only references that were
    checked are passed over. `keep` is a folder for the certificates, with their networks.
    """
    proofs = proofs or keep is not None
    solver = "exact:proof=true" if proofs and solver == "exact" else solver
    limits = checked_limits(time_limit, memory_limit)
    seed = whole_number("the seed", seed, 0)
    from_scratch = pack(parse_spec(solver))
    improves = ("improver", stage_names(solver)[0]) in available()
    from_reference = pack(parse_spec(solver, has_start=True)) if improves else None
    with ExitStack() as stack:
        files = _files(instances)
        for file in files:
            lock = users_lock(sha256(bytes(file)).hexdigest()[:16])
            stack.enter_context(exclusively(lock, f"another certify is working on {file}"))
        entries = [entry for file in files for entry in _entries(file, reading)]
        tasks: dict[Task, _Entry] = {}
        for entry in entries:
            known = entry.instance.reference
            network = Network(entry.instance)
            if (
                known
                and _is_settled(known, _effort(limits, entry), again, proofs)
                and not _lacks(entry, keep)
            ):
                continue
            if not os.access(entry.file.parent, os.W_OK) and not (proofs and known):
                raise InputError(f"cannot write in {entry.file.parent}; certify a copy of the set")
            if known and from_reference:
                tasks[Task(network, from_reference, seed, known.parent)] = entry
            else:
                tasks[Task(network, from_scratch, seed)] = entry
        if progress:
            for entry in entries:
                if entry.instance.reading:
                    say(f"Read {entry.instance.reading}")
            say(f"{len(tasks):,} to certify; {len(entries) - len(tasks):,} proven or tried before")

        def save(finished: Finished) -> None:
            for task, outcome in finished:
                entry = tasks[task]
                _save(entry, outcome, task.package.spec, _effort(limits, entry))
                if proofs and not outcome.bound_checked and not entry.fault:
                    cause = outcome.message or "the solver gave no proof of its bound"
                    entry.fault = f"{entry.instance.name}: {cause}"
                if keep is not None and outcome.proof is not None:
                    _keep(entry, outcome.proof, keep)

        carry_out_visibly(
            Job(list(tasks), limits), on_this_machine(job_count(jobs)), save, progress
        )
    return pd.DataFrame(map(_row, entries))


def _effort(limits: Limits, entry: _Entry) -> float:
    return limits.on(entry.instance).seconds or _NO_LIMIT


def _is_settled(known: Reference, effort: float, again: bool, proofs: bool) -> bool:
    if proofs and (again or not known.checked):
        return False
    return known.proven or (known.effort >= effort and not again)


def _proof_file(entry: _Entry, folder: str | os.PathLike[str]) -> Path:
    own = map(file_stem, entry.instance.set_name.split("/"))
    return Path(folder, *own, f"{file_stem(entry.instance.name)}.proof")


def _lacks(entry: _Entry, folder: str | os.PathLike[str] | None) -> bool:
    return folder is not None and not _proof_file(entry, folder).exists()


def _keep(entry: _Entry, proof: bytes, folder: str | os.PathLike[str]) -> None:
    file = _proof_file(entry, folder)
    write_text(file.with_suffix(".network"), "".join(lines_of(entry.instance)))
    with replacing(file) as draft:
        draft.write_bytes(proof)


def check_references(instances: Names, **reading: Any) -> pd.DataFrame:
    """Reading verifies every stored tree, power and bound. A file that fails has a `fault`."""
    rows: list[dict[str, Any]] = []
    for file in _files(instances):
        try:
            rows += map(_row, _entries(file, reading))
        except InputError as error:
            rows.append({"set": str(file), "proven": False, "checked": False, "fault": str(error)})
    return pd.DataFrame(rows, columns=_COLUMNS)


def _files(instances: Names) -> list[Path]:
    names = listed(instances)
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError("certify takes set names, files and folders; store networks with save_set")
    return list(dict.fromkeys(file.resolve() for name in names for file in files_of(name)))


def _entries(file: Path, reading: dict[str, Any]) -> list[_Entry]:
    instances = load_file(file, **reading)
    if file.suffix == SUFFIX:
        for option in (key for key in VARIANT_OPTIONS if reading.get(key) is not None):
            raise InputError(f"{option} would change the set {file.name}; save the variant first")
        stored = StoredSet(read_set(file).about, instances)
        return [_Entry(instance, file, stored, place) for place, instance in enumerate(instances)]
    others = [other for other in stored_references(file) if other.digest != instances[0].digest]
    return [
        _Entry(
            instances[0], reference_file(file), StoredSet({}, [*others, *instances]), len(others)
        )
    ]


def _save(entry: _Entry, outcome: Outcome, spec: str, effort: float) -> None:
    if outcome.status not in ("ok", "timeout") or outcome.tree is None:
        entry.fault = f"{entry.instance.name}: {outcome.status}: {outcome.message}"
    if outcome.tree is None:
        return
    found = Solution(
        entry.instance,
        outcome.tree.parent,
        solver=spec,
        lower_bound=outcome.lower_bound,
        runtime=outcome.runtime or 0.0,
    )
    try:
        reference = merged(entry.instance.reference, found, effort, outcome.bound_checked)
    except InputError as error:
        entry.fault = f"{entry.instance.name}: {error}"
        return
    entry.instance = entry.stored.instances[entry.place] = replace(
        entry.instance, reference=reference
    )
    # A referee may check the proofs of an install that is read-only.
    if os.access(entry.file.parent, os.W_OK):
        write_set(entry.file, entry.stored)


_COLUMNS = [
    "set",
    "instance",
    "n",
    "power",
    "lower_bound",
    "proven",
    "bound_by",
    "bound_seconds",
    "fault",
    "checked",
]


def _row(entry: _Entry) -> dict[str, Any]:
    known = entry.instance.reference
    instance = entry.instance
    facts = (math.nan, math.nan, False, "", math.nan)
    if known is not None:
        facts = known.power, known.lower_bound, known.proven, known.bound_by, known.bound_seconds
    values = (
        instance.set_name,
        instance.name,
        instance.n,
        *facts,
        entry.fault,
        bool(known and known.checked),
    )
    return dict(zip(_COLUMNS, values, strict=True))
