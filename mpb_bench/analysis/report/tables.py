"""The statistics as tables for people to read: in the terminal, the report and a paper."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from scipy import stats

from .. import credit
from ..statistics.comparison import best_first, mean_ranks
from ..statistics.pairwise import PairwiseTests, p_relation
from ..statistics.paper import REFERENCE, paper_moves, paper_table
from ..statistics.preparing import FROM_STANDINGS, NETWORK, checked, specs_of
from ..statistics.scores import gap_target
from ..statistics.summary import summarize, summary_by, with_variant
from ..statistics.verdict import Verdict

_MOST_GROUPS = 40


@dataclass
class Table:
    name: str
    title: str
    note: str
    shown: pd.DataFrame
    """Text, rounded for reading."""
    exact: pd.DataFrame


def _text(values: pd.Series, form: str) -> pd.Series:
    # Adding zero, and rounding first, keeps "-0.00%" out.
    return values.map(
        lambda value: "" if pd.isna(value) else format(round(value, 12) + 0, form)
    ).astype(object)


def _span(low: pd.Series, high: pd.Series, form: str) -> pd.Series:
    return (_text(low, form) + " to " + _text(high, form)).where(low.notna(), "")


def _gap_interval(summary: pd.DataFrame) -> pd.Series:
    """With a further digit where the upper end would round to zero, or else the reason."""
    low, high = summary["gap_low"], summary["gap_high"]
    span = _span(low, high, ".2%").where(high >= 0.0005, _span(low, high, ".4%"))
    return span.where(high.notna(), summary["no_interval"])


def p_text(p: float) -> str:
    return "" if pd.isna(p) else "< 1e-300" if p < 1e-300 else f"{p:.2g}"


def _seconds(values: pd.Series) -> pd.Series:
    return values.map(
        lambda value: "" if pd.isna(value) else f"{float(f'{value:.2g}'):f}".rstrip("0").rstrip(".")
    )


def _runtimes(summary: pd.DataFrame) -> pd.Series:
    seconds = _seconds(summary["mean_runtime"]).astype(str)
    return seconds.where(summary["timed_here"], (seconds + " elsewhere").str.strip())


def _add_fidelity(shown: pd.DataFrame, results: pd.DataFrame) -> None:
    marks = {solver: str(credit.fidelity(spec)) for solver, spec in specs_of(results).items()}
    column = shown["solver"].map(marks).fillna("")
    if column.ne("").any():
        shown["method"] = column


def grouping(results: pd.DataFrame) -> Sequence[str]:
    """By set and N, unless that would make a table too long to read."""
    for keys in ["set", "n"], ["set"]:
        if len(results[keys].drop_duplicates()) <= _MOST_GROUPS:
            return keys
    return []


def summary_table(results: pd.DataFrame) -> Table:
    results = checked(results)
    keys = with_variant(results, grouping(results))
    exact = summarize(results, keys)
    shown = exact[list(keys)].rename(columns={"n": "N"}).assign(solver=exact["solver"])
    shown["solved"] = exact["solved"].astype(str) + "/" + exact["networks"].astype(str)
    _add_fidelity(shown, results)
    shown["power"] = _text(exact["mean_power"], ".5g")
    shown["gap"] = _text(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    shown["gap is"] = "to " + exact["gap_to"]
    if (exact["gap_to_bound"].notna() & exact["gap_to"].ne("optimal")).any():
        shown["gap to bound"] = _text(exact["gap_to_bound"], ".2%")
    shown["at optimum"] = _text(exact["optimal_share"], ".0%")
    shown["seconds"] = _runtimes(exact)
    for count in "failures", "timeouts":
        if exact[count].any():
            shown[count] = exact[count]
    note = (
        "Means over networks, with repeats averaged first. They are blank where a solver lacks a "
        "tree for any network. 'At optimum' is the share of the networks with a proven optimum."
    )
    if "method" in shown:
        note += f" {credit.NOTE}"
    return Table("summary", "Summary", note, shown, exact)


def rank_table(results: pd.DataFrame) -> Table:
    exact = mean_ranks(results)
    shown = exact[["solver"]].copy()
    shown["mean rank"] = _text(exact["mean_rank"], ".2f")
    shown["networks without a tree"] = exact["missing"]
    _add_fidelity(shown, checked(results))
    note = (
        "Rank 1 is the least power. A solver that failed ranks last on that network, and one that "
        "was not given every network has no rank."
    )
    if pd.notna(p := exact["friedman_p"][0]):
        note += f" Friedman test of no difference: p {p_relation(p)}."
    return Table("ranks", "Mean ranks", note, shown, exact)


def leaderboard(results: pd.DataFrame, most: int | None = None) -> Table:
    """Over all the networks of each variant. Past the best `most`, standings are left out."""
    results = checked(results)
    keys = with_variant(results, [])
    exact = summary_by(results, keys).dropna(subset="mean_gap")
    order = exact["solver"].map({name: place for place, name in enumerate(best_first(results))})
    exact = exact.assign(order=order, gap=exact["mean_gap"].round(9))
    exact = exact.sort_values([*keys, "gap", "order"]).drop(columns=["order", "gap"])
    place = exact.groupby(keys).cumcount() if keys else pd.Series(range(len(exact)), exact.index)
    is_own = exact["solver"].isin(results.loc[~results[FROM_STANDINGS], "solver"].unique())
    exact = exact[is_own | (place < (most or len(exact)))]
    shown = exact[keys].assign(place=place + 1, solver=exact["solver"])
    shown[f"gap to {gap_target(results)}"] = _text(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    shown["at optimum"] = _text(exact["optimal_share"], ".0%")
    shown["seconds"] = _runtimes(exact)
    note = (
        f"Means over {results[NETWORK].nunique():,} networks, for the solvers with a tree on all."
    )
    if results[FROM_STANDINGS].any():
        note += " The standings were run on another machine, so their seconds do not compare."
    return Table("leaderboard", "Leaderboard", note, shown, exact)


def evidence_table(verdict: Verdict) -> Table:
    exact = verdict.evidence
    shown = exact[["rival", "networks", "outcome"]].copy()
    shown["change in power"] = _text(exact["mean_change"], "+.2%")
    shown["reason"] = exact["reason"]
    note = f"{exact['solver'].iloc[0]} against each rival, on the networks that they share."
    return Table("evidence", "Evidence", note, shown, exact)


def pair_table(tests: PairwiseTests) -> Table:
    exact = tests.pairs
    shown = exact[["solver", "against", "wins", "ties", "losses"]].copy()
    if exact["left_out"].any():
        shown["left out"] = exact["left_out"]
    shown["change in power"] = _text(exact["mean_change"], "+.2%")
    shown["effect size"] = _text(exact["effect_size"], ".2f")
    shown["p (Holm)"] = exact["p_holm"].map(p_text)
    note = (
        "Wilcoxon signed-rank tests, corrected for all the pairs. A run without a tree is a loss. "
        "The effect size is the rank-biserial correlation: 1 means better wherever they differ."
    )
    return Table("pairs", "Paired comparisons", note, shown, exact)


def family_table(results: pd.DataFrame, by: str = "family") -> Table:
    exact = mean_ranks(results, by=by)
    overall = mean_ranks(results).set_index("solver")
    ranks = exact.pivot(index="solver", columns=by, values="mean_rank").loc[overall.index]
    ranks = ranks.rename(columns={"": "plain"} if by == "variant" else {})
    shown = ranks.apply(_text, form=".2f").reset_index()
    agreement = ranks.apply(
        lambda own: (
            stats.kendalltau(own, overall["mean_rank"], nan_policy="omit").statistic
            if (own + overall["mean_rank"]).count() > 1
            else float("nan")
        )
    )
    shown.loc[len(shown)] = ["(agreement with overall)", *_text(agreement, ".2f")]
    note = (
        "Solvers are in their overall order. The last row is Kendall's tau between that order "
        f"and the {by}'s: 1 means that the ranking holds there."
    )
    name = "families" if by == "family" else f"{by}s"
    return Table(name, f"Mean rank in each {by}", note, shown, exact)


def paper_tables(results: pd.DataFrame) -> list[Table]:
    exact = paper_table(results)
    moves = paper_moves(results)
    proofs = " (" + exact["proven"].astype(str) + "/" + exact["networks"].astype(str) + " proven)"
    names = exact["gap_to"].replace("optimal", "optimum") + proofs
    shown = pd.DataFrame(
        {"N": exact["n"], "solver": names.where(exact["solver"] == REFERENCE, exact["solver"])}
    )
    others = exact["solver"] != "bip"
    shown["power"] = _text(exact["mean_power"], ".2f")
    shown["vs BIP"] = _text(exact["change"], "+.1%").where(others, "")
    shown["95% interval"] = _span(exact["change_low"], exact["change_high"], "+.1%").where(
        others, ""
    )
    shown["paper"] = _text(exact["paper_power"], ".2f")
    shown["paper vs BIP"] = _text(exact["paper_change"], "+.1%").where(others, "")
    gaps = _text(exact["mean_gap"], ".1%") + " to " + exact["gap_to"]
    shown["mean gap"] = gaps.where(exact["mean_gap"].notna(), "")
    note = "The paper's networks were never published, so compare the percentages, not the powers."

    counts = pd.DataFrame({"N": moves["n"]})
    for start, name in ("bip", "BIP"), ("dmst", "dMST"):
        printed = " (" + _text(moves[f"paper_after_{start}"], ".2f") + ")"
        counts[f"moves after {name}"] = _text(
            moves[f"moves_after_{start}"], ".2f"
        ) + printed.replace(" ()", "")
    printed = (" (" + _text(moves["paper_beats_sweep"], ".0f") + "/50)").replace(" (/50)", "")
    counts["beats sweep"] = (
        moves["beats_sweep"].astype(str) + "/" + moves["networks"].astype(str) + printed
    )
    counts["loses to sweep"] = moves["loses_to_sweep"]
    return [
        Table("paper", "Mean tree power, beside the paper's Table II", note, shown, exact),
        Table("moves", "1-shrink", "The paper's figures are in brackets.", counts, moves),
    ]
