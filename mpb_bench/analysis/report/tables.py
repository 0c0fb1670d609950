"""The report's tables of ranks, tests, proofs, records and single networks.

Each is made twice: `exact` has the numbers, and `shown` has them as text, rounded for reading.
"""

from collections.abc import Sequence

import pandas as pd

from ...catalog.references import edition_of
from ...problem.instance import Instance
from ...problem.reference import PROOF_TOLERANCE
from ..statistics.comparison import best_first, ranks_by
from ..statistics.conditions import further_keys, in_words
from ..statistics.pairwise import p_relation
from ..statistics.proving import proof_table
from ..statistics.scores import gap_target, on_one_reference, with_columns
from ..statistics.summary import network_table
from .cells import ReportTable, cost_text, formatted, p_text, seconds_text
from .summaries import add_method

_MOST_NETWORK_ROWS = 500


def networks_table(results: pd.DataFrame) -> ReportTable:
    results = on_one_reference(results)
    exact = network_table(results)
    note = (
        "Over the repeats on each network. Hits are the runs with a gap of 0, and "
        "the deviation is that of a sample."
    )
    if len(exact) > _MOST_NETWORK_ROWS:
        note += f" These are the first {_MOST_NETWORK_ROWS} rows; mpb.network_table gives all."
        exact = exact[:_MOST_NETWORK_ROWS]
    shown = exact[["instance", "solver"]].rename(columns={"instance": "network"})
    if exact["variant"].nunique() > 1:
        shown.insert(1, "variant", exact["variant"])
    shown["best"] = cost_text(exact["best"])
    shown["mean"] = cost_text(exact["mean"])
    shown[f"gap to {gap_target(results)}"] = formatted(exact["gap"], ".2%")
    shown["deviation"] = cost_text(exact["std"], 3)
    shown["hits"] = exact["hits"].astype(str) + "/" + exact["runs"].astype(str)
    shown["seconds"] = seconds_text(exact["runtime"])
    return ReportTable("networks", "Each network", note, shown, exact)


def rank_table(results: pd.DataFrame) -> ReportTable:
    exact = ranks_by(results)
    shown = exact[["solver"]].copy()
    shown["mean rank"] = formatted(exact["mean_rank"], ".2f")
    shown["networks without a tree"] = exact["missing"]
    add_method(shown, results)
    note = (
        "Rank 1 is the least power. A solver that failed ranks last on that network, and one that "
        "was not given every network has no rank."
    )
    if pd.notna(p := exact["friedman_p"][0]):
        note += f" Friedman test of no difference: p {p_relation(p)}."
    return ReportTable("ranks", "Mean ranks", note, shown, exact)


def evidence_table(exact: pd.DataFrame) -> ReportTable:
    shown = exact[["rival", "networks", "wins", "ties", "losses"]].copy()
    shown["change in power"] = formatted(exact["mean_change"], "+.2%")
    shown["outcome"] = exact["reason"]
    note = f"{exact['solver'].iloc[0]} against each rival, on the networks that they share."
    return ReportTable("evidence", "Evidence", note, shown, exact)


def explanation_table(exact: pd.DataFrame) -> ReportTable:
    varied = exact.dropna(subset="correlation")
    shown = varied[["feature"]].copy()
    shown["rank correlation"] = formatted(varied["correlation"], "+.2f")
    shown["p (Holm)"] = varied["p_holm"].map(p_text)
    note = f"{exact.attrs['finding']} A positive correlation means worse as the feature grows."
    return ReportTable("features", "Features", note, shown, exact)


def integral_table(runs: pd.DataFrame) -> ReportTable:
    by_network = runs.groupby(["solver", "set", "instance"])["primal_integral"].mean()
    exact = by_network.groupby("solver").agg(networks="size", primal_integral="mean")
    exact = exact.sort_values("primal_integral").reset_index()
    shown = exact[["solver", "networks"]].copy()
    shown["primal integral"] = formatted(exact["primal_integral"], ".2%")
    note = (
        "The mean gap of the best tree so far, over the whole time limit. A gap counts as at most "
        "25%. Lower is better, and only equal limits compare."
    )
    return ReportTable("integrals", "Primal integrals", note, shown, exact)


