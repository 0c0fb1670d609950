"""The tables of a result store. A new store is the first version, migrated like any other."""

import json
import sqlite3

import numpy as np

from ..formats.set_file import instance_from_record
from .shapes import shape_columns

VERSION = 2
APPLICATION_ID = int.from_bytes(b"MPBB")

CURRENT = 0
SUPERSEDED = 1
DISCARDED = 2
HIDDEN = 3
"""A superseded row comes back if all is as it was when it ran, and a hidden one also on request.
A discarded one never does."""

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
    session INTEGER NOT NULL REFERENCES sessions,
    set_name TEXT NOT NULL, instance TEXT NOT NULL, solver TEXT NOT NULL, seed INTEGER NOT NULL,
    digest TEXT NOT NULL REFERENCES networks,
    options TEXT NOT NULL, code TEXT NOT NULL,
    time_limit REAL, memory_limit INTEGER, threads INTEGER NOT NULL,
    status TEXT NOT NULL, power REAL, lower_bound REAL, runtime REAL, cpu_time REAL,
    host TEXT NOT NULL, finished REAL NOT NULL,
    message TEXT NOT NULL, traceback TEXT NOT NULL, output TEXT NOT NULL,
    stats TEXT, parent BLOB, trace BLOB
);
CREATE UNIQUE INDEX current_runs ON runs (set_name, instance, solver, seed) WHERE state = {CURRENT};
PRAGMA application_id = {APPLICATION_ID}
"""

_SECOND = """
ALTER TABLE runs ADD chosen BLOB;
ALTER TABLE runs ADD read_reference INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD bound_checked INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD timed_here INTEGER NOT NULL DEFAULT 1;
ALTER TABLE runs ADD largest_node_power REAL;
ALTER TABLE runs ADD n_transmitters INTEGER;
ALTER TABLE runs ADD tree_depth INTEGER;
ALTER TABLE networks ADD layout TEXT NOT NULL DEFAULT '';
ALTER TABLE networks ADD variant TEXT NOT NULL DEFAULT '';
CREATE TABLE settings (options TEXT PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE names (
    set_name TEXT NOT NULL, instance TEXT NOT NULL, given TEXT NOT NULL, origin TEXT NOT NULL,
    problem TEXT NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (set_name, instance)
);
INSERT OR REPLACE INTO names
    SELECT set_name, instance, instance, '', '', digest FROM runs ORDER BY state DESC, id
"""


def migrate(database: sqlite3.Connection, version: int) -> None:
    """From that version, or from 0 for an empty file, in one transaction."""
    if version == VERSION:
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        for statement in ";".join([_FIRST, _SECOND][version:]).split(";"):
            database.execute(statement)
        _fill_in_layouts_and_shapes(database)
        database.execute(f"PRAGMA user_version = {VERSION}")


def _fill_in_layouts_and_shapes(database: sqlite3.Connection) -> None:
    trees: dict[str, dict[int, bytes]] = {}
    for digest, row, parent in database.execute("SELECT digest, id, parent FROM runs"):
        if parent is not None:
            trees.setdefault(digest, {})[row] = parent
    for digest, record in database.execute("SELECT digest, record FROM networks").fetchall():
        instance = instance_from_record(json.loads(record))
        own = trees.get(digest, {})
        database.execute(
            "UPDATE networks SET layout = ? WHERE digest = ?", (instance.layout, digest)
        )
        shapes = shape_columns(instance, [(np.frombuffer(p, "<i4"), None) for p in own.values()])
        database.executemany(
            "UPDATE runs SET largest_node_power = ?, n_transmitters = ?, tree_depth = ? "
            "WHERE id = ?",
            [(*shape, row) for shape, row in zip(shapes, own, strict=True)],
        )
