"""What `run` shows at the end, as its suite's `show` asks."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..analysis.report.cells import ReportTable
from ..analysis.report.paper_tables import paper_tables
from ..analysis.report.study_warnings import warnings_for
from ..analysis.report.subject import study_in_words
from ..analysis.report.summaries import leaderboard, overview, terms_in, who_ignores_the_rules
from ..analysis.report.tables import family_table
from ..analysis.statistics.conditions import has_conditions
from ..analysis.statistics.paper import paper_claims
from ..analysis.statistics.preparing import ComparisonWarning, validate_results
from ..analysis.statistics.roles import name_of_bip, own_solvers
from ..analysis.statistics.scores import OWN_RUNS, gap_target, has_result, solvers_in
from ..analysis.statistics.verdict import Verdict, verdict
from ..catalog.references import best_known
from ..errors import counted
from ..store.database import reading_store
from ..store.new_records import records_news
from ..store.stored_rivals import with_standings
from .terminal import fits, print_table, print_text

_DRAWN_N = 50
_DRAWN_SOLVERS = ("bip", "bip+sweep", "bip+1-shrink")
_BEST_SHOWN = 3
_MOST_SOLVERS = 10
_MOST_ROWS = 12
_MOST_SIDE_BY_SIDE = 5
# A table that is too wide loses these columns, in this order. The report has them all.
_DISPENSABLE = ("at optimum", "95% interval", "power", "gap to optimal", "method")


def show(results: pd.DataFrame, view: str, out: Path, standings: bool) -> None:
    for sentence in records_news(results, out):
        print_text(sentence)
    if results["status"].eq("infeasible").groupby(results["digest"]).any().all():
        return
    own = validate_results(results)
    is_paper = view == "paper" and has_result(own[own["solver"] == "bip"]).any()
    is_paper = is_paper and not has_conditions(own)
    with warnings.catch_warnings(action="ignore", category=ComparisonWarning):
        field = validate_results(with_standings(results)) if standings else own
        found = verdict(field)
        tables = paper_tables(own) if is_paper else []
        if view == "ranking":
            tables.append(family_table(own))
        tables.append(_in_short(field, own, found))
    for table in tables:
        print_table(table.title, table.shown, table.note)
    print_text(found.headline)
    for note in () if has_conditions(field) else found.notes:
        print(note)
    if gap_target(own) == OWN_RUNS:
        print_text("For gaps to optimal, add --certify.")
    with reading_store(out) as database:
        for warning in warnings_for(database):
            print(f"warning: {warning}", file=sys.stderr)
    if is_paper:
        print(*paper_claims(own), sep="\n")
        _draw_paper(results, out)
        print(f"The plots are in {out / 'figures'}.", file=sys.stderr)


def _in_short(field: pd.DataFrame, own: pd.DataFrame, found: Verdict) -> ReportTable:
    """Give one table that fits the screen, with each solver that the verdict names."""
    if has_conditions(field):
        for most in range(_MOST_SIDE_BY_SIDE, 0, -1):
            if fits((table := overview(field, found.named, most)).shown):
                break
        if (further := len(table.shown) - _MOST_ROWS) > 0:
            note = f"{table.note} The report has {counted(further, 'further row')}.".strip()
            table = replace(table, shown=table.shown[:_MOST_ROWS], note=note)
        return table
    board = leaderboard(field, own_solvers(field), found.named)
    needed = [*found.named, name_of_bip(field), *own_solvers(field)]
    ran_here = board.shown.loc[board.shown["solver"].isin(solvers_in(own)), "solver"]
    wanted = [*needed, *ran_here, *board.shown["solver"][:_BEST_SHOWN]]
    chosen = list(dict.fromkeys(filter(None, wanted)))[:_MOST_SOLVERS]
    table = replace(board, shown=board.shown[board.shown["solver"].isin(chosen)])
    shown = table.shown
    for column in _DISPENSABLE:
        if not fits(shown) and column != f"gap to {gap_target(field)}":
            shown = shown.drop(columns=column, errors="ignore")
    title = f"Means over {study_in_words(own)}"
    # "At optimum" and the kinds of method are explained in the report.
    note = terms_in(shown.drop(columns=["at optimum", "method"], errors="ignore"))
    if "method" not in shown:
        note = f"{note} {who_ignores_the_rules(field, chosen)}".strip()
    return replace(table, title=title, shown=shown, note=note)


def _draw_paper(results: pd.DataFrame, out: Path) -> None:
    from ..analysis.plots.style import save_figure
    from ..analysis.plots.sweeps import plot_gap, plot_runtime
    from ..analysis.plots.trees import plot_trees
    from ..store.results import load_solution

    save_figure(plot_gap(results), out / "figures" / "gap.png")
    save_figure(plot_runtime(results), out / "figures" / "runtime.png")
    rows = results[has_result(results) & results["solver"].isin(_DRAWN_SOLVERS)]
    digest = rows.loc[(rows["n"] - _DRAWN_N).abs().idxmin(), "digest"]
    chosen = rows[rows["digest"] == digest].drop_duplicates("solver")
    trees = [load_solution(out, row) for row in chosen.itertuples()]
    if (known := trees[0].instance.reference) is not None:
        name = known.bound_by if known.proven else "best known"
        trees.append(replace(best_known(trees[0].instance), solver=name))
    save_figure(plot_trees(trees), out / "figures" / "trees.png")
