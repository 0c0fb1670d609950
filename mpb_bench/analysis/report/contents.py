"""Which tables a report has, and their files.

A *condition* is one variant of the problem with one setting of the study.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import counted
from ...formats.tables.frames import write_csv, write_xlsx
from ...store.troubles import by_cause
from ...system.files import write_text
from ..statistics.conditions import IN_CHALLENGE, has_conditions
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, SPEC, specs_of
from ..statistics.proving import bounding_runs
from ..statistics.roles import without_extra_budgets
from ..statistics.scores import by_condition, families_of, solvers_in
from ..statistics.verdict import evidence_for, own_contenders, verdict_of_one
from . import tables
from .cells import ReportTable, stacked
from .losses import Losses
from .markup import to_latex, to_markdown
from .paper_tables import paper_tables
from .privacy import without_paths
from .summaries import summary_table

MOST_FAILURES_SHOWN = 200
_MOST_GROUPS = 12


def tables_for(
    rows: pd.DataFrame, conditions: dict[str, PairwiseTests], losses: Losses | None
) -> list[ReportTable]:
    """Give the tables that follow the leaderboard."""
    results = without_extra_budgets(rows)
    found = _stack(conditions, _evidence)
    if losses is not None:
        found.append(tables.explanation_table(losses.explanation))
    found.append(summary_table(results))
    # A BIP that was computed only for the gaps has no rank.
    ranked = {solver for tests in conditions.values() for solver in tests.order}
    results = results[results["solver"].isin(ranked)]
    if results.empty:
        return found
    parts = by_condition(results)
    found += _stack(parts, tables.rank_table)
    found += _stack(conditions, lambda tests: _pairs(tests, solvers_in(results)))
    found += _stack(
        parts, lambda own: tables.proofs_table(own) if len(bounding_runs(own)) else None
    )
    found += [tables.family_table(results, by) for by in _ways_to_group(results)]
    if len(own := results[~results[FROM_STANDINGS]]):
        found.append(tables.networks_table(own))
    return found + _beside_the_paper(results)


def _stack(parts: dict[str, Any], make: Callable[[Any], ReportTable | None]) -> list[ReportTable]:
    """Give one table for all the conditions, or none if no condition has one."""
    made = {condition: table for condition, own in parts.items() if (table := make(own))}
    return [stacked(made)] if made else []


def _evidence(tests: PairwiseTests) -> ReportTable | None:
    yours = own_contenders(tests)
    evidence = evidence_for(tests, yours[0]) if yours else verdict_of_one(tests).evidence
    return tables.evidence_table(evidence) if len(evidence) else None


def _pairs(tests: PairwiseTests, solvers: list[str]) -> ReportTable | None:
    pairs = tests.pairs[tests.pairs[["solver", "against"]].isin(solvers).all(axis=1)]
    return tables.pair_table(pairs) if len(pairs) else None


def _ways_to_group(results: pd.DataFrame) -> list[str]:
    """List the columns by which the networks fall into a few groups."""
    ways = []
    if results[IN_CHALLENGE].all():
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
    labels = {spec: name for name, spec in specs_of(own).items()}
    own = own.assign(solver=own[SPEC])
    is_paper = families_of(results).eq("paper").all() and results["variant"].eq("").all()
    has_its_solvers = {"bip", "bip+sweep", "bip+1-shrink"} <= set(solvers_in(own))
    if is_paper and has_its_solvers and not has_conditions(results):
        return paper_tables(own, labels)
    return []


def failure_table(results: pd.DataFrame) -> ReportTable:
    """List the runs that went wrong. Those with the same cause share a row."""
    troubled = results[~results["status"].isin(["ok", "skipped"]) | results["false_bound"]]
    exact = by_cause(troubled)[:MOST_FAILURES_SHOWN]
    for column in "message", "traceback", "output":
        exact[column] = exact[column].map(without_paths)
    shown = exact.drop(columns=["traceback", "output"])
    shown = shown.rename(columns={"example": "for example on", "message": "cause"})
    note = f"{counted(len(troubled), 'run')} did not end well. results.csv has each one."
    return ReportTable("failures", "Failures", note, shown, exact)


def write_tables(shown: list[ReportTable], out: Path) -> None:
    """Write each table in four forms. LaTeX and Markdown are rounded; CSV and xlsx are not."""
    for table in shown:
        write_text(out / "tables" / f"{table.name}.tex", to_latex(table.shown))
        write_text(out / "tables" / f"{table.name}.md", to_markdown(table.shown))
        write_csv(table.exact, out / "tables" / f"{table.name}.csv")
    write_xlsx({table.name: table.exact for table in shown}, out / "tables" / "tables.xlsx")
