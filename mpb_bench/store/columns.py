"""The DataFrame of results: its columns, their types and their order."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..plugins.options import guessed
from ..plugins.syntax import as_typed, settings_in, split_stages, stage_names
from .gaps import add_references
from .naming import configuration
from .shapes import SHAPE

_TEXT = "set instance solver status message digest options code host traceback output"
_REAL = "power lower_bound runtime cpu_time time_limit memory_limit finished"
STORED = {
    **dict.fromkeys(_TEXT.split(), "str"),
    **dict.fromkeys([*_REAL.split(), *SHAPE], "float64"),
    **dict.fromkeys(("id", "seed", "threads", "session"), "int64"),
    **dict.fromkeys(("read_reference", "bound_checked", "timed_here"), "bool"),
}
_FIRST = [
    "set",
    "instance",
    "n",
    "solver",
    "seed",
    "status",
    "power",
    "reference",
    "reference_proven",
    "gap",
    "lower_bound",
    "runtime",
    "message",
    "optimal",
    "false_bound",
    "cpu_time",
]
_LAST = [
    "variant",
    *SHAPE,
    "reference_bound",
    "bound_checked",
    "read_reference",
    "timed_here",
    "time_limit",
    "memory_limit",
    "threads",
    "digest",
    "layout",
    "configuration",
    "code",
    "host",
    "finished",
    "session",
    "id",
    "traceback",
    "output",
]


def completed(
    rows: pd.DataFrame, recorded: pd.DataFrame, networks: pd.DataFrame, settings: Mapping[str, str]
) -> pd.DataFrame:
    """`rows` has the `STORED` columns, and `recorded` the solvers' own numbers.

    `networks` is by digest. `settings` has the JSON of all options, by their hash.
    """
    rows = rows.astype(STORED)
    rows["finished"] = pd.to_datetime(
        (rows["finished"] * 1000).astype("int64"), unit="ms", utc=True
    )
    for column, kind in ("n", "int64"), ("layout", "str"), ("variant", "str"):
        rows[column] = rows["digest"].map(networks[column]).astype(kind)
    bounds = networks[["best_power", "lower_bound", "least_found"]].astype(float)
    which, solvers = pd.Series(list(zip(rows["solver"], rows["options"], strict=True))).factorize()
    names = pd.Series([configuration(*solver) for solver in solvers], dtype="str")
    rows = add_references(rows, bounds).assign(configuration=names.take(which).array)
    taken = [*_FIRST, *_LAST]
    # A solver may record a number under a column's name, and must not overwrite it.
    recorded = recorded.rename(columns={name: f"stats.{name}" for name in [*taken, "superseded"]})
    options = option_table([(name, settings.get(hashed)) for name, hashed in solvers])
    options = options.rename(columns={name: f"option.{name}" for name in [*taken, *recorded]})
    own = options.take(which).set_axis(rows.index).join(recorded[sorted(recorded)])
    superseded = ["superseded"] * ("superseded" in rows)
    rows = pd.concat([rows[_FIRST], own, rows[[*_LAST, *superseded]]], axis=1)
    return rows.sort_values(["n", "set", "instance", "solver", "seed"], ignore_index=True)


def option_table(solvers: list[tuple[str, str | None]]) -> pd.DataFrame:
    """A row for each spec, and a column for each option that some spec sets.

    A spec comes with the JSON of all its options, if that is known, which gives the defaults.
    An option that one spec has in two stages is named `stage.option`.
    """
    typed: dict[str, None] = {}
    records = []
    twice = set()
    for spec, known in solvers:
        values: dict[tuple[str, str], Any] = {}
        stages = zip(stage_names(spec), split_stages(spec), strict=True)
        for place, (stage, text) in enumerate(stages):
            given = {key: guessed(value) for key, value in settings_in(text)}
            typed |= dict.fromkeys(given)
            everything = (json.loads(known or "[]")[place:] or [given])[0]
            twice |= everything.keys() & {key for _, key in values}
            values |= {(stage, key): value for key, value in everything.items()}
        records.append(values)
    table = pd.DataFrame(
        [
            {
                f"{stage}.{key}" if key in twice else key: as_typed(value)
                if isinstance(value, list)
                else value
                for (stage, key), value in values.items()
                if key in typed
            }
            for values in records
        ],
        index=range(len(records)),
    )
    return table[sorted(table)]
