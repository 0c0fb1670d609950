"""The statistics as tables for people to read: in the terminal, the report and a paper."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from scipy import stats

from ...catalog.references import edition_of
from ...errors import counted
from ...problem.instance import Instance
from .. import credit
from ..statistics.comparison import best_first, mean_ranks
from ..statistics.pairwise import p_relation
from ..statistics.paper import REFERENCE, paper_moves, paper_table
from ..statistics.preparing import (
    FROM_STANDINGS,
    MIXED,
    NETWORK,
    SECONDS,
    checked,
    specs_of,
    time_name,
)
from ..statistics.proving import proof_table
from ..statistics.roles import baseline, without_rungs
from ..statistics.scores import gap_target, groups
from ..statistics.summary import changes_from_bip, summary_by, summary_with_warnings, with_variant

_MOST_GROUPS = 40
_MOST_OWN = 10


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
    """Give the interval, with a further digit where the upper end would round to zero, or else the
    reason.
    """
    low = summary["gap_low"]
    high = summary["gap_high"]
    span = _span(low, high, ".2%").where(high >= 0.0005, _span(low, high, ".4%"))
    return span.where(high.notna(), summary["no_interval"])


def p_text(p: float) -> str:
    return "" if pd.isna(p) else "< 1e-300" if p < 1e-300 else f"{p:.2g}"


def _seconds(values: pd.Series) -> pd.Series:
    return values.map(
        lambda value: "" if pd.isna(value) else f"{float(f'{value:.2g}'):f}".rstrip("0").rstrip(".")
    )


def _runtimes(summary: pd.DataFrame, results: pd.DataFrame) -> pd.Series:
    seconds = _seconds(summary[SECONDS]).astype(str)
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


def grouping(results: pd.DataFrame) -> Sequence[str]:
    """Group by set and N, unless that would make a table too long to read."""
    for keys in [["set"]] if results["variant"].eq(MIXED).any() else [["set", "n"], ["set"]]:
        if len(results[keys].drop_duplicates()) <= _MOST_GROUPS:
            return keys
    return []


def summary_table(results: pd.DataFrame) -> Table:
    results = checked(results)
    keys = with_variant(results, grouping(results))
    timed = summary_with_warnings(results, keys)
    exact = timed.drop(columns=SECONDS).assign(
        change_from_bip=_changes_from_bip(timed, results, keys)
    )
    shown = exact[list(keys)].rename(columns={"n": "N"}).assign(solver=exact["solver"])
    shown["solved"] = exact["solved"].astype(str) + "/" + exact["networks"].astype(str)
    _add_fidelity(shown, results)
    if not results["variant"].eq(MIXED).all():
        shown["power"] = _text(exact["mean_power"], ".5g")
    shown["gap"] = _text(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    if baseline(results):
        shown["power against BIP"] = _text(exact["change_from_bip"], "+.1%")
    shown["gap is"] = "to " + exact["gap_to"]
    if (exact["gap_to_bound"].notna() & exact["gap_to"].ne("optimal")).any():
        shown["gap to bound"] = _text(exact["gap_to_bound"], ".2%")
    if exact["optimal_share"].notna().any():
        shown["at optimum"] = _text(exact["optimal_share"], ".0%")
    shown["seconds"] = _runtimes(timed, results)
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


def leaderboard(
    results: pd.DataFrame,
    most: int | None = None,
    own: Sequence[str] = (),
    kept: Sequence[str] = (),
) -> Table:
    """Rank over all the networks of each variant.

    Past the best `most`, only BIP, `kept` and the user's `own` stay.
    """
    results = without_rungs(checked(results))
    keys = with_variant(results, [])
    exact = summary_by(results, keys)
    exact["change_from_bip"] = _changes_from_bip(exact, results, keys)
    exact = exact[exact["mean_gap"].notna() | exact["solver"].isin(own)]
    order = exact["solver"].map({name: place for place, name in enumerate(best_first(results))})
    exact = exact.assign(order=order, gap=exact["mean_gap"].round(9))
    exact = exact.sort_values([*keys, "gap", "order"]).drop(columns=["order", "gap"])
    place = exact.groupby(keys).cumcount() if keys else pd.Series(range(len(exact)), exact.index)
    is_kept = exact["solver"].isin([*own[:_MOST_OWN], *kept, baseline(results)])
    exact = exact[is_kept | (place < (most or len(exact)))]

    places = (place + 1).astype(object).where(exact["mean_gap"].notna(), "")
    shown = exact[keys].assign(place=places, solver=exact["solver"])
    shown[f"gap to {gap_target(results)}"] = _text(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    if baseline(results):
        shown["power against BIP"] = _text(exact["change_from_bip"], "+.1%")
    if exact["optimal_share"].notna().any():
        shown["at optimum"] = _text(exact["optimal_share"], ".0%")
    shown["seconds"] = _runtimes(exact, results)
    _add_fidelity(shown, results)
    if (is_own := exact["solver"].isin(own)).any():
        lacking = (exact["networks"] - exact["solved"]).map("no tree on {:,}".format)
        gap = shown.columns[len(keys) + 2]
        shown[gap] = shown[gap].where(exact["solved"] == exact["networks"], lacking)
        shown["whose"] = is_own.map({True: "yours", False: ""})

    note = f"Means over {counted(results[NETWORK].nunique())}, for the solvers with a tree on all."
    if time_name(results) == "calibrated time":
        note += " Seconds are calibrated; a ratio below 2 says nothing."
    elif results[FROM_STANDINGS].any():
        note += " The standings were run on another machine, so their seconds do not compare."
    if "method" in shown:
        note += f" {credit.NOTE}"
    return Table("leaderboard", "Leaderboard", note, shown, exact.drop(columns=SECONDS))


def record_table(networks: Sequence[Instance]) -> Table:
    """List each network's record and bound."""
    exact = pd.DataFrame(
        {
            "network": network.name,
            **network.attributes,
            "alpha": network.alpha,
            "record": known.power,
            "bound": known.lower_bound or float("nan"),
            "finder": known.finder,
            "date": known.found_on,
        }
        for network in networks
        if (known := network.reference) is not None
    )
    exact.insert(len(exact.columns) - 2, "room", 1 - exact["bound"] / exact["record"])
    shown = exact.drop(columns="source_place", errors="ignore")
    for column, form in ("record", ".9g"), ("bound", ".6g"), ("room", ".1%"):
        shown[column] = _text(exact[column], form)
    note = (
        f"This is the edition {edition_of(networks)}. The room is the most by which a record can "
        "still fall: 1 - bound / record."
    )
    return Table("records", "Records", note, shown, exact)


