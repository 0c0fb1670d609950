"""`merge`: joining result folders from several machines or array jobs.

A *slot* is one run: a network, a solver and a seed. At most one row of a slot is *current*, and the
others are *superseded*. A *session* is one command that added rows, with its machine and versions.
"""

import math
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from .database import reading_store, writing_store
from .naming import NetworkNames, configuration, rename_solvers, solvers_stored, stored_network
from .results import copy_as_csv
from .schema import RowState
from .shards import lacking_shards, with_their_shards
from .travel import carry_along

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
    """What a merge did, and what the user should know of it."""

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
        with reading_store(folder):
            pass
    if not sources:
        raise InputError("name at least one result folder other than --out")
    merged = Merged()
    with writing_store(out) as database:
        merger = _Merger(database, merged)
        for folder in sources:
            with reading_store(folder) as source:
                merger.add_folder(source, folder)
            carry_along(folder, out)
        for solver, count in database.execute(
            "SELECT solver, COUNT(DISTINCT code) FROM runs "
            f"WHERE state = {RowState.CURRENT} GROUP BY solver"
        ):
            if count > 1:
                merged.conflicts.append(f"{solver}: its rows are from {count} versions of its code")
        merged.lacking = lacking_shards(database)
        copy_as_csv(database, out)
    return merged


class _Merger:
    """Adds folder after folder. What `out` holds is indexed once, so the time is linear."""

    def __init__(self, out: sqlite3.Connection, merged: Merged) -> None:
        self._out = out
        self._merged = merged
        self._names = NetworkNames(out)
        self._spellings: dict[str, str] = {}
        self._learn_spellings(out)
        columns = ", ".join(["id", "state", "host", "finished", *_SLOT, *_MUST_AGREE])
        rows = list(_rows(out.execute(f"SELECT {columns} FROM runs")))
        self._known = {_identity(row): row for row in rows}
        self._current = {_slot(row): row for row in rows if row["state"] == RowState.CURRENT}
        self._clashes: dict[tuple[str, str], list[str]] = {}
        """The networks, by the solver and by what differs."""

    def add_folder(self, source: sqlite3.Connection, folder: Path) -> None:
        out = self._out
        names = _network_names(self._names, source, folder, self._merged)
        self._learn_spellings(source)
        rename_solvers(source, self._spellings)
        self._clashes.clear()
        with out:
            _add_networks(out, source)
            settings = source.execute("SELECT * FROM settings")
            out.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", settings)
            sessions = {
                number: _session(out, session)
                for number, *session in source.execute("SELECT * FROM sessions")
            }
            # The rows that the folder has set aside leave before others take their place.
            for row in _rows(source.execute("SELECT * FROM runs ORDER BY state DESC, id")):
                row["session"] = sessions[row["session"]]
                row["instance"] = names.get((row["set_name"], row["instance"]), row["instance"])
                self._add_row(row)
        self._merged.conflicts += [
            f"{solver}: {len(networks):,} rows of {folder}, such as on {networks[0]}, differ in "
            f"{what} from rows of the same runs; the later ones stand, and the rest are superseded"
            for (solver, what), networks in self._clashes.items()
        ]

    def _learn_spellings(self, database: sqlite3.Connection) -> None:
        """Of several spellings of one solver, the one that came first stands."""
        for spec, options in solvers_stored(database):
            self._spellings.setdefault(configuration(spec, options), spec)

    def _add_row(self, row: Row) -> None:
        if twin := self._known.get(_identity(row)):
            self._merged.repeated += 1
            self._follow(twin, row["state"])
            return
        if row["state"] == RowState.CURRENT:
            if held := self._current.get(_slot(row)):
                self._merged.repeated += 1
                if difference := _difference(row, held):
                    clash = row["solver"], difference
                    self._clashes.setdefault(clash, []).append(row["instance"])
            else:
                self._merged.added += 1
            if not self._make_room_for(row):
                row["state"] = RowState.SUPERSEDED
        row["id"] = None
        insert = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        row["id"] = self._out.execute(insert, [*row.values()]).lastrowid
        kept = {key: row[key] for key in ("id", "state", "finished", *_SLOT, *_MUST_AGREE)}
        self._known[_identity(row)] = kept
        if row["state"] == RowState.CURRENT:
            self._current[_slot(row)] = kept

    def _follow(self, twin: Row, state: int) -> None:
        """A row that was merged before leaves or comes back, as it has in its own folder."""
        if twin["state"] == RowState.CURRENT and state in (RowState.SUPERSEDED, RowState.DISCARDED):
            self._set_state(twin, RowState(state))
        is_back = twin["state"] == RowState.SUPERSEDED and state == RowState.CURRENT
        if is_back and self._make_room_for(twin):
            self._set_state(twin, RowState.CURRENT)

    def _make_room_for(self, row: Row) -> bool:
        """Supersede an older row of the same run, and say whether this one may now stand."""
        held = self._current.get(_slot(row))
        if held is not None and _precedence(row) > _precedence(held):
            self._set_state(held, RowState.SUPERSEDED)
        return _slot(row) not in self._current

    def _set_state(self, row: Row, state: RowState) -> None:
        self._out.execute("UPDATE runs SET state = ? WHERE id = ?", (state, row["id"]))
        row["state"] = state
        if state == RowState.CURRENT:
            self._current[_slot(row)] = row
        else:
            del self._current[_slot(row)]


def _identity(row: Row) -> tuple[Any, ...]:
    return *_slot(row), row["host"], row["finished"]


def _precedence(row: Row) -> tuple[bool, float]:
    """Rank a run that was made above one that was skipped, and then the newer above the older."""
    return row["status"] != "skipped", row["finished"]


def _rows(cursor: sqlite3.Cursor) -> Iterator[Row]:
    names = [name for name, *_ in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def _slot(row: Row) -> tuple[Any, ...]:
    return tuple(row[column] for column in _SLOT)


def _difference(row: Row, held: Row) -> str:
    if "skipped" in (row["status"], held["status"]):
        return ""
    for column, words in _MUST_AGREE.items():
        own = row[column]
        other = held[column]
        is_rounding = column == "power" and own and other and math.isclose(own, other)
        if own != other and not is_rounding:
            return words
    return ""


def _network_names(
    known: NetworkNames, source: sqlite3.Connection, folder: Path, merged: Merged
) -> dict[tuple[str, str], str]:
    """Give the name that each of the source's networks has in `out`, by its set and name."""
    query = (
        "SELECT set_name, instance, given, origin, record, data "
        "FROM names JOIN networks USING (digest)"
    )
    networks = []
    for set_name, name, given, origin, record, data in source.execute(query):
        network = stored_network(record, data, set_name, name)
        networks.append((given, replace(network, origin=origin)))
    names = {}
    for (_, old), new in zip(networks, known.name(networks, edits=False), strict=True):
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
        INSERT INTO networks VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)
        ON CONFLICT (digest) DO UPDATE SET
            record = CASE WHEN ?3 < COALESCE(best_power, 1e999) THEN ?5 ELSE record END,
            best_power = COALESCE(MIN(best_power, ?3), best_power, ?3),
            bound_checked = IIF(?4 > COALESCE(lower_bound, 0), ?9, bound_checked),
            lower_bound = COALESCE(MAX(lower_bound, ?4), lower_bound, ?4)
        """,
        source.execute("SELECT * FROM networks"),
    )


def _session(out: sqlite3.Connection, session: Sequence[str]) -> int:
    known = "SELECT id FROM sessions WHERE (started, command, details) = (?, ?, ?)"
    if found := out.execute(known, session).fetchone():
        return int(found[0])
    return out.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?)", session).lastrowid or 0
