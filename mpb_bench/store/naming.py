"""The names under which a folder knows its networks and its solvers."""

import hashlib
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from typing import NamedTuple

from ..plugins.syntax import stage_names
from ..problem.instance import Instance
from .schema import State


class _Entry(NamedTuple):
    set_name: str
    instance: str
    given: str
    origin: str
    problem: str
    digest: str


def name_networks(
    database: sqlite3.Connection, networks: Iterable[tuple[str, Instance]], edits: bool = True
) -> list[Instance]:
    """Give each network under the name that it has in this folder.

    Each comes with the name that its file gave it. A network that the folder has keeps its name.
    With `edits`, so does a changed one from the same file, whose rows are then superseded. Another
    file or variant gets a name of its own.
    """
    listed = list(networks)
    wanted = [
        _Entry(net.set_name, net.name, given, net.origin, _problem(net), net.digest)
        for given, net in listed
    ]
    free = _FreeNames(starmap(_Entry, database.execute("SELECT * FROM names")))
    # Every unchanged network finds its name before an edited one may claim any.
    found = [free.take_old(new, same=attrgetter("digest")) for new in wanted]
    if edits:
        for place, new in enumerate(wanted):
            if found[place] is None:
                found[place] = free.take_old(new, same=attrgetter("origin", "problem"))
    names = [
        free.take_new(new) if name is None else name
        for new, name in zip(wanted, found, strict=True)
    ]
    with database:
        entries = [new._replace(instance=name) for new, name in zip(wanted, names, strict=True)]
        database.executemany("INSERT OR REPLACE INTO names VALUES (?, ?, ?, ?, ?, ?)", entries)
    return [
        net if net.name == name else replace(net, name=name)
        for (_, net), name in zip(listed, names, strict=True)
    ]


class _FreeNames:
    """Gives out each name of a set once."""

    def __init__(self, stored: Iterable[_Entry]) -> None:
        self._stored = {(entry.set_name, entry.instance): entry for entry in stored}
        self._by_given: dict[tuple[str, str], list[str]] = {}
        for entry in self._stored.values():
            self._by_given.setdefault((entry.set_name, entry.given), []).append(entry.instance)
        self._taken: set[tuple[str, str]] = set()

    def take_old(self, new: _Entry, same: Callable[[_Entry], object]) -> str | None:
        """Take the name of a stored network that agrees with the new one in `same`."""
        namesakes = self._by_given.get((new.set_name, new.given), [])
        for name in new.instance, new.given, _marked(new), *namesakes:
            key = new.set_name, name
            old = self._stored.get(key)
            if old and same(old) == same(new) and key not in self._taken:
                self._taken.add(key)
                return name
        return None

    def take_new(self, new: _Entry) -> str:
        key = new.set_name, new.instance
        name = _marked(new) if key in self._stored or key in self._taken else new.instance
        self._taken.add((new.set_name, name))
        return name


def _marked(entry: _Entry) -> str:
    return f"{entry.given}-{entry.digest[:8]}"


def _problem(instance: Instance) -> str:
    if not instance.kind:
        return ""
    return hashlib.sha256(instance.kind.encode() + instance.wanted.tobytes()).hexdigest()[:16]


def configuration(spec: str, options: str) -> str:
    """Give a text that is the same for all spellings of one solver. `options` is their hash."""
    return f"{'+'.join(stage_names(spec))}#{options}"


def solvers_stored(database: sqlite3.Connection) -> list[tuple[str, str]]:
    """List each solver's name with its hash of options, the oldest first."""
    query = "SELECT solver, options FROM runs GROUP BY solver, options ORDER BY MIN(id)"
    return database.execute(query).fetchall()


def rename_solvers(database: sqlite3.Connection, typed: dict[str, str]) -> None:
    """Give stored rows the name that `typed` has for their configuration."""
    rename = "UPDATE OR IGNORE runs SET solver = ? WHERE solver = ? AND options = ?"
    supersede = (
        f"UPDATE runs SET solver = ?, state = IIF(state = {State.CURRENT}, {State.SUPERSEDED}, "
        "state) WHERE solver = ? AND options = ?"
    )
    with database:
        for name, options in solvers_stored(database):
            if (new := typed.get(configuration(name, options), name)) != name:
                database.execute(rename, (new, name, options))
                # What is left has a twin under the new name.
                database.execute(supersede, (new, name, options))
