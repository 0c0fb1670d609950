"""The statistics as tables for people to read: in the terminal, the report and a paper."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from scipy import stats

from ...errors import counted
from .. import credit
from ..statistics.comparison import best_first, mean_ranks
from ..statistics.pairwise import p_relation
from ..statistics.per_network import network_table
from ..statistics.preparing import (
    FROM_STANDINGS,
    MIXED,
    NETWORK,
    SECONDS,
    specs_of,
    time_name,
    validate_results,
)
from ..statistics.proving import proof_table
from ..statistics.roles import baseline, without_rungs
from ..statistics.scores import gap_target, groups
from ..statistics.summary import changes_from_bip, summary_by, summary_with_warnings, with_variant
from .cells import ReportTable, cost_text, formatted, interval_text, p_text, seconds_text

_MOST_GROUPS = 40
_MOST_OWN = 10
_MOST_NETWORK_ROWS = 500
_RANGE_NOTE = " The gap to optimal lies between the gaps to the best tree and to the bound."


def _gap_interval(summary: pd.DataFrame) -> pd.Series:
    """Give each interval as text, or else the reason why there is none.

    It gets further digits where its upper end would round to zero.
    """
    low = summary["gap_low"]
    high = summary["gap_high"]
    span = interval_text(low, high, ".2%").where(high >= 0.0005, interval_text(low, high, ".4%"))
    return span.where(high.notna(), summary["no_interval"])


def _runtimes(summary: pd.DataFrame, results: pd.DataFrame) -> pd.Series:
    seconds = seconds_text(summary[SECONDS]).astype(str)
    if time_name(results) == "calibrated time":
        return seconds
    return seconds.where(summary["timed_here"], (seconds + " elsewhere").str.strip())


def _changes_from_bip(
    summary: pd.DataFrame, results: pd.DataFrame, keys: Sequence[str]
) -> pd.Series:
    """Give each row's mean change in power against BIP, where both have all their trees."""
    changes = pd.Series(float("nan"), summary.index)
    for key, rows in groups(results, keys):
        chosen = pd.Series(True, summary.index)
        for column, value in key.items():
            chosen &= summary[column].eq(value)
        changes[chosen] = summary.loc[chosen, "solver"].map(changes_from_bip(rows))
    return changes


def _add_fidelity(shown: pd.DataFrame, results: pd.DataFrame) -> None:
    marks = {solver: str(credit.fidelity(spec)) for solver, spec in specs_of(results).items()}
    column = shown["solver"].map(marks).fillna("")
    if column.ne("").any():
        shown["method"] = column


def _add_range(shown: pd.DataFrame, summary: pd.DataFrame) -> bool:
    """Add the gap to optimal, where bounds enclose it. Says whether there is such a column."""
    is_open = summary["gap_to_bound"].notna() & summary["gap_to"].ne("optimal")
    if is_open.any():
        span = interval_text(summary["mean_gap"], summary["gap_to_bound"], ".2%")
        shown["gap to optimal"] = span.where(is_open, "")
    return bool(is_open.any())


def grouping(results: pd.DataFrame) -> Sequence[str]:
    """Group by set and N, unless that would make a table too long to read."""
    # In a tier of the challenge, each network has its own N.
    has_tiers = results["variant"].eq(MIXED).any()
    choices = [["set"]] if has_tiers else [["set", "n"], ["set"]]
    for keys in choices:
        if len(results[keys].drop_duplicates()) <= _MOST_GROUPS:
            return keys
    return []


