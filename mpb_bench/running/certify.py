"""Improving and proving the references of stored sets and of users' files.

A *reference* is a network's best known tree, with its best known bound. An *entry* is a network
with the file that keeps its reference.
"""

import os
import time
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..catalog.references import Finding
from ..errors import InputError
from ..formats.set_file import StoredSet, write_set
from ..formats.writing.networks import file_stem
from ..plugins.discovery import available_solvers
from ..plugins.spec import parse_spec
from ..plugins.syntax import stage_names
from ..problem.feasibility import why_infeasible
from ..problem.reference import Reference
from ..problem.validation import whole_number
from ..proofs.checking import checked_text
from ..store.new_records import checked_finder
from ..store.rows import Outcome
from ..system.files import replacing_file, write_text
from ..workers.local import Finished, Job, on_this_machine
from ..workers.package import pack
from ..workers.tasks import PackedNetwork, Task, checked_limits, networks_of
from .certifying import effort_of, reference_after, strongest_prover
from .progress import carry_out_visibly, say
from .reference_files import Entry, Names, locked_entries, row_of
from .request import as_list, job_count, trusted_among
from .stopping import tidying_up_on_signals

_LEAST_SECONDS_BETWEEN_SAVES = 2.0
_WORK_TO_SAVING = 20  # the ratio of their times, for a large set


def certify(
    instances: Names,
    solver: str | None = None,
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
    trust: str | Iterable[str] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Improve and prove references in place, saving every few seconds. One row for each.

    A set file is rewritten, and any other file gets a `.reference` file beside it. A reference
    never gets worse. Proven networks are passed over, and so are those where a proof has been
    tried for as long before, unless `again`. Other keywords go to `read_instance`.

    With `proofs`, the solver's certificate goes through the checker, and only references that were
    checked are passed over. `keep` is a folder for the certificates, with their networks.
    `finder` is named for each better tree. With a `problem`, a set too gets a `.reference` file.

    The default solver is `exact`, or under a rule that it cannot take, the strongest that can. A
    bound from your own code counts only with a certificate, or if `trust` names its solver.
    `progress` says whether to print what is read, and a bar.
    """
    proofs = proofs or keep is not None
    if proofs and solver in (None, "exact"):
        solver = "exact:proof=true"
    limits = checked_limits(time_limit, memory_limit)
    seed = whole_number("the seed", seed, 0)
    task_maker = cache(partial(_task_maker, seed=seed))
    if solver is not None:
        task_maker(solver)
    trusted = trusted_among([solver or "ilp"], as_list(trust))
    with locked_entries(instances, reading, problem) as entries:
        tasks: dict[Task, Entry] = {}
        networks = networks_of(entry.instance for entry in entries)
        for entry, network in zip(entries, networks, strict=True):
            known = entry.instance.reference
            effort = effort_of(limits, entry.instance)
            is_settled = known and _is_settled(known, effort, again, proofs)
            if is_settled and not _lacks(entry, keep):
                continue
            if not os.access(entry.file.parent, os.W_OK) and not (proofs and known):
                raise InputError(f"cannot write in {entry.file.parent}; certify a copy of the set")
            if cause := why_infeasible(entry.instance):
                say(cause)
                continue
            tasks[task_maker(solver or strongest_prover(entry.instance))(network)] = entry
        if progress:
            for entry in entries:
                if entry.instance.reading:
                    say(f"Read {entry.instance.reading}")
            say(f"{len(tasks):,} to certify; {len(entries) - len(tasks):,} proven or tried before")

        saver = _Saver()
        claimants: set[str] = set()

        def save(finished: Finished) -> None:
            for task, outcome in finished:
                entry = tasks[task]
                finding = Finding(_finder(entry, finder), date.today().isoformat(), seed)
                effort = effort_of(limits, entry.instance)
                _improve(entry, outcome, task.package.spec, effort, finding, bool(trusted))
                if outcome.bound_claimed and not trusted:
                    claimants.add(task.package.spec)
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
    for spec in sorted(claimants):
        say(f"note: the bounds of {spec} have no certificate, and are not kept; see --trust")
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
    improves = ("improver", stage_names(solver)[0]) in available_solvers()
    from_reference = pack(parse_spec(solver, has_start=True)) if improves else None
    if not improves:
        from_scratch()  # A bad spec is refused even if there is nothing to do.

    def task_for(network: PackedNetwork) -> Task:
        if network.instance.reference and from_reference:
            return Task(network, from_reference, seed, network.instance.reference.parent)
        return Task(network, from_scratch(), seed)

    return task_for


def _finder(entry: Entry, given: str | None) -> str:
    """Name the finder, or nobody in a set without finders."""
    known = entry.instance.reference
    return checked_finder(given) if given is not None or (known and known.finder) else ""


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
    write_text(file.with_suffix(".network"), checked_text(entry.instance))
    with replacing_file(file) as draft:
        draft.write_bytes(proof)


def _improve(
    entry: Entry, outcome: Outcome, spec: str, effort: float, finding: Finding, trusts: bool
) -> None:
    if outcome.status not in ("ok", "timeout") or outcome.tree is None:
        entry.fault = f"{entry.instance.name}: {outcome.status}: {outcome.message}"
    if outcome.tree is None:
        return
    try:
        entry.keep(reference_after(entry.instance, outcome, spec, effort, finding, trusts))
    except InputError as error:
        entry.fault = f"{entry.instance.name}: {error}"
