"""Scores for solvers that give lower bounds."""

import numpy as np
import pandas as pd

from .preparing import NETWORK, validate_results

_SHIFT_SECONDS = 1.0


def bounding_runs(results: pd.DataFrame) -> pd.DataFrame:
    """Give the runs of the solvers that are exact, or that gave some lower bound."""
    rows = validate_results(results)
    rows = rows[rows["status"].ne("skipped")]
    gives_bounds = rows["lower_bound"].notna() | rows["category"].eq("exact")
    return rows[gives_bounds.groupby(rows["solver"]).transform("any")]


def proof_table(results: pd.DataFrame) -> pd.DataFrame:
    """Score each solver that gives lower bounds. The one with the most proofs comes first.

    Returns
    -------
    DataFrame
        The `networks` that it ran, and how many are `proven` in every repeat;
        `shifted_mean_runtime`, the geometric mean with a shift of 1 s, in which a run without a
        proof counts as its limit; and `mean_open_gap`, the mean of `1 - lower_bound / power`. That
        is 0 with a proof, and 1 without a bound or a tree.
    """
    rows = bounding_runs(results)
    seconds = rows["runtime"].where(rows["optimal"], rows["time_limit"].fillna(rows["runtime"]))
    open_gap = (1 - rows["lower_bound"] / rows["power"]).clip(0, 1).fillna(1.0)
    runs = rows[["solver", NETWORK, "optimal"]].assign(
        logarithm=np.log(seconds + _SHIFT_SECONDS), open_gap=open_gap.mask(rows["optimal"], 0.0)
    )
    by_solver = runs.groupby(["solver", NETWORK], sort=False).mean().groupby("solver", sort=False)
    table = pd.DataFrame(
        {
            "networks": by_solver.size(),
            "proven": by_solver["optimal"].agg(lambda shares: (shares == 1).sum()).astype(int),
            "shifted_mean_runtime": np.exp(by_solver["logarithm"].mean()) - _SHIFT_SECONDS,
            "mean_open_gap": by_solver["open_gap"].mean(),
        }
    )
    return table.sort_values(
        ["proven", "shifted_mean_runtime"], ascending=[False, True]
    ).reset_index()
