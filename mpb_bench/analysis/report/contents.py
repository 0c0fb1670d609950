"""Which tables a report has, and their files."""

from pathlib import Path

import pandas as pd

from ...formats.tables.frames import write_csv, write_xlsx
from ...system.files import write_text
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, MIXED, SPEC
from ..statistics.proving import bounding_runs
from ..statistics.roles import without_rungs
from ..statistics.scores import families_of, solvers_in
from ..statistics.verdict import Verdict, evidence_for, own_contenders
from . import tables
from .cells import ReportTable
from .losses import Losses
from .markup import to_latex, to_markdown
from .paper_tables import paper_tables

MOST_FAILURES_SHOWN = 200
_MOST_GROUPS = 12


def tables_for(
    rows: pd.DataFrame, tests: PairwiseTests, verdict: Verdict, losses: Losses | None
) -> list[ReportTable]:
    """Give the tables that follow the leaderboard."""
    shown = []
    results = without_rungs(rows)
    yours = own_contenders(tests)
    evidence = evidence_for(tests, yours[0]) if yours else verdict.evidence
    if len(evidence):
        shown.append(tables.evidence_table(evidence))
    if losses is not None:
        shown.append(tables.explanation_table(losses.explanation))
    shown.append(tables.summary_table(results))
    # A BIP that was computed only for the gaps has no rank.
    results = results[results["solver"].isin(tests.order)]
    if results.empty:
        return shown
    shown.append(tables.rank_table(results))
    pairs = tests.pairs[tests.pairs[["solver", "against"]].isin(solvers_in(results)).all(axis=1)]
    if len(pairs):
        shown.append(tables.pair_table(pairs))
    if len(bounding_runs(results)):
        shown.append(tables.proofs_table(results))
    shown += [tables.family_table(results, by) for by in _ways_to_group(results)]
    if len(own := results[~results[FROM_STANDINGS]]):
        shown.append(tables.networks_table(own))
    return shown + _beside_the_paper(results)


def _ways_to_group(results: pd.DataFrame) -> list[str]:
    """List the columns by which the networks fall into a few groups."""
    ways = []
    if results["variant"].eq(MIXED).all():
        attributes = results.columns.intersection(["placement", "problem"]).sort_values()
        ways += [name for name in attributes if results[name].notna().all()]
    if 1 < results["variant"].nunique() <= _MOST_GROUPS:
        ways.append("variant")
    if 1 < families_of(results).nunique() <= _MOST_GROUPS:
        ways.append("family")
    return ways


def _beside_the_paper(results: pd.DataFrame) -> list[ReportTable]:
    """Give the paper's tables, if its solvers ran here on its networks."""
    own = results[~results[FROM_STANDINGS]]
    own = own.assign(solver=own[SPEC])
    is_paper = families_of(results).eq("paper").all() and results["variant"].eq("").all()
    if is_paper and {"bip", "bip+sweep", "bip+1-shrink"} <= set(solvers_in(own)):
        return paper_tables(own)
    return []


def failure_table(results: pd.DataFrame) -> ReportTable:
    """List the runs that went wrong. Those with the same message share a row."""
    troubled = results[~results["status"].isin(["ok", "skipped"]) | results["false_bound"]]
    exact = (
        troubled.groupby(["solver", "status", "message"])
        .agg(
            runs=("id", "size"),
            example=("instance", "first"),
            traceback=("traceback", "first"),
            output=("output", "first"),
        )
        .reset_index()
        .sort_values("runs", ascending=False, kind="stable")
    )
    # Every solver gets its turn before any gets a second row.
    turn = exact.groupby("solver").cumcount()
    exact = exact.loc[turn.sort_values(kind="stable").index[:MOST_FAILURES_SHOWN]]
    note = (
        f"{len(troubled):,} runs failed, timed out or gave a false bound. results.csv has each one."
    )
    return ReportTable(
        "failures", "Failures", note, exact.drop(columns=["traceback", "output"]), exact
    )


def write_tables(shown: list[ReportTable], out: Path) -> None:
    """Write each table in four forms. LaTeX and Markdown are rounded; CSV and xlsx are not."""
    for table in shown:
        write_text(out / "tables" / f"{table.name}.tex", to_latex(table.shown))
        write_text(out / "tables" / f"{table.name}.md", to_markdown(table.shown))
        write_csv(table.exact, out / "tables" / f"{table.name}.csv")
    write_xlsx({table.name: table.exact for table in shown}, out / "tables" / "tables.xlsx")
