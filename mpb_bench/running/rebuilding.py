"""Rebuilding the standings: every built-in heuristic on the stored sets."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from ..catalog.sets import is_built_in, list_sets
from ..catalog.standings_file import Standings, standings_file, write_standings
from ..errors import InputError, unknown_name
from ..plugins.spec import parse_spec
from ..solving.protocols.simulator import ONE_WAY
from ..store.provenance import this_machine
from ..store.shapes import SHAPE
from ..workers.package import pack
from .runner import run_suite
from .suite import load_suite

_RECORDED = ("iterations", "steps", "trees", "messages", "rounds")


def rebuild_standings(sets: Sequence[str], folder: Path, jobs: int | None) -> list[Path]:
    """Set by set, through a result folder, so that an interrupted rebuild goes on."""
    for name in sets:
        if not is_built_in(name):
            raise unknown_name("built-in set", name, list_sets())
    suite = load_suite("standings")
    written = []
    for name in list_sets():
        if not sets or {name, name.partition("/")[0]} & set(sets):
            rows = run_suite(replace(suite, instances=[name]), folder, jobs, None, True, False)
            # A protocol does not apply to a set in which some network needs a one-way link.
            unfit = rows.loc[rows["message"].str.contains(ONE_WAY), "solver"]
            rows = rows[(rows["status"] != "skipped") & ~rows["solver"].isin(unfit)]
            for row in rows[rows["status"] != "ok"].itertuples():
                raise InputError(f"{row.solver} failed on {row.instance}: {row.message}")
            about = {key: value for key, value in this_machine().items() if key != "host"}
            about["date"] = datetime.now(UTC).isoformat(timespec="seconds")
            about["digests"] = list(rows["digest"].unique())
            solvers = [_record(own) for _, own in rows.groupby("solver", sort=False)]
            write_standings(standings_file(name), Standings(about, solvers))
            written.append(standings_file(name))
    return written


def _record(rows: pd.DataFrame) -> dict[str, Any]:
    first = rows.iloc[0]
    package = pack(parse_spec(first["solver"]))
    record = {"solver": package.spec, "options": package.options, "code": first["code"]}
    record |= {"settings": package.settings, "seed": int(first["seed"]), "status": "ok"}
    record |= {"power": rows["power"].tolist()}
    for column, digits in ("runtime", 3), (SHAPE[0], 7):
        record[column] = [float(f"{value:.{digits}g}") for value in rows[column]]
    for column in (*SHAPE[1:], *_RECORDED):
        if column in rows and rows[column].notna().all():
            record[column] = rows[column].astype(int).tolist()
    return record
