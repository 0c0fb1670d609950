"""The DataFrame of results, from what is kept with each run and with each network.

A network's *reference* is its best known tree. It, the gaps to it and what the bounds prove are
worked out on loading, from all the rows on that network. A network's *digest* is the hash that
identifies it.
"""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..plugins.options import guessed_value
from ..plugins.syntax import as_typed, settings_in, split_stages, stage_names
from ..problem.reference import PROOF_TOLERANCE, RECORD_MARGIN
from ..solving.pipeline import false_bound_message
from .columns import COLUMNS, CONDITIONS, IN_THE_VARIANT, LEADING, LOADED, TRAILING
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


def gap_between(power: pd.Series, reference: pd.Series) -> pd.Series:
    return (power / reference - 1).mask(power == reference, 0.0)


def with_least_reference(rows: pd.DataFrame, network: str) -> pd.DataFrame:
    """Measure each gap to the least reference or power on its network. `network` is a column."""
    least = np.fmin(rows["reference"], rows["power"]).groupby(rows[network]).transform("min")
    return rows.assign(reference=least, gap=gap_between(rows["power"], least))


def add_references(rows: pd.DataFrame, networks: pd.DataFrame) -> pd.DataFrame:
    """Add the reference, the gap, and what the bounds prove.

    `networks` has, by digest, the stored `best_power`, `lower_bound` and `bound_checked`, and
    `least_found`.
    """
    stored = networks.reindex(rows["digest"]).set_axis(rows.index)
    found = rows.groupby("digest")["power"].transform("min")
    reference = pd.concat([found, stored["best_power"]], axis=1).min(axis=1)
    # A superseded row's tree is still a tree, and still refutes a bound.
    least = pd.concat([reference, stored["least_found"]], axis=1).min(axis=1)

    def meets(bound: pd.Series, power: pd.Series) -> pd.Series:
        return (bound - power).abs() <= PROOF_TOLERANCE * power

    def refuted(bound: pd.Series) -> pd.Series:
        return bound - least > PROOF_TOLERANCE * least

    false_bound = refuted(rows["lower_bound"])
    # Code that gave one false bound is not believed where nobody can check it.
    trusted = ~false_bound.groupby([rows["solver"], rows["code"]]).transform("any")
    trusted |= rows["bound_checked"] & ~false_bound
    stated = rows["lower_bound"].where(trusted)
    believed = stated.mask(rows["bound_claimed"])
    proven_here = meets(believed, reference).groupby(rows["digest"]).transform("any")
    proven_before = meets(stored["lower_bound"], reference) & ~refuted(stored["lower_bound"])

    bounds = believed.groupby(rows["digest"]).transform("max"), stored["lower_bound"]
    best_bound = pd.concat([bound.mask(refuted(bound)) for bound in bounds], axis=1).max(axis=1)
    checked_here = believed.where(rows["bound_checked"]).groupby(rows["digest"]).transform("max")
    best_checked = np.fmax(checked_here, stored["lower_bound"].where(stored["bound_checked"] == 1))
    message = rows["message"].copy()
    for row in rows.index[false_bound]:
        complaint = false_bound_message(rows.at[row, "lower_bound"], least[row])
        message[row] = "; ".join(filter(None, [message[row], complaint]))
    return rows.assign(
        reference=reference,
        reference_proven=(proven_here | proven_before).astype(bool),
        reference_bound=best_bound.clip(upper=reference),
        reference_stored=stored["best_power"].notna(),
        reference_checked=meets(best_checked, best_bound),
        gap=gap_between(rows["power"], reference),
        lower_bound=rows["lower_bound"].mask(false_bound),
        optimal=meets(stated, rows["power"]),
        false_bound=false_bound,
        record=rows["power"] < stored["best_power"] * (1 - RECORD_MARGIN),
        message=message,
    )
