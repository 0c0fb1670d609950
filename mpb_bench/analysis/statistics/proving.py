"""Scores for solvers that give lower bounds."""

import numpy as np
import pandas as pd

from .conditions import keys_for, with_condition_columns
from .preparing import NETWORK, Labels, validate_results
from .scores import split_by

_SHIFT_SECONDS = 1.0


def bounding_runs(results: pd.DataFrame) -> pd.DataFrame:
    """Give the runs of the solvers that are exact, or that gave some lower bound."""
    rows = validate_results(results)
    rows = rows[rows["status"].ne("skipped")]
    gives_bounds = rows["lower_bound"].notna() | rows["category"].eq("exact")
    return rows[gives_bounds.groupby(rows["solver"]).transform("any")]


def proof_table(results: pd.DataFrame, labels: Labels = None) -> pd.DataFrame:
    """Score each solver that gives lower bounds, in each condition. The most proofs come first.

    Returns
    -------
    DataFrame
        The `networks` that it ran, and how many are `proven` in every repeat. Of those, the
        independent checker passed the `checked`, and the `claimed` rest on a user's code alone.
        `shifted_mean_runtime` is the geometric mean with a shift of 1 s, in which a run without a
        proof counts as its limit. `mean_open_gap` is the mean optimality gap,
        `1 - lower_bound / power`: 0 with a proof, and 1 without a bound or a tree.
    """
    rows = bounding_runs(validate_results(results, labels))
    parts = [_scores(own).assign(**key) for key, own in split_by(rows, keys_for(rows, None))]
    return with_condition_columns(pd.concat(parts, ignore_index=True), rows)


def _scores(rows: pd.DataFrame) -> pd.DataFrame:
    proven = rows["optimal"]
    seconds = rows["runtime"].where(proven, rows["time_limit"].fillna(rows["runtime"]))
    open_gap = (1 - rows["lower_bound"] / rows["power"]).clip(0, 1).fillna(1.0)
    runs = rows[["solver", NETWORK]].assign(
        proven=proven,
        checked=proven & rows["bound_checked"],
        claimed=proven & rows["bound_claimed"],
        logarithm=np.log(seconds + _SHIFT_SECONDS),
        open_gap=open_gap.mask(proven, 0.0),
    )
    networks = runs.groupby(["solver", NETWORK], sort=False).mean()
    by_solver = networks.groupby("solver", sort=False)
    table = networks[["proven", "checked", "claimed"]].eq(1).groupby("solver", sort=False).sum()
    table.insert(0, "networks", by_solver.size())
    table["shifted_mean_runtime"] = np.exp(by_solver["logarithm"].mean()) - _SHIFT_SECONDS
    table["mean_open_gap"] = by_solver["open_gap"].mean()
    ranked = table.sort_values(["proven", "shifted_mean_runtime"], ascending=[False, True])
    return ranked.reset_index()
