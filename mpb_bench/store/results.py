"""Reading the result store.

A network's *digest* is the hash that identifies it. A *session* is one command that added rows,
with its machine and versions. A run's *trace* has the time and the power of each better tree that
it found.
"""

import json
import os
import sqlite3
from collections.abc import Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..catalog.sets import RESULT_STORE
from ..errors import InputError
from ..formats.tables.frames import write_csv
from ..problem.instance import Instance
from ..problem.solution import Solution
from ..system.files import keeping_users_files
from .columns import CONDITIONS, LOADED, TEXT
from .database import reading_store
from .frames import NetworkFacts, add_derived_columns, gap_between
from .naming import configuration, stored_network
from .schema import RowState
from .stored_rivals import with_stored_traces

Folder = str | os.PathLike[str]

TREE_COLUMNS = "parent, power, chosen, stats, trace"
_ROWS_AT_ONCE = 10_000
_IN_TRACES = [
    "set",
    "instance",
    "n",
    "solver",
    "seed",
    "status",
    "reference",
    "reference_proven",
    "reference_stored",
    "id",
    "digest",
    "layout",
    "variant",
    "time_limit",
    "timed_here",
    "session",
]


def load_results(folder: Folder = "results", superseded: bool = False) -> pd.DataFrame:
    """Give every current row of a result folder. The reference lists the columns.

    With `superseded`, also the rows of earlier versions of a solver, a network or the limits,
    which are marked in a column of that name.
    """
    with reading_store(Path(folder)) as database:
        return results_in(database, superseded)


def copy_as_csv(database: sqlite3.Connection, folder: Path) -> pd.DataFrame:
    results = results_in(database)
    with keeping_users_files(folder):
        write_csv(results.drop(columns=["traceback", "output"]), folder / "results.csv")
    return results


def results_in(database: sqlite3.Connection, superseded: bool = False) -> pd.DataFrame:
    selected = ", ".join("set_name" if name == "set" else name for name in LOADED)
    wanted = f"state != {RowState.HIDDEN}" if superseded else f"state = {RowState.CURRENT}"
    cursor = database.execute(f"SELECT {selected}, stats, state FROM runs WHERE {wanted}")
    columns = [*LOADED, "stats", "state"]
    # In batches, so that a large folder is never in memory as Python objects all at once.
    batches = []
    while batch := cursor.fetchmany(_ROWS_AT_ONCE):
        batches.append(_typed(batch, columns))
    frame = pd.concat(batches or [_typed([], columns)], ignore_index=True)
    del batches
    stats = frame.pop("stats").dropna()
    state = frame.pop("state")
    if superseded:
        frame["superseded"] = (state != RowState.CURRENT).astype(bool)
    recorded = pd.DataFrame(json.loads(f"[{','.join(stats)}]"), index=stats.index, dtype=float)
    settings = dict(database.execute("SELECT * FROM settings"))
    return add_derived_columns(frame, recorded, _network_facts(database), settings)


def _network_facts(database: sqlite3.Connection) -> dict[str, NetworkFacts]:
    query = (
        "SELECT digest, n, layout, variant, best_power, networks.lower_bound, least_found, "
        "bound_checked, attributes FROM networks LEFT JOIN "
        "(SELECT digest, MIN(power) AS least_found FROM runs GROUP BY digest) USING (digest)"
    )
    return {
        digest: NetworkFacts._make([*facts, json.loads(attributes)])
        for digest, *facts, attributes in database.execute(query)
    }


