"""The tables of means for people to read: the leaderboard, the summary, and a study's overview.

Each is made twice: `exact` has the numbers, and `shown` has them as text, rounded for reading. A
*condition* is one variant of the problem with one setting of the study.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from ...errors import counted, some
from .. import credit
from ..statistics.comparison import best_first
from ..statistics.conditions import (
    CONDITION,
    IN_CHALLENGE,
    further_keys,
    keys_for,
    with_condition_columns,
)
from ..statistics.preparing import (
    COMPARABLE_TIME,
    FROM_STANDINGS,
    NETWORK,
    specs_of,
    time_name,
    validate_results,
)
from ..statistics.roles import name_of_bip, solvers_ignoring_rules, without_extra_budgets
from ..statistics.scores import OWN_RUNS, by_condition, gap_target, on_one_reference, split_by
from ..statistics.summary import changes_from_bip, summary_by, summary_with_warnings
from .cells import ReportTable, cost_text, formatted, interval_text, seconds_text, stacked

_MOST_GROUPS = 40
_MOST_OWN = 10
_IGNORES = "ignores the rules"
_RANGE = "gap to optimal"


def leaderboard(
    results: pd.DataFrame, own: Sequence[str] = (), named: Collection[str] = ()
) -> ReportTable:
    """Rank over the networks of each condition. `own` are the user's solvers.

    Those that are `named` have a row even if they are stored runs of `anneal` at a further budget.
    """
    results = without_extra_budgets(validate_results(results), but=named)
    parts = by_condition(results)
    return stacked({key: _leaderboard(rows, own, named) for key, rows in parts.items()})


def _leaderboard(rows: pd.DataFrame, own: Sequence[str], named: Collection[str]) -> ReportTable:
    exact = summary_by(rows, [])
    exact["change_from_bip"] = exact["solver"].map(changes_from_bip(rows))
    order = {solver: place for place, solver in enumerate(best_first(rows))}
    keys = pd.DataFrame({"gap": exact["mean_gap"].round(9), "place": exact["solver"].map(order)})
    exact = exact.loc[keys.sort_values(["gap", "place"]).index].reset_index(drop=True)
    wanted = [*rows.loc[~rows[FROM_STANDINGS], "solver"].unique(), *named]
    exact = exact[exact["mean_gap"].notna() | exact["solver"].isin(wanted)]

    places = pd.Series(exact.index + 1, exact.index, object).where(exact["mean_gap"].notna(), "")
    shown = pd.DataFrame({"place": places, "solver": exact["solver"]})
    if rows["n"].nunique() == 1 and not rows[IN_CHALLENGE].any():
        shown["power"] = cost_text(exact["mean_power"], 5)
    gaps = formatted(exact["mean_gap"], ".2%").where(exact["mean_gap"].notna(), _lacking(exact))
    shown[f"gap to {gap_target(rows)}"] = gaps
    shown["95% interval"] = _gap_interval(exact)
    if rows["solver"].nunique() == 1 and gap_target(rows) == OWN_RUNS:
        # The solver would be measured against itself.
        shown[f"gap to {OWN_RUNS}"] = gaps.mask(exact["mean_gap"].notna(), "no reference")
        del shown["95% interval"]
    _add_range(shown, exact, rows)
    _add_the_rest(shown, exact, rows, own)
    note = f"Means over {counted(rows[NETWORK].nunique())}."
    if time_name(rows) == "calibrated time":
        note += " Seconds are calibrated; a ratio below 2 says nothing."
    elif rows[FROM_STANDINGS].any():
        note += " The stored results were timed on another machine."
    exact = exact.drop(columns=COMPARABLE_TIME)
    return ReportTable("leaderboard", "Leaderboard", note, shown, exact)


def leaders_of(board: ReportTable, most: int, always: Collection[str | None]) -> ReportTable:
    """Cut a leaderboard to the best `most`, the user's own solvers, and those in `always`."""
    shown = board.shown
    is_own = shown.get("method", pd.Series("", shown.index)).str.startswith("yours")
    own = shown.loc[is_own, "solver"].unique()[:_MOST_OWN]
    is_kept = shown["place"].isin(range(1, most + 1)) | shown["solver"].isin([*own, *always])
    return replace(board, shown=shown[is_kept], exact=board.exact[is_kept])


def summary_table(results: pd.DataFrame) -> ReportTable:
    results = validate_results(results)
    keys = keys_for(results, None, usual=_grouping(results))
    exact = summary_with_warnings(results, keys)
    changes = [changes_from_bip(rows) for _, rows in split_by(results, keys)]
    exact["change_from_bip"] = pd.concat(changes).to_numpy()
    shown = exact[[*keys, "solver"]].rename(columns={"n": "N", CONDITION: "condition"})
    shown["solved"] = exact["solved"].astype(str) + "/" + exact["networks"].astype(str)
    if not results[IN_CHALLENGE].all():
        shown["power"] = cost_text(exact["mean_power"], 5)
    shown["gap"] = formatted(exact["mean_gap"], ".2%")
    shown["95% interval"] = _gap_interval(exact)
    shown["gap is"] = "to " + exact["gap_to"]
    if results["solver"].nunique() == 1:
        # The solver would be measured against itself.
        is_alone = exact["gap_to"].eq(OWN_RUNS)
        shown.loc[is_alone, ["gap", "95% interval", "gap is"]] = ["", "", "no reference"]
    _add_range(shown, exact, results)
    _add_the_rest(shown, exact, results)
    for count in "failures", "timeouts":
        if exact[count].any():
            shown[count] = exact[count]
    note = (
        "Means over networks, with repeats averaged first. They are blank where a solver lacks a "
        "tree for any network."
    )
    exact = with_condition_columns(exact.drop(columns=COMPARABLE_TIME), results)
    return ReportTable("summary", "Summary", note, shown, exact)


