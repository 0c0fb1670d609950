"""`merge`: joining result folders from several machines or array jobs."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.set_file import instance_from_record
from .database import reading, writing
from .naming import configuration, name_networks, rename_solvers, solvers_stored
from .results import copy_as_csv
from .schema import State
from .shards import lacking_shards, with_their_shards

_SLOT = ("set_name", "instance", "solver", "seed")
_MUST_AGREE = {
    "code": "the solver's code",
    "options": "the solver's defaults",
    "time_limit": "the time limit",
    "memory_limit": "the memory limit",
    "threads": "the threads",
    "status": "the status",
    "power": "the power",
}
Row = dict[str, Any]


@dataclass
class Merged:
    added: int = 0
    repeated: int = 0
    conflicts: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)


def merge(folders: Sequence[Path], out: Path) -> Merged:
    """Add the folders' rows to `out`. A folder that holds shards stands for them.

    If two folders hold the same run, the newer row is kept, even if its power is worse.
    """
    sources = [folder for folder in with_their_shards(folders) if folder.resolve() != out.resolve()]
    for folder in sources:
        with reading(folder):
            pass
    if not sources:
        raise InputError("name at least one result folder other than --out")
    merged = Merged()
    with writing(out) as database:
        for folder in sources:
            with reading(folder) as source:
                _add(database, source, folder, merged)
        for solver, count in database.execute(
            "SELECT solver, COUNT(DISTINCT code) FROM runs "
            f"WHERE state = {State.CURRENT} GROUP BY solver"
        ):
            if count > 1:
                merged.conflicts.append(f"{solver}: its rows are from {count} versions of its code")
        merged.lacking = lacking_shards(database)
        copy_as_csv(database, out)
    return merged


def _add(out: sqlite3.Connection, source: sqlite3.Connection, folder: Path, merged: Merged) -> None:
    names = _network_names(out, source, folder, merged)
    solvers = [*solvers_stored(out), *solvers_stored(source)]
    rename_solvers(source, {configuration(*solver): solver[0] for solver in reversed(solvers)})
    seen = set(out.execute(f"SELECT {', '.join(_SLOT)}, host, finished FROM runs"))
    current = {
        _slot(row): row
        for row in _rows(
            out, f"id, {', '.join([*_SLOT, *_MUST_AGREE])}, finished", f"state = {State.CURRENT}"
        )
    }
    clashes: Counter[tuple[str, str]] = Counter()
    examples: dict[tuple[str, str], str] = {}
    with out:
        _add_networks(out, source)
        out.executemany(
            "INSERT OR IGNORE INTO settings VALUES (?, ?)", source.execute("SELECT * FROM settings")
        )
        sessions = {
            row[0]: _session(out, row[1:]) for row in source.execute("SELECT * FROM sessions")
        }
        for row in _rows(source, "*", "1"):
            row |= {"id": None, "session": sessions[row["session"]]}
            row["instance"] = names.get((row["set_name"], row["instance"]), row["instance"])
            if (*_slot(row), row["host"], row["finished"]) in seen:
                merged.repeated += 1
                continue
            if row["state"] == State.CURRENT and (rival := current.get(_slot(row))):
                if difference := _difference(row, rival):
                    clashes[row["solver"], difference] += 1
                    examples.setdefault((row["solver"], difference), row["instance"])
                merged.repeated += 1
                if max(rival, row, key=lambda r: (r["status"] != "skipped", r["finished"])) is row:
                    out.execute(
                        "UPDATE runs SET state = ? WHERE id = ?", (State.SUPERSEDED, rival["id"])
                    )
                else:
                    row["state"] = State.SUPERSEDED
            else:
                merged.added += row["state"] == State.CURRENT
            places = ", ".join("?" * len(row))
            out.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES ({places})", [*row.values()])
    merged.conflicts += [
        f"{solver}: {count:,} rows of {folder}, such as on {examples[solver, what]}, differ in "
        f"{what} from rows of the same runs; the later ones stand, and the others are superseded"
        for (solver, what), count in clashes.items()
    ]


def _rows(database: sqlite3.Connection, columns: str, condition: str) -> Any:
    cursor = database.execute(f"SELECT {columns} FROM runs WHERE {condition}")
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def _slot(row: Row) -> tuple[Any, ...]:
    return tuple(row[column] for column in _SLOT)


def _difference(row: Row, rival: Row) -> str:
    if "skipped" in (row["status"], rival["status"]):
        return ""
    for column, words in _MUST_AGREE.items():
        a = row[column]
        b = rival[column]
        if a != b and not (column == "power" and a and b and math.isclose(a, b)):
            return words
    return ""


def _network_names(
    out: sqlite3.Connection, source: sqlite3.Connection, folder: Path, merged: Merged
) -> dict[tuple[str, str], str]:
    query = (
        "SELECT set_name, instance, given, origin, record FROM names JOIN networks USING (digest)"
    )
    networks = [
        (
            given,
            replace(
                instance_from_record(json.loads(record)),
                set_name=set_name,
                name=name,
                origin=origin,
            ),
        )
        for set_name, name, given, origin, record in source.execute(query)
    ]
    names = {}
    for (_, old), new in zip(networks, name_networks(out, networks, edits=False), strict=True):
        names[old.set_name, old.name] = new.name
        if old.name != new.name and new.name.endswith(old.digest[:8]):
            merged.conflicts.append(
                f"{old.name} of {folder} is another network than the {old.name} before it, and is "
                f"kept as {new.name}"
            )
    return names


def _add_networks(out: sqlite3.Connection, source: sqlite3.Connection) -> None:
    """A network that both have gets the better tree and the better bound."""
    out.executemany(
        """
        INSERT INTO networks VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
        ON CONFLICT (digest) DO UPDATE SET
            record = CASE WHEN ?3 < COALESCE(best_power, 1e999) THEN ?5 ELSE record END,
            best_power = COALESCE(MIN(best_power, ?3), best_power, ?3),
            lower_bound = COALESCE(MAX(lower_bound, ?4), lower_bound, ?4)
        """,
        source.execute("SELECT * FROM networks"),
    )


def _session(out: sqlite3.Connection, session: tuple[str, ...]) -> int:
    known = "SELECT id FROM sessions WHERE (started, command, details) = (?, ?, ?)"
    if found := out.execute(known, session).fetchone():
        return int(found[0])
    return out.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?)", session).lastrowid or 0
