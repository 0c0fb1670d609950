"""The tables of a result store. A new store is an empty one, migrated like any other.

A network's *digest* is the hash that identifies it.
"""

import json
import sqlite3
from enum import IntEnum

import numpy as np

from ..formats.network_record import instance_from_record, stored_rule
from ..plugins.discovery import built_in_names
from ..plugins.syntax import stage_names
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.radio import Radio
from ..problem.rules import Problem
from ..problem.tree import Verified, node_powers
from .columns import KEPT
from .rows import shapes_of

VERSION = 5
APPLICATION_ID = int.from_bytes(b"MPBB")


class RowState(IntEnum):
    """Whether a stored row counts."""

    CURRENT = 0
    SUPERSEDED = 1  # It comes back if all is as it was when it ran.
    DISCARDED = 2  # It never comes back.
    HIDDEN = 3  # It also comes back on request.


_FIRST = f"""
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY, started TEXT NOT NULL, command TEXT NOT NULL, details TEXT NOT NULL
);
CREATE TABLE networks (
    digest TEXT PRIMARY KEY, n INTEGER NOT NULL, best_power REAL, lower_bound REAL,
    record TEXT NOT NULL
);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    state INTEGER NOT NULL,
    options TEXT NOT NULL, stats TEXT, parent BLOB, trace BLOB
);
PRAGMA application_id = {APPLICATION_ID}
"""

_SECOND = """
ALTER TABLE runs ADD chosen BLOB;
ALTER TABLE networks ADD layout TEXT NOT NULL DEFAULT '';
ALTER TABLE networks ADD variant TEXT NOT NULL DEFAULT '';
CREATE TABLE settings (options TEXT PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE names (
    set_name TEXT NOT NULL, instance TEXT NOT NULL, given TEXT NOT NULL, origin TEXT NOT NULL,
    problem TEXT NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (set_name, instance)
);
"""
_THIRD = "ALTER TABLE networks ADD attributes TEXT NOT NULL DEFAULT '{}'"
# A network's record may hold rules, which an older release would pass over in silence.
_FOURTH = ""
# Columns that no rule names are no part of the digest, so they belong to the network's name.
_FIFTH = """
ALTER TABLE names ADD data TEXT;
ALTER TABLE networks ADD bound_checked INTEGER NOT NULL DEFAULT 0
"""
# What each version added, besides the columns of `runs`, which follow from their table.
_SCRIPTS = (_FIRST, _SECOND, _THIRD, _FOURTH, _FIFTH)

_HEEDED_IN_VERSION_4 = {
    "bip": ("hops",),
    "ilp": ("hops", "symmetric", "duty-cycle"),
    "lifetime": ("lifetime",),
}

_CURRENT_RUNS = f"""
CREATE UNIQUE INDEX IF NOT EXISTS current_runs ON runs (set_name, instance, solver, seed)
    WHERE state = {RowState.CURRENT}
"""
_NAMES_OF_FIRST_VERSION = """
INSERT OR REPLACE INTO names
    SELECT set_name, instance, instance, '', '', digest, NULL FROM runs ORDER BY state DESC, id
"""


def migrate(database: sqlite3.Connection, version: int) -> None:
    """Bring a store of that version up to date, in one transaction. An empty file has 0."""
    if version == VERSION:
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        for script in _SCRIPTS[version:]:
            for statement in script.split(";"):
                database.execute(statement)
        _add_missing_columns(database)
        database.execute(_CURRENT_RUNS)
        if version == 1:
            database.execute(_NAMES_OF_FIRST_VERSION)
            _fill_in_layouts_and_shapes(database)
        _fill_in_conditions(database)
        _mark_claims(database)
        database.execute(f"PRAGMA user_version = {VERSION}")


def _add_missing_columns(database: sqlite3.Connection) -> None:
    present = {name for _, name, *_ in database.execute("PRAGMA table_info(runs)")}
    for column in KEPT:
        if column.sql_name not in present:
            database.execute(f"ALTER TABLE runs ADD {column.declaration}")


def _fill_in_conditions(database: sqlite3.Connection) -> None:
    for digest, n, text in database.execute("SELECT digest, n, record FROM networks").fetchall():
        record = json.loads(text)
        shell = Instance(
            name="",
            n=n,
            source=record["source"],
            destinations=record.get("destinations"),
            fixed_cost=record.get("fixed_cost", 0.0),
            radio=Radio(**record["radio"]) if "radio" in record else None,
            alpha=record.get("alpha"),
            attributes=record.get("attributes", {}),
            problem=Problem(tuple(map(stored_rule, record.get("rules", ())))),
        )
        database.execute(
            "UPDATE networks SET attributes = ?, bound_checked = ? WHERE digest = ?",
            (json.dumps(shell.conditions), record.get("reference", {}).get("checked", 0), digest),
        )
        if names := {rule.name for rule in shell.problem.tree_rules}:
            query = "SELECT DISTINCT solver FROM runs WHERE digest = ?"
            for (solver,) in database.execute(query, [digest]).fetchall():
                last = stage_names(solver)[-1]
                heeded = _HEEDED_IN_VERSION_4.get(last, () if last in built_in_names() else names)
                database.execute(
                    "UPDATE runs SET ignored_rules = ? WHERE digest = ? AND solver = ?",
                    (
                        last not in ("reparent", "enumerate") and not names <= {*heeded},
                        digest,
                        solver,
                    ),
                )


def _mark_claims(database: sqlite3.Connection) -> None:
    for (solver,) in database.execute("SELECT DISTINCT solver FROM runs").fetchall():
        if not set(stage_names(solver)) <= built_in_names():
            database.execute(
                "UPDATE runs SET bound_claimed = lower_bound IS NOT NULL AND NOT bound_checked "
                "WHERE solver = ?",
                [solver],
            )


def _fill_in_layouts_and_shapes(database: sqlite3.Connection) -> None:
    trees: dict[str, dict[int, tuple[Ints, float]]] = {}
    query = "SELECT digest, id, parent, power FROM runs WHERE parent IS NOT NULL"
    for digest, row, stored, power in database.execute(query):
        trees.setdefault(digest, {})[row] = np.frombuffer(stored, "<i4").astype(np.int64), power
    for digest, record in database.execute("SELECT digest, record FROM networks").fetchall():
        instance = instance_from_record(json.loads(record))
        own = trees.get(digest, {})
        database.execute(
            "UPDATE networks SET layout = ? WHERE digest = ?", (instance.layout, digest)
        )
        kept = [Verified(tree, power, node_powers(instance, tree)) for tree, power in own.values()]
        shapes = shapes_of(kept)
        database.executemany(
            "UPDATE runs SET largest_node_power = ?, n_transmitters = ?, tree_depth = ? "
            "WHERE id = ?",
            [(*shape, row) for shape, row in zip(shapes, own, strict=True)],
        )
