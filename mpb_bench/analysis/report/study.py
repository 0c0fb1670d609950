"""Suite files that repeat a folder's study.

A *session* is one command that added rows, with its machine and versions. A network's *digest* is
the hash that identifies it.
"""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...catalog.sets import list_sets, load_set, save_set
from ...formats.writing.networks import file_stem
from ...problem.instance import Instance
from ...running.suite import VERSION
from ...system.files import write_text
from ..statistics.preparing import limits_per_node, validate_results
from .subject import study_in_words

_LIMITS = ["time_limit", "memory_limit", "threads"]


class _Conditions(NamedTuple):
    """What the solvers of one suite share."""

    time_limit: float | str | None
    memory_limit: int | None
    threads: int
    repeats: int
    digests: frozenset[str]


def write_studies(
    results: pd.DataFrame, networks: list[Instance], sessions: pd.DataFrame, folder: Path
) -> None:
    """Write one file for each group of solvers with the same limits, seeds and networks."""
    rows = results[results["timed_here"]]
    by_name = {(network.set_name, network.name): network for network in networks}
    for number, (terms, solvers) in enumerate(_solvers_by_terms(rows).items(), 1):
        name = "study" if number == 1 else f"study-{number}"
        distinct = rows[rows["digest"].isin(terms.digests)].drop_duplicates(["set", "digest"])
        sets = [_set(own, by_name, folder, name) for _, own in distinct.groupby("set", sort=False)]
        keys = {
            "version": VERSION,
            "description": study_in_words(validate_results(distinct.assign(status="ok"))),
            "instances": sets,
            "repeats": terms.repeats,
            "time_limit": terms.time_limit,
            "memory_limit": terms.memory_limit,
            "threads": terms.threads,
            **_code(sessions, folder),
        }
        lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if value]
        lines += ["solvers = [", *(f"    {solver}," for solver in solvers), "]", ""]
        write_text(folder / f"{name}.toml", "\n".join(lines))


def _solvers_by_terms(rows: pd.DataFrame) -> dict[_Conditions, list[str]]:
    """Give each solver's entry for a suite, in TOML."""
    rows = rows.assign(time_limit=_limits_as_given(rows))
    by_limits = rows.groupby(["solver", *_LIMITS], dropna=False, sort=False)
    studies: dict[_Conditions, list[str]] = {}
    for (solver, time_limit, memory_limit, threads), own in by_limits:
        terms = _Conditions(
            time_limit=None if pd.isna(time_limit) else time_limit,
            memory_limit=None if pd.isna(memory_limit) else int(memory_limit),
            threads=int(threads),
            repeats=int(own["seed"].max()) + 1,
            digests=frozenset(own["digest"]),
        )
        sizes_run = own.loc[own["status"] != "skipped", "n"]
        entry = solver
        if len(sizes_run) < len(own):
            entry = {"spec": solver, "max_n": int(max(sizes_run, default=1))}
        studies.setdefault(terms, []).append(_toml(entry))
    return studies


def _limits_as_given(rows: pd.DataFrame) -> pd.Series:
    """Give seconds, or for a solver whose limits grow with N, such as "2ms/node"."""
    per_node = limits_per_node(rows)
    distinct = rows.assign(per_node=per_node).groupby("solver")[["time_limit", "per_node"]]
    counts = distinct.transform("nunique")
    is_by_size = counts["per_node"] < counts["time_limit"]
    texts = per_node[is_by_size].dropna().map("{:.9g}ms/node".format)
    return rows["time_limit"].astype(object).mask(is_by_size, texts)


def _set(
    rows: pd.DataFrame, by_name: dict[tuple[str, str], Instance], folder: Path, study: str
) -> str:
    """Give a built-in set by its name. Any other networks are saved beside the suite."""
    name = rows["set"].iloc[0]
    if name in list_sets() and {net.digest for net in load_set(name)} == set(rows["digest"]):
        return str(name)
    file = Path(study, *map(file_stem, (name or "networks").split("/")))
    save_set([by_name[name, own] for own in rows["instance"]], folder / f"{file}.jsonl")
    return f"{file.as_posix()}.jsonl"


def _code(sessions: pd.DataFrame, folder: Path) -> dict[str, Any]:
    """Give the suite's `plugins` and `executables`, with paths from the folder."""

    def relative(path: str) -> str:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()

    def moved(word: str, origin: str) -> str:
        path = os.path.join(origin, word)
        return relative(path) if os.path.isfile(path) and not os.path.isabs(word) else word

    plugins: list[str] = []
    executables = {}
    for session in sessions.to_dict("records"):
        if not isinstance(session.get("plugins"), list):
            continue
        if isinstance(copies := session.get("plugin_copies"), dict):
            plugins += [
                own if (folder / own).is_file() else relative(file) for file, own in copies.items()
            ]
        else:
            plugins += [relative(file) for file in session["plugins"] if os.path.isfile(file)]
        for name, program in session["executables"].items():
            command = [moved(word, session["executables_in"]) for word in program["command"]]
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
