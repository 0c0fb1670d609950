"""The names under which a folder knows its networks and its solvers."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from typing import NamedTuple

from ..formats.network_record import DATA_KEYS, data_record, instance_from_record
from ..plugins.syntax import stage_names
from ..problem.instance import Instance
from .columns import IN_THE_VARIANT
from .schema import RowState


class _Entry(NamedTuple):
    """A row of the table `names`: under which name a folder knows a network."""

    set_name: str
    instance: str
    given: str
    origin: str
    problem: str
    digest: str
    data: str | None


def name_networks(
    database: sqlite3.Connection, networks: Iterable[tuple[str, Instance]]
) -> list[Instance]:
    """Give each network under the name that it has in this folder.

    Each comes with the name that its file gave it. A network that the folder has keeps its name.
    So does a changed one from the same file, whose rows are then superseded. Another file or
    variant gets a name of its own.
    """
    return NetworkNames(database).name(networks, edits=True)


class NetworkNames:
    """A folder's names, held in memory so that many batches of networks can be named."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._stored: dict[tuple[str, str], _Entry] = {}
        self._by_given: dict[tuple[str, str], list[str]] = {}
        self._taken: set[tuple[str, str]] = set()
        self._remember(starmap(_Entry, database.execute("SELECT * FROM names")))

    def name(self, networks: Iterable[tuple[str, Instance]], edits: bool) -> list[Instance]:
        """Give out each name once. Without `edits`, a changed network gets a new one."""
        listed = list(networks)
        wanted = [
            _Entry(net.set_name, net.name, given, net.origin, _problem(net), net.digest, _data(net))
            for given, net in listed
        ]
        self._taken.clear()
        # Every unchanged network finds its name before an edited one may claim any.
        found = [self._take_old(new, same=attrgetter("digest")) for new in wanted]
        if edits:
            for place, new in enumerate(wanted):
                if found[place] is None:
                    found[place] = self._take_old(new, same=attrgetter("origin", "problem"))
        entries = [
            new._replace(instance=self._take_new(new) if name is None else name)
            for new, name in zip(wanted, found, strict=True)
        ]
        with self._database:
            insert = "INSERT OR REPLACE INTO names VALUES (?, ?, ?, ?, ?, ?, ?)"
            self._database.executemany(insert, entries)
        self._remember(entries)
        return [
            net if net.name == entry.instance else replace(net, name=entry.instance)
            for (_, net), entry in zip(listed, entries, strict=True)
        ]

    def _remember(self, entries: Iterable[_Entry]) -> None:
        for entry in entries:
            self._stored[entry.set_name, entry.instance] = entry
            namesakes = self._by_given.setdefault((entry.set_name, entry.given), [])
            if entry.instance not in namesakes:
                namesakes.append(entry.instance)

    def _take_old(self, new: _Entry, same: Callable[[_Entry], object]) -> str | None:
        """Take the name of a stored network that agrees with the new one in `same`."""
        namesakes = self._by_given.get((new.set_name, new.given), [])
        for name in new.instance, new.given, _marked(new), *namesakes:
            key = new.set_name, name
            old = self._stored.get(key)
            if old and same(old) == same(new) and key not in self._taken:
                self._taken.add(key)
                return name
        return None

    def _take_new(self, new: _Entry) -> str:
        key = new.set_name, new.instance
        name = _marked(new) if key in self._stored or key in self._taken else new.instance
        self._taken.add((new.set_name, name))
        return name


def _marked(entry: _Entry) -> str:
    return f"{entry.given}-{entry.digest[:8]}"


def _problem(instance: Instance) -> str:
    """Hash what makes another network of a study, and not an edit of this one."""
    varied = {
        key: own
        for key, own in instance.conditions.items()
        if (key, own) != ("alpha", 2) and key not in IN_THE_VARIANT
    }
    if not instance.kind and not varied:
        return ""
    text = instance.kind + (json.dumps(varied, sort_keys=True) if varied else "")
    return hashlib.sha256(text.encode() + instance.wanted.tobytes()).hexdigest()[:16]


def _data(instance: Instance) -> str:
    return json.dumps(data_record(instance))


def stored_data(database: sqlite3.Connection) -> dict[tuple[str, str], str | None]:
    query = "SELECT set_name, instance, data FROM names"
    return {(set_name, name): data for set_name, name, data in database.execute(query)}


def stored_network(record: str, data: str | None, set_name: str, name: str) -> Instance:
    """Give a network from its row in `networks`, with the columns that go with its name."""
    fields = json.loads(record)
    if data is not None:
        fields = {key: own for key, own in fields.items() if key not in DATA_KEYS}
        fields |= json.loads(data)
    return replace(instance_from_record(fields), set_name=set_name, name=name)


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
        "UPDATE runs SET solver = ?, "
        f"state = IIF(state = {RowState.CURRENT}, {RowState.SUPERSEDED}, state) "
        "WHERE solver = ? AND options = ?"
    )
    with database:
        for name, options in solvers_stored(database):
            if (new := typed.get(configuration(name, options), name)) != name:
                database.execute(rename, (new, name, options))
                # What is left has a twin under the new name.
                database.execute(supersede, (new, name, options))
