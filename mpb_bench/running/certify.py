"""Improving and proving the references of stored sets and of users' files."""

import os
import time
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from ..catalog.references import Finding, merged
from ..errors import InputError
from ..formats.set_file import StoredSet, write_set
from ..formats.writing.sets import file_stem
from ..plugins.discovery import available
from ..plugins.spec import parse_spec
from ..plugins.syntax import stage_names
from ..problem.reference import Reference
from ..problem.solution import Solution
from ..problem.text import first_form
from ..problem.validation import whole_number
from ..store.new_records import finder_or_user
from ..store.rows import Limits, Outcome
from ..system.files import replacing, write_text
from ..workers.local import Finished, Job, on_this_machine
from ..workers.packing import pack
from ..workers.tasks import PackedNetwork, Task, checked_limits, networks_of
from .progress import say
from .reference_files import Entry, Names, locked_entries, row_of
from .request import job_count
from .runner import carry_out_visibly
from .stopping import tidying_up_on_signals

_NO_LIMIT = 1e9  # as an effort in seconds, since JSON has no inf
_LEAST_SECONDS_BETWEEN_SAVES = 2.0
_WORK_TO_SAVING = 20  # the ratio of their times, for a large set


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
    finder: str | None = None,
    problem: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Improve and prove references in place, saving every few seconds. One row for each.

    A set file is rewritten, and any other file gets a `.reference` file beside it. A reference
    never gets worse. Proven networks are passed over, and so are those where a proof has been
    tried for as long before, unless `again`. Other keywords go to `read_instance`.

    With `proofs`, the solver's certificate goes through the checker, and only references that were
    checked are passed over. `keep` is a folder for the certificates, with their networks.
    `finder` is named for each better tree. With a `problem`, a set too gets a `.reference` file.
    """
    proofs = proofs or keep is not None
    solver = "exact:proof=true" if proofs and solver == "exact" else solver
    limits = checked_limits(time_limit, memory_limit)
    seed = whole_number("the seed", seed, 0)
    task_for = _task_maker(solver, seed)
    with locked_entries(instances, reading, problem) as entries:
        tasks: dict[Task, Entry] = {}
        networks = networks_of(entry.instance for entry in entries)
        for entry, network in zip(entries, networks, strict=True):
            known = entry.instance.reference
            is_settled = known and _is_settled(known, _effort(limits, entry), again, proofs)
            if is_settled and not _lacks(entry, keep):
                continue
            if not os.access(entry.file.parent, os.W_OK) and not (proofs and known):
                raise InputError(f"cannot write in {entry.file.parent}; certify a copy of the set")
            tasks[task_for(network)] = entry
        if progress:
            for entry in entries:
                if entry.instance.reading:
                    say(f"Read {entry.instance.reading}")
            say(f"{len(tasks):,} to certify; {len(entries) - len(tasks):,} proven or tried before")

        saver = _Saver()

        def save(finished: Finished) -> None:
            for task, outcome in finished:
                entry = tasks[task]
                finding = Finding(_finder(entry, finder), date.today().isoformat(), seed)
                _improve(entry, outcome, task.package.spec, _effort(limits, entry), finding)
                # A referee may check the proofs of an install that is read-only.
                if outcome.tree is not None and os.access(entry.file.parent, os.W_OK):
                    saver.unsaved[entry.file] = entry.stored
                if proofs and not outcome.bound_checked and not entry.fault:
                    cause = outcome.message or "the solver gave no proof of its bound"
                    entry.fault = f"{entry.instance.name}: {cause}"
                if keep is not None and outcome.proof is not None:
                    _keep(entry, outcome.proof, keep)
            saver.save_if_due()

        job = Job(list(tasks), limits)
        with tidying_up_on_signals():
            try:
                carry_out_visibly(job, on_this_machine(job_count(jobs)), save, progress)
            finally:
                saver.save()
    return pd.DataFrame(map(row_of, entries))


class _Saver:
    """Writes changed sets now and then. Writing one for each of its networks is quadratic."""

    def __init__(self) -> None:
        self.unsaved: dict[Path, StoredSet] = {}
        self._due = 0.0

    def save_if_due(self) -> None:
        if self.unsaved and (began := time.monotonic()) > self._due:
            self.save()
            pause = _WORK_TO_SAVING * (time.monotonic() - began)
            self._due = began + max(_LEAST_SECONDS_BETWEEN_SAVES, pause)

    def save(self) -> None:
        for file, stored in self.unsaved.items():
            write_set(file, stored)
        self.unsaved.clear()


def _task_maker(solver: str, seed: int) -> Callable[[PackedNetwork], Task]:
    """Give a function that makes a network's task. An improver starts from the stored tree."""
    from_scratch = cache(lambda: pack(parse_spec(solver)))
    improves = ("improver", stage_names(solver)[0]) in available()
    from_reference = pack(parse_spec(solver, has_start=True)) if improves else None
    if not improves:
        from_scratch()  # A bad spec is refused even if there is nothing to do.

    def task_for(network: PackedNetwork) -> Task:
        if network.instance.reference and from_reference:
            return Task(network, from_reference, seed, network.instance.reference.parent)
        return Task(network, from_scratch(), seed)

    return task_for


def _finder(entry: Entry, given: str | None) -> str:
    """Name the finder, or nobody in a set without finders, which older releases then still read."""
    known = entry.instance.reference
    return finder_or_user(given) if given is not None or (known and known.finder) else ""


def _effort(limits: Limits, entry: Entry) -> float:
    return limits.on(entry.instance).seconds or _NO_LIMIT


def _is_settled(known: Reference, effort: float, again: bool, proofs: bool) -> bool:
    if proofs and (again or not known.checked):
        return False
    return known.proven or (known.effort >= effort and not again)


def _proof_file(entry: Entry, folder: str | os.PathLike[str]) -> Path:
    own = map(file_stem, entry.instance.set_name.split("/"))
    return Path(folder, *own, f"{file_stem(entry.instance.name)}.proof")


def _lacks(entry: Entry, folder: str | os.PathLike[str] | None) -> bool:
    return folder is not None and not _proof_file(entry, folder).exists()


def _keep(entry: Entry, proof: bytes, folder: str | os.PathLike[str]) -> None:
    file = _proof_file(entry, folder)
    write_text(file.with_suffix(".network"), "".join(first_form(entry.instance)))
    with replacing(file) as draft:
        draft.write_bytes(proof)


def _improve(entry: Entry, outcome: Outcome, spec: str, effort: float, finding: Finding) -> None:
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
        reference = merged(entry.instance.reference, found, effort, outcome.bound_checked, finding)
    except InputError as error:
        entry.fault = f"{entry.instance.name}: {error}"
        return
    entry.keep(reference)
