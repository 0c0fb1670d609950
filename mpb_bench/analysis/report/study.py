"""Suite files that repeat a folder's study."""

import json
import os
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...catalog.sets import list_sets, load_set, save_set
from ...formats.set_file import instance_from_record
from ...formats.writing.sets import file_stem
from ...system.files import write_text
from ..statistics.preparing import limits_per_node

_LIMITS = ["time_limit", "memory_limit", "threads"]


def write_studies(
    database: sqlite3.Connection, results: pd.DataFrame, sessions: pd.DataFrame, folder: Path
) -> None:
    """Write one file for each group of solvers with the same limits, seeds and networks."""
    rows = results[results["timed_here"]]
    rows = rows.assign(time_limit=_limits_as_given(rows))
    studies: dict[tuple[Any, ...], list[str]] = {}
    for (solver, *limits), own in rows.groupby(["solver", *_LIMITS], dropna=False, sort=False):
        networks = tuple(own.drop_duplicates(["set", "digest"]).index.map(own["digest"]))
        settings = tuple(None if pd.isna(value) else value for value in limits)
        ran = own.loc[own["status"] != "skipped", "n"]
        entry = {"spec": solver, "max_n": int(ran.max()) if len(ran) else 1}
        key = *settings, int(own["seed"].max()) + 1, frozenset(networks)
        studies.setdefault(key, []).append(_toml(solver if len(ran) == len(own) else entry))
    for number, ((seconds, memory, threads, repeats, digests), solvers) in enumerate(
        studies.items(), 1
    ):
        name = "study" if number == 1 else f"study-{number}"
        networks = rows[rows["digest"].isin(digests)].drop_duplicates(["set", "digest"])
        keys = {
            "version": 1,
            "instances": [
                _set(database, own, folder, name) for _, own in networks.groupby("set", sort=False)
            ],
            "repeats": repeats,
            "time_limit": seconds
            if seconds is None or isinstance(seconds, str)
            else float(seconds),
            "memory_limit": memory and int(memory),
            "threads": int(threads),
        } | _code(sessions, folder)
        lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if value]
        lines += ["solvers = [", *(f"    {solver}," for solver in solvers), "]", ""]
        write_text(folder / f"{name}.toml", "\n".join(lines))


def _limits_as_given(rows: pd.DataFrame) -> pd.Series:
    """Give seconds, or for a solver whose limits grow with N, such as "2ms/node"."""
    per_node = limits_per_node(rows)
    distinct = rows.assign(per_node=per_node).groupby("solver")[["time_limit", "per_node"]]
    counts = distinct.transform("nunique")
    is_by_size = counts["per_node"] < counts["time_limit"]
    texts = per_node[is_by_size].dropna().map("{:.9g}ms/node".format)
    return rows["time_limit"].astype(object).mask(is_by_size, texts)


def _set(database: sqlite3.Connection, rows: pd.DataFrame, folder: Path, study: str) -> str:
    """Give a built-in set by its name. Any other networks are saved beside the suite."""
    name = rows["set"].iloc[0]
    if name in list_sets() and {net.digest for net in load_set(name)} == set(rows["digest"]):
        return str(name)
    query = "SELECT record FROM networks WHERE digest = ?"
    networks = [
        replace(
            instance_from_record(json.loads(database.execute(query, [digest]).fetchone()[0])),
            name=own,
        )
        for own, digest in zip(rows["instance"], rows["digest"], strict=True)
    ]
    file = Path(study, *map(file_stem, (name or "networks").split("/")))
    save_set(networks, folder / f"{file}.jsonl")
    return f"{file.as_posix()}.jsonl"


def _code(sessions: pd.DataFrame, folder: Path) -> dict[str, Any]:
    def relative(path: str) -> str:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()

    plugins: list[str] = []
    executables = {}
    for session in sessions.to_dict("records"):
        if isinstance(session.get("plugins"), list):
            plugins += [relative(file) for file in session["plugins"] if os.path.isfile(file)]
            for name, program in session["executables"].items():
                places = (
                    (word, os.path.join(session["executables_in"], word))
                    for word in program["command"]
                )
                command = [
                    relative(path) if os.path.isfile(path) and not os.path.isabs(word) else word
                    for word, path in places
                ]
                executables[name] = program | {"command": command}
    return {"plugins": list(dict.fromkeys(plugins)), "executables": executables}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isidentifier() and key.isascii() else _toml(key)} = {_toml(item)}"
            for key, item in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    return json.dumps(value, ensure_ascii=False)
