"""Rebuilding the standings: every built-in heuristic on the stored sets.

A run's *trace* has the time and the power of each better tree that it found.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..catalog.sets import list_sets, load_set, sets_named
from ..catalog.standings_file import Standings, standings_file, write_standings
from ..errors import InputError
from ..plugins.spec import parse_spec
from ..plugins.syntax import is_at_a_budget
from ..solving.protocols.simulator import ONE_WAY
from ..store.provenance import this_machine
from ..store.results import load_traces
from ..workers.calibration import WORKLOAD
from ..workers.package import pack
from .runner import Execution, run_suite
from .suite import Suite, load_suite

_WHOLE = ("n_transmitters", "tree_depth", "iterations", "steps", "trees", "messages", "rounds")
_DIGITS = {"runtime": 3, "calibrated_runtime": 3, "largest_node_power": 7, "time_limit": 12}
_TRACE_POINTS = 6
# Small networks rule out most solvers that are too slow for a race, and cheaply.
_TRIAL_NETWORKS = 3


def rebuild_standings(sets: Sequence[str], folder: Path, jobs: int | None) -> list[Path]:
    """Rebuild them set by set, through a result folder, so that an interrupted rebuild goes on."""
    how = Execution(jobs=jobs, retry_failed=True)
    names = sets_named(sets or list_sets())
    for name in names:
        is_race = name.startswith("challenge/")
        rows = (_race if is_race else _in_steps)(name, folder, how)
        about = {key: value for key, value in this_machine().items() if key != "host"}
        about["workload"] = WORKLOAD
        about["date"] = datetime.now(UTC).isoformat(timespec="seconds")
        about["digests"] = list(rows["digest"].unique())
        traces = load_traces(folder)
        solvers = [_stored(own, traces) for _, own in rows.groupby("solver", sort=False)]
        write_standings(standings_file(name), Standings(about, solvers))
    return list(map(standings_file, names))


def _in_steps(name: str, folder: Path, how: Execution) -> pd.DataFrame:
    """Run the standings on a set. A solver runs on every size of a family, or on none."""
    suite = load_suite("standings")
    largest = max(network.n for network in load_set(name.partition("/")[0]))
    solvers = _fit_for(suite, largest)
    # The largest budget takes as long as the rest of the field, so only the main set gets it.
    if not name.startswith("paper/"):
        solvers.remove(list(filter(is_at_a_budget, solvers))[-1])
    rows = run_suite(_with(suite, name, solvers), folder, how)
    # A protocol does not apply to a set in which some network needs a one-way link.
    unfit = rows.loc[rows["message"].str.contains(ONE_WAY), "solver"]
    rows = rows[~rows["solver"].isin(unfit)]
    for row in rows[rows["status"] != "ok"].itertuples():
        raise InputError(f"{row.solver} failed on {row.instance}: {row.message}")
    return rows


def _race(name: str, folder: Path, how: Execution) -> pd.DataFrame:
    """Run the solvers that serve every network in time, and budgets in steps without a limit.

    A search that the limit ends has still served. A construction that it ends has not.
    """
    suite = load_suite("challenge-standings")
    by_size = sorted(load_set(name), key=lambda network: network.n)
    fit = _fit_for(suite, by_size[-1].n)
    budgets = list(filter(is_at_a_budget, fit))
    entrants = [spec for spec in fit if spec not in budgets]
    for networks in by_size[:_TRIAL_NETWORKS], by_size[-1:], name:
        rows = run_suite(_with(suite, networks, entrants), folder, how)
        is_search = rows["category"].isin(["local search", "metaheuristic"])
        lapses = rows["status"].ne("ok") | (rows["cut_short"] & ~is_search)
        entrants = [spec for spec in entrants if spec not in set(rows.loc[lapses, "solver"])]
    in_steps = run_suite(replace(_with(suite, name, budgets), time_limit=None), folder, how)
    return pd.concat([rows[rows["solver"].isin(entrants)], in_steps], ignore_index=True)


def _fit_for(suite: Suite, n: int) -> list[str]:
    return [spec for spec, most in suite.solvers.items() if most is None or most >= n]


def _with(suite: Suite, instances: object, solvers: list[str]) -> Suite:
    listed = instances if isinstance(instances, list) else [instances]
    return replace(suite, instances=listed, solvers=dict.fromkeys(solvers))


def _stored(rows: pd.DataFrame, traces: pd.DataFrame) -> dict[str, Any]:
    """Give one solver's line of the file."""
    first = rows.iloc[0]
    package = pack(parse_spec(first["solver"]))
    line = {
        "solver": package.spec,
        "options": package.options,
        "code": first["code"],
        "settings": package.settings,
        "category": package.category,
        "seed": int(first["seed"]),
        "status": "ok",
        "power": rows["power"].tolist(),
    }
    for column, digits in _DIGITS.items():
        if rows[column].notna().all():
            line[column] = [_rounded(value, digits) for value in rows[column]]
    if rows["cut_short"].any():
        line["cut_short"] = rows["cut_short"].tolist()
    for column in _WHOLE:
        if column in rows and rows[column].notna().all():
            line[column] = rows[column].astype(int).tolist()
    if package.category == "metaheuristic" and not is_at_a_budget(package.spec):
        by_run = traces[traces["id"].isin(rows["id"])].groupby("id")
        line["trace"] = [_thinned(by_run.get_group(run)) for run in rows["id"]]
    return line


def _thinned(trace: pd.DataFrame) -> list[list[float]]:
    """Give the best tree at a few times that are evenly spread on a logarithmic axis."""
    seconds = trace["calibrated_seconds"].to_numpy()
    marks = np.geomspace(seconds[0], seconds[-1], _TRACE_POINTS)
    chosen = np.unique(np.searchsorted(seconds, marks * (1 + 1e-9), side="right") - 1)
    powers = trace["power"].to_numpy()
    # Powers are rounded upward, so that none falls below the optimum.
    return [[_rounded(seconds[at], 2), _rounded(powers[at] * 1.00005, 5)] for at in chosen]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
