"""Is one solver really better? Paired tests and ranks, with the layout as the unit.

A *layout* is one placing of the nodes, and counts as one observation.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import some
from ...problem.arrays import Floats, Ints
from .conditions import By, keys_for, with_condition_columns
from .preparing import LAYOUT, NETWORK, Labels, validate_results, warn
from .scores import (
    TIE,
    averaged_by_layout,
    means_by_network,
    on_equal_terms,
    require_solver,
    solvers_in,
    split_by,
)
from .signed_ranks import holm, ranks_of, signed_rank_test

SIGNIFICANCE = 0.05
NO_TREE = 1e200
"""Stands for the power of a run without a tree. Unlike `inf`, it can be subtracted from itself."""


class _Pair(NamedTuple):
    """The columns of `compare`, for one solver against one rival."""

    networks: int = 0
    wins: int = 0
    ties: int = 0
    losses: int = 0
    left_out: int = 0
    mean_change: float = np.nan
    effect_size: float = np.nan
    p_value: float = np.nan
    layouts: int = 0


def compare(
    results: pd.DataFrame, solver: str | None = None, by: By = None, labels: Labels = None
) -> pd.DataFrame:
    """Make paired comparisons of `solver` against each of the others, or else of every pair.

    A run without a tree loses to any tree, by more than any other difference. A network that
    one of the two did not try is `left_out`, with a warning. Each condition has its own rows,
    unless `by` names the columns to group by.

    Returns
    -------
    DataFrame
        `wins`, `ties` and `losses` of `solver` over the `networks` that both tried; the
        `mean_change` in power, NaN if either failed anywhere; the `effect_size`, a rank-biserial
        correlation from -1 (always worse) to 1 (always better); the two-sided Wilcoxon `p_value`
        on the differences in gap, one for each of the `layouts`; and `p_holm`, corrected for all
        the rows of the table.
    """
    results = validate_results(results, labels)
    if solver is None:
        pairs = list(combinations(solvers_in(results), 2))
    else:
        solver = (labels or {}).get(solver, solver)
        require_solver(results, solver)
        pairs = [(solver, other) for other in solvers_in(results) if other != solver]
    table = compare_pairs(results, pairs, keys_for(results, by))
    if table["left_out"].any():
        warn("some pairs are compared on fewer networks, as one of the two was not run on the rest")
    return with_condition_columns(table, results)


def compare_pairs(
    results: pd.DataFrame, pairs: Sequence[tuple[str, str]], by: str | Sequence[str] = ()
) -> pd.DataFrame:
    rows = []
    keys = []
    for key, group in split_by(results, by):
        table = relative_powers(group).reindex(columns=solvers_in(results))
        keys = list(key)
        layout = pd.factorize(table.index.get_level_values(LAYOUT))[0]
        powers = {name: column.to_numpy() for name, column in table.items()}
        for solver, rival in pairs:
            pair = _paired(powers[solver], powers[rival], layout)
            rows.append((*key.values(), solver, rival, *pair))
    table = pd.DataFrame(rows, columns=[*keys, "solver", "against", *_Pair._fields])
    table.insert(len(table.columns) - 1, "p_holm", holm(table["p_value"].to_numpy(float)))
    return table


def relative_powers(results: pd.DataFrame) -> pd.DataFrame:
    """Give each mean power over the reference, or where that is zero, over the costliest tree."""
    table = means_by_network(results, "power")
    reference = results.groupby(NETWORK)["reference"].min().to_numpy()
    costliest = np.max(table.to_numpy(), axis=1, where=np.isfinite(table.to_numpy()), initial=0)
    fallback = np.where(costliest > 0, costliest, 1)
    return table.div(np.where(reference > 0, reference, fallback), axis=0)


def layout_means(values: Floats, layout: Ints) -> Floats:
    counts = np.bincount(layout)
    return np.asarray(np.bincount(layout, values)[counts > 0] / counts[counts > 0])


def mean_change(own: Floats, other: Floats, layout: Ints) -> float:
    """Give the mean change, or `inf` if the other had a tree for nothing, and the first did not."""
    with np.errstate(divide="ignore", invalid="ignore"):
        changes = np.where(own == other, 0.0, own / other - 1)
    return float(layout_means(changes, layout).mean()) if len(own) else np.nan


def _paired(own: Floats, other: Floats, layout: Ints) -> _Pair:
    both = ~np.isnan(own) & ~np.isnan(other)
    left_out = int((np.isnan(own) != np.isnan(other)).sum())
    own = np.minimum(own[both], NO_TREE)
    other = np.minimum(other[both], NO_TREE)
    if not len(own):
        return _Pair(left_out=left_out)
    failed = max(own.max(), other.max()) == NO_TREE
    change = np.nan if failed else mean_change(own, other, layout[both])
    lead = np.where(np.abs(other - own) > TIE * np.minimum(own, other), other - own, 0.0)
    wins = int((lead > 0).sum())
    losses = int((lead < 0).sum())
    observed = layout_means(lead, layout[both])
    effect_size, p_value = signed_rank_test(observed[np.abs(observed) > TIE / len(own)])
    return _Pair(
        networks=len(own),
        wins=wins,
        ties=len(own) - wins - losses,
        losses=losses,
        left_out=left_out,
        mean_change=change,
        effect_size=effect_size,
        p_value=p_value,
        layouts=len(observed),
    )


def mean_ranks(results: pd.DataFrame, by: By = None, labels: Labels = None) -> pd.DataFrame:
    """Give each solver's mean rank over the networks, best first, with a Friedman test.

    Ties share their ranks. A solver that failed on a network ranks last there, and one that was
    not given every network has no rank. `missing` counts the networks without its tree. With two
    solvers the test is the exact sign test. Each condition has its own ranks, unless `by` names the
    columns to group by.
    """
    results = validate_results(results, labels)
    return with_condition_columns(ranks_by(results, keys_for(results, by)), results)


def ranks_by(results: pd.DataFrame, keys: Sequence[str] = ()) -> pd.DataFrame:
    parts = []
    for key, group in split_by(results, keys):
        everything = relative_powers(group)
        table = on_equal_terms(everything)
        if len(failed := table.columns[np.isinf(table).any()]):
            warn(f"ranked last on the networks where it has no tree: {some(failed)}")
        observed = averaged_by_layout(table.clip(upper=NO_TREE)).to_numpy()
        ranks = ranks_of(observed) if observed.size else observed
        statistic, p_value = _friedman(ranks)
        means = pd.DataFrame(ranks, columns=table.columns).mean()
        part = {
            "solver": everything.columns,
            "mean_rank": means.reindex(everything.columns).to_numpy(float),
            "networks": len(table),
            "missing": (~np.isfinite(everything)).sum().to_numpy(),
            "friedman_statistic": statistic,
            "friedman_p": p_value,
        }
        parts.append(pd.DataFrame(key | part).sort_values("mean_rank", kind="stable"))
    return pd.concat(parts, ignore_index=True)


def best_first(results: pd.DataFrame) -> list[str]:
    """Give an order for all the solvers, by the share of their pairings that they win."""
    table = relative_powers(results).round(9)
    rivals = table.count(axis=1) - 1
    lost = (table.rank(axis=1) - 1).div(rivals.where(rivals > 0), axis=0).mean()
    merits = pd.DataFrame({"lost": lost.round(9), "not run": table.isna().sum()})
    return list(merits.sort_values(list(merits), kind="stable").index)


def _friedman(ranks: Floats) -> tuple[float, float]:
    # It is slow to import, and `run` does not need it.
    from scipy import stats

    if ranks.shape[1] < 2 or not len(ranks):
        return np.nan, np.nan
    if (ranks == ranks[:, :1]).all():
        return 0.0, 1.0
    if ranks.shape[1] == 2:
        wins = int((ranks[:, 0] == 1).sum())
        losses = int((ranks[:, 0] == 2).sum())
        p_value = stats.binomtest(wins, wins + losses).pvalue
        return (wins - losses) ** 2 / (wins + losses), float(p_value)
    statistic, p_value = stats.friedmanchisquare(*ranks.T)
    return float(statistic), float(p_value)
