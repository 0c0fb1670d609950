"""Which features of the networks go with a solver's lead over a rival.

A *layout* is one placing of the nodes, and counts as one observation. A network's *digest* is the
hash that identifies it.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import InputError, counted
from ...problem.arrays import Floats, Ints
from .comparison import NO_TREE, SIGNIFICANCE, relative_powers
from .preparing import LAYOUT, NETWORK, validate_results, warn
from .scores import TIE, require_solver
from .signed_ranks import holm, ranks_of

_FEWEST_LAYOUTS = 4
_MOST_NAMED = 3
_ATTRIBUTES = ["problem", "variant", "placement", "source_place"]
_MOST_VALUES = 12
# A p-value comes from shuffles, unless on both sides more values than this differ from the
# commonest one. Student's distribution is then close.
_SHUFFLED_UP_TO = 300
_SHUFFLES = 4999


def explain(
    results: pd.DataFrame, features: pd.DataFrame, solver: str, against: str = "bip"
) -> pd.DataFrame:
    """Find the features with which a solver's lead over a rival changes. The surest comes first.

    `features` is from `mpb.features`, and may have further columns of numbers. Each layout is one
    observation. A run without a tree counts as the worst result.

    The rows' attributes come first: each value of `problem`, `variant`, `placement` and
    `source_place` is a feature, such as "problem = multicast". If one of them goes with a loss, the
    other features are tested on what it leaves unexplained.

    Returns
    -------
    DataFrame
        For each `feature`, its rank `correlation` with `power / rival's power - 1`. Where that is
        positive, the solver does worse as the feature grows. `p_holm` is corrected for the number
        of features, and `significant` says whether it is below 0.05. A feature that does not vary
        has NaN. `attrs["finding"]` says it in a sentence.
    """
    results = validate_results(results)
    require_solver(results, solver)
    require_solver(results, against)
    powers = relative_powers(results)[list(dict.fromkeys([solver, against]))].dropna()
    own = powers[solver].clip(upper=NO_TREE)
    other = powers[against].clip(upper=NO_TREE)
    difference = (own / other - 1).clip(upper=NO_TREE).mask((own - other).abs() <= TIE * other, 0.0)
    networks = powers.index.get_level_values(NETWORK)
    described = features_by_network(results, features).reindex(networks)
    layout = powers.index.get_level_values(LAYOUT).to_numpy()
    differences = difference.groupby(layout).mean().to_numpy()
    kinds = kinds_of(results).reindex(described.index).groupby(layout).mean()
    by_layout = described.groupby(layout).mean()

    table = _tested(kinds, differences, by_layout, differences)
    is_a_loss = table["significant"] & table["feature"].isin(kinds) & (table["correlation"] > 0)
    finding = _finding(table, solver, against, len(differences))
    if is_a_loss.any():
        kind = table.loc[is_a_loss, "feature"].iloc[0]
        is_inside = kinds[kind].to_numpy() > 0.5
        inside = np.median(differences[is_inside])
        outside = np.median(differences[~is_inside])
        left = differences - np.where(is_inside, inside, outside)
        table = _tested(kinds[[kind]], differences, kinds.drop(columns=kind).join(by_layout), left)
        table = table.sort_values("feature", key=lambda names: names.ne(kind), kind="stable")
        table = table.reset_index(drop=True)
        finding = _finding_of_a_kind(table, solver, against, inside, outside)
    table.attrs["finding"] = finding
    return table


def kinds_of(results: pd.DataFrame) -> pd.DataFrame:
    """Give, for each network, a column of 0 or 1 for each value of an attribute that varies."""
    networks = results.groupby(NETWORK)[results.columns.intersection(_ATTRIBUTES)].first()
    columns = {}
    for attribute, values in networks.replace("", "plain").items():
        if 1 < values.nunique() <= _MOST_VALUES:
            for value in sorted(values.dropna().unique(), key=str):
                columns[f"{attribute} = {value}"] = values.eq(value).astype(float)
    return pd.DataFrame(columns, index=networks.index)


def _tested(
    first: pd.DataFrame, first_differences: Floats, others: pd.DataFrame, differences: Floats
) -> pd.DataFrame:
    """Test two groups of features, each against its own differences, and correct for all."""
    tested = [_correlation(own.to_numpy(), first_differences) for _, own in first.items()]
    tested += [_correlation(own.to_numpy(), differences) for _, own in others.items()]
    table = pd.DataFrame(tested, columns=["correlation", "p_value"])
    table.insert(0, "feature", [*first, *others])
    table["p_holm"] = holm(table["p_value"].to_numpy())
    table["significant"] = table["p_holm"] < SIGNIFICANCE
    table = table.iloc[np.lexsort([-table["correlation"].abs(), table["p_holm"]])]
    return table.reset_index(drop=True)


def features_by_network(results: pd.DataFrame, features: pd.DataFrame) -> pd.DataFrame:
    """Give the table's columns of numbers, by the networks' numbers in the validated rows."""
    if not isinstance(features, pd.DataFrame):
        raise InputError(f"expected the DataFrame from features, not {features!r:.60}")
    if features.index.name == "digest" and "digest" not in features:
        features = features.reset_index()
    if "digest" not in features or "digest" not in results:
        raise InputError("the rows and the features both need the column digest")
    by_digest = features.drop_duplicates("digest").set_index("digest")
    numbers = by_digest.select_dtypes(["number", "bool"])
    digests = results.groupby(NETWORK)["digest"].first()
    is_known = digests.isin(numbers.index)
    if not is_known.any() or numbers.columns.empty:
        raise InputError("the features describe none of the networks in these rows")
    if not is_known.all():
        warn(f"the features lack {counted(int((~is_known).sum()))}, which are left out")
    return numbers.astype(float).reindex(digests).set_axis(digests.index)


def _correlation(values: Floats, differences: Floats) -> tuple[float, float]:
    """Give Spearman's correlation and its two-sided p-value, or NaN where nothing varies."""
    known = ~np.isnan(values)
    count = int(known.sum())
    if count < _FEWEST_LAYOUTS:
        return np.nan, np.nan
    first = stats.rankdata(values[known]) - (count + 1) / 2
    second = ranks_of(differences[known]) - (count + 1) / 2
    scale = np.linalg.norm(first) * np.linalg.norm(second)
    if not scale:
        return np.nan, np.nan
    correlation = float(first @ second / scale)
    # With centred ranks, only the values that differ from the commonest one add to the product.
    sides = [(_beyond_the_commonest(first), second), (_beyond_the_commonest(second), first)]
    few, others = min(sides, key=lambda side: len(side[0]))
    if len(few) > _SHUFFLED_UP_TO:
        return correlation, float(stats.pearsonr(first, second).pvalue)
    shuffled = np.abs(others[_shuffles(count)[:, : len(few)]] @ few / scale)
    as_far = np.count_nonzero(shuffled >= abs(correlation) - TIE)
    return correlation, (as_far + 1) / (_SHUFFLES + 1)


