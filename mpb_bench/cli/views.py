"""What `run` shows at the end, as its suite's `show` asks."""

import sys
import warnings
from pathlib import Path

import pandas as pd

from ..analysis.report import tables
from ..analysis.report.cautions import cautions_for
from ..analysis.report.paper_tables import paper_tables
from ..analysis.statistics.paper import paper_claims
from ..analysis.statistics.preparing import ComparisonWarning, validate_results
from ..analysis.statistics.roles import baseline, own_solvers
from ..analysis.statistics.scores import has_result, solvers_in
from ..analysis.statistics.verdict import tier_headlines, verdict
from ..store.database import reading
from ..store.new_records import records_news
from ..store.stored_rivals import with_standings
from .terminal import print_table

_DRAWN_N = 50
_DRAWN_SOLVERS = ("bip", "bip+sweep", "bip+1-shrink")
_BEST_SHOWN = 5


def show(results: pd.DataFrame, view: str, out: Path, standings: bool) -> None:
    for sentence in records_news(results, out):
        print(sentence, end="\n\n")
    own = validate_results(results)
    is_paper = view == "paper" and has_result(own[own["solver"] == "bip"]).any()
    is_paper = is_paper and own["variant"].nunique() == 1
    shown = paper_tables(own) if is_paper else [tables.summary_table(own)]
    if view == "ranking":
        shown.append(tables.family_table(own))
    with warnings.catch_warnings(action="ignore", category=ComparisonWarning):
        field = validate_results(with_standings(results)) if standings else own
        if len(field) > len(own):
            board = tables.leaderboard(field, own_solvers(field))
            always = [*solvers_in(own), baseline(field)]
            shown.append(tables.leaders_of(board, _BEST_SHOWN, always))
        for table in shown:
            print_table(table.title, table.shown, table.note)
        print(verdict(field), *tier_headlines(field), sep="\n")
    with reading(out) as database:
        for caution in cautions_for(database):
            print(f"warning: {caution}", file=sys.stderr)
    if is_paper:
        print(*paper_claims(own), sep="\n")
        _draw_paper(results, out)
        print(f"The plots are in {out / 'figures'}.", file=sys.stderr)


def _draw_paper(results: pd.DataFrame, out: Path) -> None:
    from ..analysis.plots.gaps import plot_gap
    from ..analysis.plots.style import save_figure
    from ..analysis.plots.times import plot_runtime
    from ..analysis.plots.trees import plot_trees
    from ..problem.solution import Solution
    from ..store.results import load_solution

    save_figure(plot_gap(results), out / "figures" / "gap.png")
    save_figure(plot_runtime(results), out / "figures" / "runtime.png")
    rows = results[has_result(results) & results["solver"].isin(_DRAWN_SOLVERS)]
    digest = rows.loc[(rows["n"] - _DRAWN_N).abs().idxmin(), "digest"]
    chosen = rows[rows["digest"] == digest].drop_duplicates("solver")
    trees = [load_solution(out, row) for row in chosen.itertuples()]
    if (known := trees[0].instance.reference) is not None:
        name = known.bound_by if known.proven else "best known"
        trees.append(
            Solution(trees[0].instance, known.parent, solver=name, lower_bound=known.lower_bound)
        )
    save_figure(plot_trees(trees), out / "figures" / "trees.png")
