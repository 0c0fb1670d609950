"""Curves that are computed here, because plotting libraries drop the runs that failed."""

import numpy as np
import pandas as pd

from .conditions import keys_for, with_condition_columns
from .preparing import Labels, validate_results
from .scores import TIE, averaged_by_layout, means_by_network, on_equal_terms, split_by


def performance_profile(
    results: pd.DataFrame, value: str = "power", labels: Labels = None
) -> pd.DataFrame:
    """Give Dolan-Moré profiles: the `share` of networks within each `ratio` of the best solver.

    A solver that fails on some never reaches 1. One that was not given them all is left out.
    Each condition has its own curves.
    """
    rows = validate_results(results, labels)
    groups = split_by(rows, keys_for(rows, None))
    parts = [_profile(own, value).assign(**key) for key, own in groups]
    return with_condition_columns(pd.concat(parts, ignore_index=True), rows)


def _profile(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    table = averaged_by_layout(on_equal_terms(means_by_network(rows, value)))
    best = table.min(axis=1)
    ties_with_the_best = table.le(best * (1 + TIE), axis=0)
    ratios = table.div(best, axis=0).mask(ties_with_the_best, 1.0)
    # An empty curve comes first, so that the columns are there even without a solver.
    curves = [pd.DataFrame({"solver": pd.Series(dtype=str), "ratio": 0.0, "share": 0.0})]
    for solver, own in ratios.where(np.isfinite(table)).items():
        finite = np.sort(own[np.isfinite(own)].to_numpy())
        steps = np.union1d([1.0], finite)
        share = np.searchsorted(finite, steps, side="right") / max(1, len(own))
        curves.append(pd.DataFrame({"solver": solver, "ratio": steps, "share": share}))
    return pd.concat(curves, ignore_index=True)