def _beyond_the_commonest(ranks: Floats) -> Floats:
    distinct, counts = np.unique(ranks, return_counts=True)
    offsets = ranks - distinct[counts.argmax()]
    return np.asarray(offsets[offsets != 0])


@lru_cache(maxsize=4)
def _shuffles(count: int) -> Ints:
    """Give the first places of many random orders."""
    rng = np.random.default_rng(0)
    places = min(count, _SHUFFLED_UP_TO)
    return np.array([rng.choice(count, places, replace=False) for _ in range(_SHUFFLES)])


def _trend(row: Any) -> str:
    if " = " in row.feature:
        where = row.feature.replace(" = ", " is " if row.correlation > 0 else " is not ", 1)
    else:
        where = f"{row.feature} is {'high' if row.correlation > 0 else 'low'}"
    return f"{where} (rank correlation {row.correlation:+.2f})"


def _finding_of_a_kind(
    table: pd.DataFrame, solver: str, against: str, inside: float, outside: float
) -> str:
    def change(share: float) -> str:
        return "no tree" if share >= NO_TREE else f"{share:+.1%}"

    kind = table["feature"][0].replace(" = ", " is ", 1)
    finding = (
        f"Against {against}, {solver} does worse where {kind}: its median change in power is "
        f"{change(inside)} there, and {change(outside)} elsewhere."
    )
    if others := [_trend(row) for row in table[1:].itertuples() if row.significant]:
        finding += f" Beyond that, it does worse where {', and where '.join(others[:_MOST_NAMED])}."
    return finding


def _finding(table: pd.DataFrame, solver: str, against: str, layouts: int) -> str:
    found = table[table["significant"]]
    if found.empty:
        return (
            f"No feature goes significantly with how {solver} does against {against}, "
            f"over {counted(layouts, 'layout')}."
        )
    trends = list(map(_trend, found.itertuples()))
    named = ", and where ".join(trends[:_MOST_NAMED])
    finding = f"Against {against}, {solver} does worse where {named}."
    if others := trends[_MOST_NAMED:]:
        finding += f" The table has {counted(len(others), 'more such feature')}."
    return finding
