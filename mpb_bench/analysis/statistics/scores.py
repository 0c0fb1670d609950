"""From runs to one number for each network and solver, which every statistic starts from.

A network's *reference* is its best known tree. A *layout* is one placing of the nodes, and counts
as one observation. A *condition* is one variant of the problem with one setting of the study.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...catalog.sets import natural_key
from ...errors import InputError, some, unknown_name
from ...problem.arrays import Floats
from ...store.frames import with_least_reference
from .conditions import CONDITION
from .preparing import LAYOUT, NETWORK, warn

TIE = 1e-9
"""Powers that agree this closely, relative, differ by rounding alone."""
OWN_RUNS = "best of these runs"
"""What a gap is to, where some network has neither a stored reference nor a proof."""


def solvers_in(results: pd.DataFrame) -> list[str]:
    """List the solvers in the order that `validate_results` gave them."""
    return list(results["solver"].unique())


def require_solver(results: pd.DataFrame, solver: str) -> None:
    if solver not in solvers_in(results):
        raise unknown_name("solver in these results:", solver, solvers_in(results))


def has_result(results: pd.DataFrame) -> pd.Series:
    """Say which runs gave a tree. One from before a timeout counts, unlike one before a crash."""
    return results["status"].isin(["ok", "timeout"]) & results["power"].notna()


def means_by_network(results: pd.DataFrame, value: str = "gap") -> pd.DataFrame:
    """Give networks by solvers, with repeats averaged.

    A cell is `inf` if any repeat ended without a tree, and NaN if none was tried.
    The index is the layout and the network.
    """
    if value not in results:
        raise unknown_name("column", value, results.columns)
    try:
        values = results[value].to_numpy(float)
    except (TypeError, ValueError):
        raise InputError(f"the column {value} must hold numbers") from None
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


def averaged_by_layout(table: pd.DataFrame) -> pd.DataFrame:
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


def split_by(
    results: pd.DataFrame, by: str | Sequence[str]
) -> Iterable[tuple[dict[str, object], pd.DataFrame]]:
    """Split the rows by columns, or by `family`. The groups with small networks come first."""
    keys = [by] if isinstance(by, str) else list(by)
    if not keys:
        return [({}, on_one_reference(results))]
    results = with_columns(results, keys)
    parts = list(results.groupby(keys, dropna=False, observed=True))
    if CONDITION in keys:
        parts.sort(key=lambda part: natural_key(str(part[0])))
    parts.sort(key=lambda part: part[1]["n"].min())
    return ((dict(zip(keys, key, strict=True)), on_one_reference(rows)) for key, rows in parts)


def with_columns(results: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Refuse an unknown column, and add `family` if it is asked for."""
    if "family" in names and "family" not in results:
        results = results.assign(family=families_of(results))
    for name in names:
        if name not in results:
            known = [column for column in results if not str(column).startswith("_")]
            raise unknown_name("column", name, [*known, "family"])
    return results


def by_condition(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(key[CONDITION]): rows for key, rows in split_by(results, CONDITION)}


def gap_target(results: pd.DataFrame) -> str:
    """Say what the gaps are to. That is "optimal" only if every reference is proven."""
    if results["reference_proven"].all():
        return "optimal"
    return "best known" if _has_reference(results).all() else OWN_RUNS


def _has_reference(results: pd.DataFrame) -> pd.Series:
    return results["reference_stored"] | results["reference_proven"]


def on_one_reference(results: pd.DataFrame) -> pd.DataFrame:
    """If only some networks have a reference, measure every gap to the best of these runs."""
    has_reference = _has_reference(results)
    if has_reference.all() or not has_reference.any():
        return results
    reference = results["reference"].mask(has_reference)
    rows = results.assign(reference=reference, reference_stored=False, reference_proven=False)
    return with_least_reference(rows, NETWORK)


def means_by_layout(results: pd.DataFrame, value: str) -> pd.DataFrame:
    """Give layouts by solvers, with NaN wherever a solver lacks a tree."""
    return averaged_by_layout(means_by_network(results, value).replace(np.inf, np.nan))


def changes_against(results: pd.DataFrame, against: str, value: str = "power") -> pd.DataFrame:
    """Give `means_by_layout` of `value / the other solver's value - 1`, taken on each network.

    The mean of this is what every table, plot and sentence calls the change against a solver.
    """
    table = means_by_network(results, value).replace(np.inf, np.nan)
    other = table.get(against, pd.Series(np.nan, table.index))
    relative = (table.div(other, axis=0) - 1).mask(table.eq(other, axis=0), 0.0)
    return averaged_by_layout(relative.replace(np.inf, np.nan))