def proofs_table(results: pd.DataFrame) -> ReportTable:
    exact = proof_table(results)
    shown = exact[["solver", "networks", "proven", "checked"]].copy()
    if exact["claimed"].any():
        shown["only claimed"] = exact["claimed"]
    shown["seconds"] = seconds_text(exact["shifted_mean_runtime"])
    shown["optimality gap"] = formatted(exact["mean_open_gap"], ".2%")
    note = (
        "Seconds are a geometric mean with a shift of 1 s, in which a run without a proof "
        "counts as its limit. The optimality gap is the mean of 1 - bound / power. The "
        "independent checker has passed the checked proofs."
    )
    return ReportTable("proofs", "Proofs", note, shown, exact)


def pair_table(exact: pd.DataFrame) -> ReportTable:
    shown = exact[["solver", "against", "wins", "ties", "losses"]].copy()
    if exact["left_out"].any():
        shown["left out"] = exact["left_out"]
    shown["change in power"] = formatted(exact["mean_change"], "+.2%")
    shown["effect size"] = formatted(exact["effect_size"], ".2f")
    shown["p (Holm)"] = exact["p_holm"].map(p_text)
    note = (
        "Wilcoxon signed-rank tests, corrected for all the pairs. A run without a tree is a loss. "
        "The effect size is the rank-biserial correlation: 1 means better wherever they differ."
    )
    return ReportTable("pairs", "Paired comparisons", note, shown, exact)


def family_table(results: pd.DataFrame, by: str = "family") -> ReportTable:
    """Rank within each group. A group that holds several conditions has a column for each."""
    keys = [by, *further_keys(with_columns(results, [by]), [by], by_size=False)]
    exact = ranks_by(results, keys)
    group = exact[by].astype(str).replace("", "plain")
    if keys[1:]:
        group = exact[keys].apply(in_words, axis=1)
    order = best_first(results)
    ranks = exact.assign(group=group).pivot(index="solver", columns="group", values="mean_rank")
    ranks = ranks.reindex(order).rename_axis(columns=None)
    shown = ranks.apply(formatted, form=".2f").reset_index()
    agreement = ranks.apply(_kendalls_tau, other=pd.Series(range(len(order)), order))
    shown.loc[len(shown)] = ["(agreement with overall)", *formatted(agreement, ".2f")]
    note = (
        "Solvers are in the order of the share of all pairings that they win. The last row is "
        f"Kendall's tau between that order and the {by}'s: 1 means that the ranking holds there."
    )
    name = "families" if by == "family" else f"{by}s"
    return ReportTable(name, f"Mean rank in each {by}", note, shown, exact)


def _kendalls_tau(ranks: pd.Series, other: pd.Series) -> float:
    from scipy import stats

    if (ranks.notna() & other.notna()).sum() < 2:
        return float("nan")
    return float(stats.kendalltau(ranks, other, nan_policy="omit").statistic)


def record_table(networks: Sequence[Instance]) -> ReportTable:
    """List each network's record and bound."""
    exact = pd.DataFrame(
        {
            "network": network.name,
            **network.attributes,
            "alpha": network.alpha,
            "record": known.power,
            "bound": known.lower_bound or float("nan"),
            "checked": known.checked,
            "finder": known.finder,
            "date": known.found_on,
        }
        for network in networks
        if (known := network.reference) is not None
    )
    exact.insert(len(exact.columns) - 3, "optimality gap", 1 - exact["bound"] / exact["record"])
    shown = exact.drop(columns="source_place", errors="ignore")
    shown["record"] = cost_text(exact["record"])
    shown["bound"] = cost_text(exact["bound"])
    is_checked = exact["checked"].map({True: "yes", False: "no"})
    shown["checked"] = is_checked.where(exact["bound"] > 0, "")
    is_proven = exact["optimality gap"] <= PROOF_TOLERANCE
    gaps = formatted(exact["optimality gap"], ".2%")
    shown["optimality gap"] = gaps.mask(is_proven, "0 (proven)")
    note = (
        f"This is the edition {edition_of(networks)}. The optimality gap, 1 - bound / record, is "
        "the most by which a record can still fall. The independent checker has passed the "
        "checked bounds."
    )
    return ReportTable("records", "Records", note, shown, exact)