def overview(results: pd.DataFrame, named: Collection[str], most: int) -> ReportTable:
    """Give a study of several conditions in short: a row for each, and a column for each solver.

    The `named` solvers come first, and then those that ran here, up to the `most` that fit.
    """
    order = best_first(results)
    ran_here = set(results.loc[~results[FROM_STANDINGS], "solver"])
    solvers = list(dict.fromkeys([*named, *filter(ran_here.__contains__, order)]))
    solvers = sorted(solvers[: max(most, len(named))], key=order.index)
    results = on_one_reference(results)
    keys = [CONDITION] if results[IN_CHALLENGE].any() else further_keys(results, [])
    exact = summary_by(results, keys)
    cells = formatted(exact["mean_gap"], ".1%")
    what = f"gap to {gap_target(results)}"
    if not results[IN_CHALLENGE].any():
        cells = cost_text(exact["mean_power"], 4) + " (" + cells + ")"
        what = f"power ({what})"
    exact["cell"] = cells.where(exact["mean_power"].notna(), _lacking(exact))
    group = exact.groupby(keys, sort=False, dropna=False).ngroup()
    table = exact.assign(group=group).pivot(index="group", columns="solver", values="cell")
    settings = exact[keys].groupby(group).first().replace("", "plain")
    settings = settings.rename(columns={"n": "N", CONDITION: "condition"})
    shown = pd.concat([settings, table.filter(solvers).fillna("not run")], axis=1)
    note = who_ignores_the_rules(exact, solvers)
    return ReportTable("overview", f"Mean {what}", note, shown, exact.drop(columns="cell"))


def who_ignores_the_rules(rows: pd.DataFrame, solvers: Sequence[str]) -> str:
    ignoring = [solver for solver in solvers_ignoring_rules(rows) if solver in solvers]
    return f"The rules are ignored by {some(ignoring)}." if ignoring else ""


def terms_in(shown: pd.DataFrame) -> str:
    """Explain the marks and terms that the table has, and no others."""
    methods = " ".join(shown.get("method", []))
    terms = [
        f"{kind.capitalize()}: {own}." for kind, own in credit.MEANINGS.items() if kind in methods
    ]
    if _RANGE in shown and (spans := shown[_RANGE].str.contains(" to ")).any():
        terms.append("The gap to optimal lies between the gaps to the best tree and to the bound.")
        if shown.loc[spans, _RANGE].str.endswith("*").any():
            terms.append("*: some bound is unchecked.")
    if "at optimum" in shown:
        terms.append("At optimum: of the networks with a proven optimum.")
    return " ".join(terms)


def _grouping(results: pd.DataFrame) -> list[str]:
    """Group by set and N, unless that would make a table too long to read."""
    # In a tier of the challenge, each network has its own N.
    choices = [["set"]] if results[IN_CHALLENGE].any() else [["set", "n"], ["set"]]
    fitting = (keys for keys in choices if len(results[keys].drop_duplicates()) <= _MOST_GROUPS)
    return next(fitting, [])


def _lacking(summary: pd.DataFrame) -> pd.Series:
    """Say why a solver has no mean."""
    counts = summary["networks"] - summary["solved"]
    texts = counts.map("no tree on {:,}".format).where(
        summary["failures"] > 0, counts.map("not run on {:,}".format)
    )
    return texts.where(counts > 0, "")


def _gap_interval(summary: pd.DataFrame) -> pd.Series:
    """Give each interval as text, or else the reason why there is none.

    It gets further digits where its upper end would round to zero.
    """
    low = summary["gap_low"]
    high = summary["gap_high"]
    span = interval_text(low, high, ".2%").where(high >= 0.0005, interval_text(low, high, ".4%"))
    return span.where(high.notna(), summary["no_interval"])


def _add_range(shown: pd.DataFrame, summary: pd.DataFrame, rows: pd.DataFrame) -> None:
    """Add the gap to optimal, where bounds enclose it."""
    is_open = summary["gap_to_bound"].notna() & summary["gap_to"].ne("optimal")
    if is_open.any():
        span = interval_text(summary["mean_gap"], summary["gap_to_bound"], ".2%")
        is_unchecked = rows["reference_bound"].notna() & ~rows["reference_checked"]
        mark = "*" if is_unchecked.any() else ""
        shown[_RANGE] = (span + mark).where(is_open, "")


def _add_the_rest(
    shown: pd.DataFrame, summary: pd.DataFrame, rows: pd.DataFrame, own: Sequence[str] = ()
) -> None:
    if name_of_bip(rows):
        shown["power against BIP"] = formatted(summary["change_from_bip"], "+.1%")
    if summary["optimal_share"].notna().any():
        shown["at optimum"] = formatted(summary["optimal_share"], ".0%")
    shown["seconds"] = seconds_text(summary[COMPARABLE_TIME]).astype(str)
    if time_name(rows) != "calibrated time":
        elsewhere = (shown["seconds"] + " elsewhere").str.strip()
        shown["seconds"] = shown["seconds"].where(summary["timed_here"], elsewhere)
    add_method(shown, rows, own)


def add_method(shown: pd.DataFrame, rows: pd.DataFrame, own: Sequence[str] = ()) -> None:
    """Say whose method each solver is, and whether it ignored the rules."""
    ignoring = solvers_ignoring_rules(rows)
    marks = {}
    for solver, spec in specs_of(rows).items():
        whose = "yours" if solver in own else credit.fidelity(spec)
        words = [whose, _IGNORES] if solver in ignoring else [whose]
        marks[solver] = ", ".join(filter(None, words))
    column = shown["solver"].map(marks).fillna("")
    if column.ne("").any():
        shown["method"] = column