def summary_table(results: pd.DataFrame) -> ReportTable:
    results = validate_results(results)
    keys = with_variant(results, grouping(results))
    timed = summary_with_warnings(results, keys)
    exact = timed.drop(columns=SECONDS).assign(
        change_from_bip=_changes_from_bip(timed, results, keys)
    )
    shown = exact[list(keys)].rename(columns={"n": "N"}).assign(solver=exact["solver"])
    shown["solved"] = exact["solved"].astype(str) + "/" + exact["networks"].astype(str)
    _add_fidelity(shown, results)
    if not results["variant"].eq(MIXED).all():
        shown["power"] = cost_text(exact["mean_power"], 5)
    shown["gap"] = formatted(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    if baseline(results):
        shown["power against BIP"] = formatted(exact["change_from_bip"], "+.1%")
    shown["gap is"] = "to " + exact["gap_to"]
    has_range = _add_range(shown, exact)
    if exact["optimal_share"].notna().any():
        shown["at optimum"] = formatted(exact["optimal_share"], ".0%")
    if results["solver"].nunique() == 1:
        # Without a stored reference, the solver would be measured against itself.
        is_alone = [rows["reference_bound"].isna().any() for _, rows in groups(results, keys)]
        shown.loc[is_alone, ["gap", "95% interval", "gap is"]] = ["", "", "no reference"]
    shown["seconds"] = _runtimes(timed, results)
    for count in "failures", "timeouts":
        if exact[count].any():
            shown[count] = exact[count]
    note = (
        "Means over networks, with repeats averaged first. They are blank where a solver lacks a "
        "tree for any network. 'At optimum' is the share of the networks with a proven optimum."
    )
    note += _RANGE_NOTE * has_range
    if "method" in shown:
        note += f" {credit.NOTE}"
    return ReportTable("summary", "Summary", note, shown, exact)


def networks_table(results: pd.DataFrame) -> ReportTable:
    exact = network_table(results)
    note = (
        "Over the repeats on each network. Hits are the runs that reach the best known tree, and "
        "the deviation is that of a sample."
    )
    if len(exact) > _MOST_NETWORK_ROWS:
        note += f" These are the first {_MOST_NETWORK_ROWS} rows; mpb.network_table gives all."
        exact = exact[:_MOST_NETWORK_ROWS]
    shown = exact[["instance", "solver"]].rename(columns={"instance": "network"})
    shown["best"] = cost_text(exact["best"])
    shown["mean"] = cost_text(exact["mean"])
    shown["deviation"] = cost_text(exact["std"], 3)
    shown["hits"] = exact["hits"].astype(str) + "/" + exact["runs"].astype(str)
    shown["seconds"] = seconds_text(exact["runtime"])
    return ReportTable("networks", "Each network", note, shown, exact)


def rank_table(results: pd.DataFrame) -> ReportTable:
    exact = mean_ranks(results)
    shown = exact[["solver"]].copy()
    shown["mean rank"] = formatted(exact["mean_rank"], ".2f")
    shown["networks without a tree"] = exact["missing"]
    _add_fidelity(shown, validate_results(results))
    note = (
        "Rank 1 is the least power. A solver that failed ranks last on that network, and one that "
        "was not given every network has no rank."
    )
    if pd.notna(p := exact["friedman_p"][0]):
        note += f" Friedman test of no difference: p {p_relation(p)}."
    return ReportTable("ranks", "Mean ranks", note, shown, exact)


def leaderboard(results: pd.DataFrame, own: Sequence[str] = ()) -> ReportTable:
    """Rank over all the networks of each variant. `own` are the user's solvers."""
    results = without_rungs(validate_results(results))
    keys = with_variant(results, [])
    exact = _by_mean_gap(results, keys)
    exact = exact[exact["mean_gap"].notna() | exact["solver"].isin(own)]
    place = exact.groupby(keys).cumcount() if keys else pd.Series(range(len(exact)), exact.index)

    places = (place + 1).astype(object).where(exact["mean_gap"].notna(), "")
    shown = exact[keys].assign(place=places, solver=exact["solver"])
    gap = f"gap to {gap_target(results)}"
    shown[gap] = formatted(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    has_range = gap != "gap to optimal" and _add_range(shown, exact)
    if baseline(results):
        shown["power against BIP"] = formatted(exact["change_from_bip"], "+.1%")
    if exact["optimal_share"].notna().any():
        shown["at optimum"] = formatted(exact["optimal_share"], ".0%")
    shown["seconds"] = _runtimes(exact, results)
    _add_fidelity(shown, results)
    if (is_own := exact["solver"].isin(own)).any():
        lacking = (exact["networks"] - exact["solved"]).map("no tree on {:,}".format)
        shown[gap] = shown[gap].where(exact["solved"] == exact["networks"], lacking)
        shown["whose"] = is_own.map({True: "yours", False: ""})

    note = f"Means over {counted(results[NETWORK].nunique())}, for the solvers with a tree on all."
    note += _RANGE_NOTE * has_range
    if time_name(results) == "calibrated time":
        note += " Seconds are calibrated; a ratio below 2 says nothing."
    elif results[FROM_STANDINGS].any():
        note += " The standings were run on another machine, so their seconds do not compare."
    if "method" in shown:
        note += f" {credit.NOTE}"
    return ReportTable("leaderboard", "Leaderboard", note, shown, exact.drop(columns=SECONDS))


def leaders_of(board: ReportTable, most: int, always: Sequence[str | None]) -> ReportTable:
    """Cut a leaderboard to the best `most`, the user's own solvers, and those in `always`."""
    shown = board.shown
    is_own = shown.get("whose", pd.Series("", shown.index)).ne("")
    own = shown.loc[is_own, "solver"].unique()[:_MOST_OWN]
    is_kept = shown["place"].isin(range(1, most + 1)) | shown["solver"].isin([*own, *always])
    return replace(board, shown=shown[is_kept], exact=board.exact[is_kept])


def _by_mean_gap(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Give the summary, best first. Equal gaps are ordered by the pairings that they win."""
    summary = summary_by(results, keys)
    summary["change_from_bip"] = _changes_from_bip(summary, results, keys)
    places = {solver: place for place, solver in enumerate(best_first(results))}
    summary = summary.assign(gap=summary["mean_gap"].round(9), place=summary["solver"].map(places))
    return summary.sort_values([*keys, "gap", "place"]).drop(columns=["gap", "place"])


def evidence_table(exact: pd.DataFrame) -> ReportTable:
    shown = exact[["rival", "networks", "outcome"]].copy()
    shown["change in power"] = formatted(exact["mean_change"], "+.2%")
    shown["reason"] = exact["reason"]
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
    shown = exact[["solver", "networks", "proven"]].copy()
    shown["seconds"] = seconds_text(exact["shifted_mean_runtime"])
    shown["open gap"] = formatted(exact["mean_open_gap"], ".2%")
    note = (
        "Seconds are a geometric mean with a shift of 1 s, in which a run without a proof "
        "counts as its limit. The open gap is the mean of 1 - bound / power."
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
    exact = mean_ranks(results, by=by)
    overall = mean_ranks(results).set_index("solver")
    ranks = exact.pivot(index="solver", columns=by, values="mean_rank").loc[overall.index]
    ranks = ranks.rename(columns={"": "plain"} if by == "variant" else {})
    shown = ranks.apply(formatted, form=".2f").reset_index()
    agreement = ranks.apply(_kendalls_tau, other=overall["mean_rank"])
    shown.loc[len(shown)] = ["(agreement with overall)", *formatted(agreement, ".2f")]
    note = (
        "Solvers are in their overall order. The last row is Kendall's tau between that order "
        f"and the {by}'s: 1 means that the ranking holds there."
    )
    name = "families" if by == "family" else f"{by}s"
    return ReportTable(name, f"Mean rank in each {by}", note, shown, exact)


def _kendalls_tau(ranks: pd.Series, other: pd.Series) -> float:
    if (ranks.notna() & other.notna()).sum() < 2:
        return float("nan")
    return float(stats.kendalltau(ranks, other, nan_policy="omit").statistic)