def _typed(rows: list[Any], columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    for name, kind in LOADED.items():
        if kind == TEXT:
            # Few of the texts differ, and each is then held once.
            codes, texts = pd.factorize(frame[name])
            frame[name] = texts.astype("str").take(codes)
        else:
            frame[name] = frame[name].astype(kind)
    return frame


def is_result_folder(folder: Path) -> bool:
    return (folder / RESULT_STORE).is_file()


def load_networks(folder: Folder) -> list[Instance]:
    """Give the networks of a folder's current rows, with the references that they had then."""
    with reading_store(Path(folder)) as database:
        return networks_in(database)


def networks_in(database: sqlite3.Connection) -> list[Instance]:
    query = (
        "SELECT record, data, set_name, instance FROM networks JOIN "
        f"(SELECT DISTINCT set_name, instance, digest FROM runs WHERE state = {RowState.CURRENT}) "
        "USING (digest) LEFT JOIN names USING (set_name, instance, digest) "
        "ORDER BY n, set_name, instance"
    )
    return list(starmap(stored_network, database.execute(query)))


def load_solution(folder: Folder, row: Any) -> Solution:
    """Give the tree of one row of `load_results(folder)`, with its network, verified again."""
    if isinstance(row, pd.DataFrame):
        if len(row) != 1:
            raise InputError(f"load_solution takes one row, not {len(row)}")
        row = row.iloc[0]
    with reading_store(Path(folder)) as database:
        found = database.execute(
            f"SELECT {TREE_COLUMNS}, record, data, solver, options FROM runs "
            "JOIN networks USING (digest) LEFT JOIN names USING (set_name, instance, digest) "
            "WHERE id = ? AND digest = ?",
            (int(row.id), row.digest),
        ).fetchone()
    stranger = InputError(f"that row of {row.solver} on {row.instance} is not from {folder}")
    if found is None:
        raise stranger
    *stored, record, data, solver, options = found
    # A row that was renamed is still known by its configuration.
    if row.solver != solver and getattr(row, "configuration", "") != configuration(solver, options):
        raise stranger
    if stored[0] is None:
        raise InputError(f"{row.solver} has no tree on {row.instance}: its status is {row.status}")
    return solution_of(stored_network(record, data, row.set, row.instance), row, stored)


def solution_of(instance: Instance, row: Any, stored: Sequence[Any]) -> Solution:
    """Give a row's tree from its `TREE_COLUMNS`."""
    parent, power, chosen, stats, trace = stored
    tree = np.frombuffer(parent, "<i4").astype(np.int64)
    instance.problem.trust(tree, power)
    return Solution(
        instance,
        tree,
        chosen=None if chosen is None else np.frombuffer(chosen, "<f8"),
        solver=row.solver,
        lower_bound=None if pd.isna(row.lower_bound) else float(row.lower_bound),
        bound_claimed=bool(getattr(row, "bound_claimed", False)),
        runtime=float(row.runtime),
        stats=json.loads(stats or "{}"),
        trace=tuple(map(tuple, np.frombuffer(trace, "<f8").reshape(-1, 2).tolist())),
    )


def load_traces(folder: Folder = "results", standings: bool = False) -> pd.DataFrame:
    """Give one row for each better tree of each run, with its `seconds`, `power` and `gap`.

    A run without a tree has one row of NaN, so that it is not forgotten. With `standings`, the
    stored solvers come too, on the networks that have any.
    """
    with reading_store(Path(folder)) as database:
        traces = traces_in(database, results_in(database))
    return with_stored_traces(traces) if standings else traces


def traces_in(database: sqlite3.Connection, results: pd.DataFrame) -> pd.DataFrame:
    nothing = np.full(2, np.nan, "<f8").tobytes()
    stored = dict(database.execute(f"SELECT id, trace FROM runs WHERE state = {RowState.CURRENT}"))
    blobs = [stored[row] or nothing for row in results["id"].tolist()]
    # A trace is scaled as its run's time is, so that it can stand beside the stored ones.
    results = results.assign(scale=results["calibrated_runtime"] / results["runtime"])
    points = [len(blob) // len(nothing) for blob in blobs]
    conditions = results.columns.intersection([*CONDITIONS, "placement", "problem"])
    traces = results[[*_IN_TRACES, *conditions, "scale"]].iloc[np.arange(len(blobs)).repeat(points)]
    seconds, power = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, 2).T
    traces = traces.assign(seconds=seconds, power=power).reset_index(drop=True)
    traces["calibrated_seconds"] = traces["seconds"] * traces.pop("scale")
    return traces.assign(gap=gap_between(traces["power"], traces["reference"]))


def load_provenance(folder: Folder = "results") -> pd.DataFrame:
    """Give the command, machine, versions, `speed` and time of each `session` in the results."""
    with reading_store(Path(folder)) as database:
        return provenance_in(database)


def provenance_in(database: sqlite3.Connection) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "session": session,
            "started": started,
            "command": command,
            "speed": np.nan,
            **json.loads(details),
        }
        for session, started, command, details in database.execute("SELECT * FROM sessions")
    )
