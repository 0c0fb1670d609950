"""Taking in a file of records. All of it is verified before any set is changed.

A *record* is a tree that beats a network's stored one. An *entry* is a network with the file that
keeps its tree.
"""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..catalog.references import Finding, merged_reference
from ..errors import InputError
from ..formats.record_file import Record, read_records
from ..formats.set_file import write_set
from ..formats.text import read_bytes
from ..problem.reference import RECORD_MARGIN
from ..problem.solution import Solution
from ..proofs.checking import check_proof
from .reference_files import Entry, Names, locked_entries


def adopt_records(
    instances: Names, file: Path, problem: str | None = None, **reading: Any
) -> pd.DataFrame:
    """Keep the trees and the proven bounds that are better, and give a row for each record."""
    records = read_records(file)
    with locked_entries(instances, reading, problem) as entries:
        rows = []
        changed = {}
        by_digest: dict[str, list[Entry]] = {}
        for entry in entries:
            by_digest.setdefault(entry.instance.digest, []).append(entry)
        for record in records:
            matches = by_digest.get(record.network, [])
            if not matches:
                rows.append(_row(record, "not kept: no such network among those named"))
            for entry in matches:
                before = entry.instance
                try:
                    rows.append(_row(record, _adopt(entry, record, file.parent)))
                except InputError as error:
                    raise InputError(
                        f"{file}: {record.instance}: {error}; nothing was changed"
                    ) from None
                if entry.instance is not before:
                    changed[entry.file] = entry.stored
        if records and not any(record.network in by_digest for record in records):
            raise InputError(
                f"{file} has no record of these networks; its first is of {records[0].set}"
            )
        for path in changed:
            if not os.access(path.parent, os.W_OK):
                raise InputError(f"cannot write in {path.parent}; certify a copy of the set")
        for path, stored in changed.items():
            write_set(path, stored)
    return pd.DataFrame(rows, columns=["set", "network", "finder", "power", "outcome"])


def _row(record: Record, outcome: str) -> tuple[str, ...]:
    return record.set, record.instance, record.finder, f"{record.power:.9g}", outcome


def _adopt(entry: Entry, record: Record, folder: Path) -> str:
    """Change the entry in memory, and say what came of the record."""
    known = entry.instance.reference
    bound = _checked_bound(entry, record, folder)
    found = Solution(
        entry.instance,
        np.array(record.parent),
        solver=record.solver,
        lower_bound=bound,
        runtime=record.seconds,
    )
    if not math.isclose(found.power, record.power, rel_tol=RECORD_MARGIN):
        raise InputError(f"its tree has power {found.power!r}, not the claimed {record.power!r}")
    is_better = known is None or found.power < known.power * (1 - RECORD_MARGIN)
    is_tighter = bound is not None and bound > (known.lower_bound if known else 0.0)
    if is_better or is_tighter:
        finding = Finding(record.finder, record.date, record.seed)
        checked = bound is not None
        entry.keep(merged_reference(known, found, effort=0.0, checked=checked, finding=finding))

    outcome = "kept" if is_better else "not kept: it is no better than the stored tree"
    if is_tighter:
        return f"{outcome}; its bound is checked and kept"
    if bound is not None:
        return f"{outcome}; its bound is no better"
    return f"{outcome}; its bound has no proof, and is left out" if record.lower_bound else outcome


def _checked_bound(entry: Entry, record: Record, folder: Path) -> float | None:
    if not record.proof:
        return None
    proof = (folder / record.proof).resolve()
    if not proof.is_relative_to(folder.resolve()):
        raise InputError(f"its proof {record.proof} lies outside the folder of the records")
    return check_proof(entry.instance, read_bytes(proof))
