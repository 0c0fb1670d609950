"""The names under which a folder knows its networks and its solvers."""

import hashlib
import sqlite3
from collections.abc import Iterable
from dataclasses import replace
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
    """Each network, which comes with the name that its file gave it, under its name here.

    A network that the folder has keeps its name. With `edits`, so does a changed one from the
    same file, whose rows are then superseded. Another file or variant gets a name of its own.
    """
    entries = {row[:2]: _Entry(*row) for row in database.execute("SELECT * FROM names")}
    relatives: dict[tuple[str, str], list[str]] = {}
    for entry in entries.values():
        relatives.setdefault((entry.set_name, entry.given), []).append(entry.instance)
    listed = list(networks)
    wanted = [
        _Entry(net.set_name, net.name, given, net.origin, _problem(net), net.digest)
        for given, net in listed
    ]
    chosen: dict[int, str] = {}
    taken: set[tuple[str, str]] = set()
    # Every unchanged network finds its name before an edited one may claim any.
    for fields in [("digest",), ("origin", "problem")][: 1 + edits]:
        for place, new in enumerate(wanted):
            names = new.instance, new.given, _marked(new), *relatives.get((new[0], new.given), ())
            for key in ((new.set_name, name) for name in names if place not in chosen):
                old = entries.get(key)
                same = old and all(getattr(old, f) == getattr(new, f) for f in fields)
                if same and key not in taken:
                    chosen[place] = key[1]
                    taken.add(key)
    for place, new in enumerate(wanted):
        if place not in chosen:
            key = new.set_name, new.instance
            chosen[place] = _marked(new) if key in entries or key in taken else new.instance
            taken.add((new.set_name, chosen[place]))
    with database:
        database.executemany(
            "INSERT OR REPLACE INTO names VALUES (?, ?, ?, ?, ?, ?)",
            [new._replace(instance=chosen[place]) for place, new in enumerate(wanted)],
        )
    return [
        net if net.name == chosen[place] else replace(net, name=chosen[place])
        for place, (_, net) in enumerate(listed)
    ]


def _marked(entry: _Entry) -> str:
    return f"{entry.given}-{entry.digest[:8]}"


def _problem(instance: Instance) -> str:
    if not instance.kind:
        return ""
    return hashlib.sha256(instance.kind.encode() + instance.wanted.tobytes()).hexdigest()[:16]


def configuration(spec: str, options: str) -> str:
    """The same for all the ways to write one solver. `options` is the hash of their values."""
    return f"{'+'.join(stage_names(spec))}#{options}"


def solvers_stored(database: sqlite3.Connection) -> list[tuple[str, str]]:
    """Each name with its hash of options, oldest first."""
    query = "SELECT solver, options FROM runs GROUP BY solver, options ORDER BY MIN(id)"
    return database.execute(query).fetchall()


def rename_solvers(database: sqlite3.Connection, typed: dict[str, str]) -> None:
    """Give stored rows the name that `typed` has for their configuration."""
    with database:
        for name, options in solvers_stored(database):
            if (new := typed.get(configuration(name, options), name)) != name:
                change = "SET solver = ? {} WHERE solver = ? AND options = ?"
                database.execute(f"UPDATE OR IGNORE runs {change.format('')}", (new, name, options))
                # What is left has a twin under the new name.
                state = f", state = IIF(state = {State.CURRENT}, {State.SUPERSEDED}, state)"
                database.execute(f"UPDATE runs {change.format(state)}", (new, name, options))
