"""From runs to one number for each network and solver, which every statistic starts from."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import some, unknown_name
from ...problem.arrays import Floats
from .preparing import LAYOUT, NETWORK, warn

TIE = 1e-9
"""Powers that agree this closely, relative, differ by rounding alone."""


def solvers_in(results: pd.DataFrame) -> list[str]:
    """List the solvers in the order that `validate_results` gave them."""
    return list(results["solver"].unique())


def require_solver(results: pd.DataFrame, solver: str) -> None:
    if solver not in solvers_in(results):
        raise unknown_name("solver in these results:", solver, solvers_in(results))


def has_result(results: pd.DataFrame) -> pd.Series:
    """Say which runs gave a tree. One from before a timeout counts, unlike one before a crash."""
    return results["status"].isin(["ok", "timeout"]) & results["power"].notna()


def scores(results: pd.DataFrame, value: str = "gap") -> pd.DataFrame:
    """Give networks by solvers, with repeats averaged.

    A cell is `inf` if any repeat ended without a tree, and NaN if none was tried.
    The index is the layout and the network.
    """
    if value not in results:
        raise unknown_name("column", value, results.columns)
    values = results[value].to_numpy(float)
    found = has_result(results).to_numpy()
    failed = ~found & results["status"].ne("skipped").to_numpy()
    _, first, network = np.unique(results[NETWORK], return_index=True, return_inverse=True)
    solver, names = pd.factorize(results["solver"])

    def totals(weights: Any) -> Floats:
        """Sum a value of the runs for each network and solver. `groupby` is far slower."""
        cells = np.bincount(network * len(names) + solver, weights, len(first) * len(names))
        return np.asarray(cells.reshape(len(first), len(names)), float)

    counted = found & np.isfinite(values)
    with np.errstate(invalid="ignore"):
        means = totals(np.where(counted, values, 0.0)) / totals(counted)
    # A gap to an optimum of zero has no size, and so neither has a mean of such gaps.
    means[totals(found & ~counted) > 0] = np.nan
    means[totals(failed) > 0] = np.inf
    index = pd.MultiIndex.from_frame(results[[LAYOUT, NETWORK]].iloc[first])
    return pd.DataFrame(means, index, pd.Index(list(names), name="solver"))


def by_layout(table: pd.DataFrame) -> pd.DataFrame:
    """Average each layout, which is one observation whatever its names, sources or variants."""
    if table.index.get_level_values(LAYOUT).is_unique:
        return table
    return table.groupby(LAYOUT).mean().mask(table.isna().groupby(LAYOUT).any())


def on_equal_terms(table: pd.DataFrame) -> pd.DataFrame:
    """Give the solvers that were given every network, or with none, the networks given to all."""
    complete = table.notna().all()
    if complete.all():
        return table
    if complete.any():
        warn(f"not run on every network, and so not ranked: {some(table.columns[~complete])}")
        return table.loc[:, complete]
    shared = table.dropna(axis=1, how="all").dropna()
    warn(
        f"no solver was run on every network, so ranks are over the {len(shared):,} that all share"
    )
    return shared


def families_of(results: pd.DataFrame) -> pd.Series:
    """Give each row's family, which is its set's name up to the slash."""
    return results["set"].str.replace(r"/.*", "", regex=True)


def groups(
    results: pd.DataFrame, by: str | Sequence[str]
) -> Iterable[tuple[dict[str, object], pd.DataFrame]]:
    """Split the rows by columns, or by `family`. The groups with small networks come first."""
    keys = [by] if isinstance(by, str) else list(by)
    if not keys:
        return [({}, results)]
    if "family" in keys and "family" not in results:
        results = results.assign(family=families_of(results))
    for key in keys:
        if key not in results:
            raise unknown_name("column", key, [*results.columns, "family"])
    ordered = results.groupby(keys, dropna=False, observed=True)
    by_size = sorted(ordered, key=lambda group: group[1]["n"].min())
    return ((dict(zip(keys, values, strict=True)), rows) for values, rows in by_size)


def gap_target(results: pd.DataFrame) -> str:
    """Say what the gaps are to. That is "optimal" only if every reference is proven."""
    return "optimal" if results["reference_proven"].all() else "best known"
