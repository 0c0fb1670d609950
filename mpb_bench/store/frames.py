"""The DataFrame of results, from what is kept with each run and with each network."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..plugins.options import guessed_value
from ..plugins.syntax import as_typed, settings_in, split_stages, stage_names
from .columns import COLUMNS, CONDITIONS, IN_THE_VARIANT, LEADING, LOADED, TRAILING
from .gaps import add_references
from .naming import configuration


class NetworkFacts(NamedTuple):
    """What the rows need to know of one network."""

    n: int
    layout: str
    variant: str
    best_power: float | None
    lower_bound: float | None
    least_found: float | None
    bound_checked: bool
    conditions: Mapping[str, Any]


def add_derived_columns(
    rows: pd.DataFrame,
    recorded: pd.DataFrame,
    facts: Mapping[str, NetworkFacts],
    settings: Mapping[str, str],
) -> pd.DataFrame:
    """Add the derived columns to rows that have the `LOADED` ones.

    `recorded` has the solvers' own numbers, and `facts` is by digest. `settings` has the JSON of
    all options, by their hash.
    """
    rows = rows.astype(LOADED)
    milliseconds = (rows["finished"] * 1000).astype("int64")
    rows["finished"] = pd.to_datetime(milliseconds, unit="ms", utc=True)
    networks = pd.DataFrame(list(facts.values()), list(facts), list(NetworkFacts._fields))
    for column in COLUMNS:
        if column.name in ("n", "layout", "variant"):
            rows[column.name] = rows["digest"].map(networks[column.name]).astype(column.kind)
    bounds = networks[["best_power", "lower_bound", "least_found", "bound_checked"]].astype(float)
    which, solvers = pd.Series(list(zip(rows["solver"], rows["options"], strict=True))).factorize()
    names = pd.Series([configuration(*solver) for solver in solvers], dtype="str")
    rows = add_references(rows, bounds).assign(configuration=names.take(which).array)

    # A network without a tree has none for any solver, whatever the others made of it.
    is_infeasible = rows["status"].eq("infeasible").groupby(rows["digest"]).transform("any")
    rows["status"] = rows["status"].mask(is_infeasible & rows["status"].eq("invalid"), "infeasible")

    # No condition, number or option may overwrite a column of its name.
    taken = [*(column.name for column in COLUMNS), "superseded"]
    attributes = pd.DataFrame(networks["conditions"].tolist(), networks.index)
    attributes = attributes.loc[networks.index.isin(rows["digest"])].dropna(axis=1, how="all")
    attributes = attributes.rename(columns={name: f"network.{name}" for name in taken})
    attributes["alpha"] = attributes.get("alpha", float("nan"))
    if "fixed_cost" in attributes:
        attributes["fixed_cost"] = attributes["fixed_cost"].fillna(0.0)
    taken += [*attributes, *CONDITIONS, *IN_THE_VARIANT]
    recorded = recorded.rename(columns={name: f"stats.{name}" for name in taken})
    taken += list(recorded)
    options = option_table([(name, settings.get(hashed)) for name, hashed in solvers])
    options = options.rename(columns={name: f"option.{name}" for name in taken})
    parts = [
        rows[[column.name for column in LEADING]],
        options.take(which).set_axis(rows.index).join(recorded[sorted(recorded)]),
        attributes.reindex(rows["digest"]).set_axis(rows.index),
        rows[[column.name for column in TRAILING]],
        rows.filter(["superseded"]),
    ]
    order = ["n", "set", "instance", "solver", "seed"]
    return pd.concat(parts, axis=1).sort_values(order, ignore_index=True)


def option_table(solvers: list[tuple[str, str | None]]) -> pd.DataFrame:
    """Give a row for each spec, and a column for each option that some spec sets.

    A spec comes with the JSON of all its options, if that is known, which gives the defaults.
    An option that one spec has in two stages is named `stage.option`.
    """
    values = [_option_values(spec, known) for spec, known in solvers]
    typed = {
        option
        for spec, _ in solvers
        for text in split_stages(spec)
        for option, _ in settings_in(text)
    }
    in_two_stages = set()
    for own in values:
        counts = Counter(option for _, option in own)
        in_two_stages |= {option for option, count in counts.items() if count > 1}
    rows = []
    for own in values:
        row = {}
        for (stage, option), value in own.items():
            if option in typed:
                column = f"{stage}.{option}" if option in in_two_stages else option
                row[column] = as_typed(value) if isinstance(value, list) else value
        rows.append(row)
    table = pd.DataFrame(rows, index=range(len(rows)))
    return table[sorted(table)]


def _option_values(spec: str, known: str | None) -> dict[tuple[str, str], Any]:
    """Give the values by stage and option: all that are known, or else those that were typed."""
    stored = json.loads(known or "[]")
    values: dict[tuple[str, str], Any] = {}
    for place, (stage, text) in enumerate(zip(stage_names(spec), split_stages(spec), strict=True)):
        typed = {option: guessed_value(value) for option, value in settings_in(text)}
        own = stored[place] if place < len(stored) else typed
        values |= {(stage, option): value for option, value in own.items()}
    return values