def evidence_table(exact: pd.DataFrame) -> Table:
    shown = exact[["rival", "networks", "outcome"]].copy()
    shown["change in power"] = _text(exact["mean_change"], "+.2%")
    shown["reason"] = exact["reason"]
    note = f"{exact['solver'].iloc[0]} against each rival, on the networks that they share."
    return Table("evidence", "Evidence", note, shown, exact)


def explanation_table(exact: pd.DataFrame) -> Table:
    varied = exact.dropna(subset="correlation")
    shown = varied[["feature"]].copy()
    shown["rank correlation"] = _text(varied["correlation"], "+.2f")
    shown["p (Holm)"] = varied["p_holm"].map(p_text)
    note = f"{exact.attrs['finding']} A positive correlation means worse as the feature grows."
    return Table("features", "Features", note, shown, exact)


def integral_table(runs: pd.DataFrame) -> Table:
    by_network = runs.groupby(["solver", "set", "instance"])["primal_integral"].mean()
    exact = by_network.groupby("solver").agg(networks="size", primal_integral="mean")
    exact = exact.sort_values("primal_integral").reset_index()
    shown = exact[["solver", "networks"]].copy()
    shown["primal integral"] = _text(exact["primal_integral"], ".2%")
    note = (
        "The mean gap of the best tree so far, over the whole time limit. A gap counts as at most "
        "25%. Lower is better, and only equal limits compare."
    )
    return Table("integrals", "Primal integrals", note, shown, exact)


def proofs_table(results: pd.DataFrame) -> Table:
    exact = proof_table(results)
    shown = exact[["solver", "networks", "proven"]].copy()
    shown["seconds"] = _seconds(exact["shifted_mean_runtime"])
    shown["open gap"] = _text(exact["mean_open_gap"], ".2%")
    note = (
        "Seconds are a geometric mean with a shift of 1 s, in which a run without a proof "
        "counts as "
        "its limit. The open gap is the mean of 1 - bound / power."
    )
    return Table("proofs", "Proofs", note, shown, exact)


def pair_table(exact: pd.DataFrame) -> Table:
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
