"""`merge`: joining result folders from several machines or array jobs."""

import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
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
    # A bad folder is refused before anything is written.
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
    # Of several spellings of one solver, the one that `out` had first stands.
    solvers = [*solvers_stored(out), *solvers_stored(source)]
    rename_solvers(source, {configuration(spec, own): spec for spec, own in reversed(solvers)})
    adder = _RowAdder(out, merged)
    with out:
        _add_networks(out, source)
        settings = source.execute("SELECT * FROM settings")
        out.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", settings)
        sessions = {
            number: _session(out, session)
            for number, *session in source.execute("SELECT * FROM sessions")
        }
        for row in _rows(source.execute("SELECT * FROM runs")):
            row["id"] = None
            row["session"] = sessions[row["session"]]
            row["instance"] = names.get((row["set_name"], row["instance"]), row["instance"])
            adder.add(row)
    merged.conflicts += [
        f"{solver}: {len(networks):,} rows of {folder}, such as on {networks[0]}, differ in "
        f"{what} from rows of the same runs; the later ones stand, and the others are superseded"
        for (solver, what), networks in adder.clashes.items()
    ]


class _RowAdder:
    """Adds the rows of one folder, and notes where they disagree with those that are there."""

    def __init__(self, out: sqlite3.Connection, merged: Merged) -> None:
        self._out = out
        self._merged = merged
        self._seen = set(out.execute(f"SELECT {', '.join(_SLOT)}, host, finished FROM runs"))
        columns = ", ".join(["id", "finished", *_SLOT, *_MUST_AGREE])
        current = out.execute(f"SELECT {columns} FROM runs WHERE state = {State.CURRENT}")
        self._current = {_slot(row): row for row in _rows(current)}
        self.clashes: dict[tuple[str, str], list[str]] = {}
        """The networks, by the solver and by what differs."""

    def add(self, row: Row) -> None:
        if (*_slot(row), row["host"], row["finished"]) in self._seen:
            self._merged.repeated += 1
            return
        if row["state"] == State.CURRENT:
            if rival := self._current.get(_slot(row)):
                self._supersede_the_older(row, rival)
                self._merged.repeated += 1
            else:
                self._merged.added += 1
        places = ", ".join("?" * len(row))
        self._out.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES ({places})", [*row.values()])

    def _supersede_the_older(self, row: Row, rival: Row) -> None:
        if difference := _difference(row, rival):
            self.clashes.setdefault((row["solver"], difference), []).append(row["instance"])
        if _precedence(row) > _precedence(rival):
            change = "UPDATE runs SET state = ? WHERE id = ?"
            self._out.execute(change, (State.SUPERSEDED, rival["id"]))
        else:
            row["state"] = State.SUPERSEDED


def _precedence(row: Row) -> tuple[bool, float]:
    """Rank a run that was made above one that was skipped, and then the newer above the older."""
    return row["status"] != "skipped", row["finished"]


def _rows(cursor: sqlite3.Cursor) -> Iterator[Row]:
    names = [name for name, *_ in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def _slot(row: Row) -> tuple[Any, ...]:
    return tuple(row[column] for column in _SLOT)


def _difference(row: Row, rival: Row) -> str:
    if "skipped" in (row["status"], rival["status"]):
        return ""
    for column, words in _MUST_AGREE.items():
        own = row[column]
        other = rival[column]
        is_rounding = column == "power" and own and other and math.isclose(own, other)
        if own != other and not is_rounding:
            return words
    return ""


def _network_names(
    out: sqlite3.Connection, source: sqlite3.Connection, folder: Path, merged: Merged
) -> dict[tuple[str, str], str]:
    """Give the name that each of the source's networks has in `out`, by its set and name."""
    query = (
        "SELECT set_name, instance, given, origin, record FROM names JOIN networks USING (digest)"
    )
    networks = []
    for set_name, name, given, origin, record in source.execute(query):
        network = instance_from_record(json.loads(record))
        networks.append((given, replace(network, set_name=set_name, name=name, origin=origin)))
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
    """Copy the networks. One that both stores have gets the better tree and the better bound."""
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


def _session(out: sqlite3.Connection, session: Sequence[str]) -> int:
    known = "SELECT id FROM sessions WHERE (started, command, details) = (?, ?, ?)"
    if found := out.execute(known, session).fetchone():
        return int(found[0])
    return out.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?)", session).lastrowid or 0
