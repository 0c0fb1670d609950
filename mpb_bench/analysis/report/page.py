"""One self-contained HTML page about a result folder, with its tables and figures beside it."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path

import matplotlib.style
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from ... import __version__
from ...catalog.references import editions_of
from ...errors import InputError
from ...formats.tables.frames import write_csv, write_xlsx
from ...store.database import reading
from ...store.doubts import doubts_about
from ...store.records import records_news
from ...store.results import load_traces, networks_in, provenance_in, results_in, traces_in
from ...store.stored_rivals import with_standings, with_stored_traces
from ...system.files import write_text
from ..plots.looks import looks
from ..statistics.anytime import integrals_of
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, MIXED, NETWORK, SPEC, ComparisonWarning, checked
from ..statistics.proving import bounding_runs
from ..statistics.roles import own_solvers, without_rungs
from ..statistics.scores import solvers_in
from ..statistics.verdict import (
    Verdict,
    evidence_for,
    own_contenders,
    pairwise_tests,
    tier_headlines,
    verdict_of,
)
from . import tables
from .cautions import cautions_for
from .choosing import checked_names, labelled, only, with_baseline
from .figures import write_figures
from .losses import Losses, losses_of
from .markup import cell_text, is_figures, latex_text, to_latex, to_markdown
from .methods import bibliography, methods
from .publication import publication_table
from .study import write_studies
from .tables import Table

_MOST_FAILURES_SHOWN = 200
_MOST_GROUPS = 12
_LEADERS = 4
_TELLING_SHARE_OF_A_LIMIT = 0.1


def write_report(
    folder: str | os.PathLike[str] = "results",
    standings: bool = False,
    solvers: str | Iterable[str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Path:
    """Write report.html, `tables/`, `figures/` and the parts of a paper, and give the page's path.

    Parameters
    ----------
    standings
        Whether the stored heuristics are rivals too, as they are for the command.
    solvers
        Those to show in the tables and figures, beside BIP. The verdict is still over all.
    labels
        The names to show, by spec, such as `{"mine": "Ours"}`.
    """
    out = Path(folder)
    with reading(out) as database:
        own = results_in(database)
        if own.empty:
            raise InputError(f"there are no rows in {folder} yet")
        sessions = provenance_in(database)
        sessions = sessions[sessions["session"].isin(own["session"])]
        networks = networks_in(database)
        traces = traces_in(database, _of_the_largest(own))
        cautions = [*cautions_for(database), *doubts_about(own)]
        write_studies(database, own, sessions, out)
    if standings and len(traces):
        traces = with_stored_traces(traces)
    if own["false_bound"].any():
        cautions.append(
            "a solver gave a false lower bound, so none of its bounds counts as a proof"
        )

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ComparisonWarning)
        results = checked(with_standings(own) if standings else own)
        chosen, names = checked_names(results, solvers, labels)
        looks(solvers_in(without_rungs(results)))
        tests = pairwise_tests(labelled(results, names))
        verdict = verdict_of(tests)
        field = labelled(with_baseline(results, networks), names)
        rows = only(field, chosen)
        yours = own_contenders(tests)
        losses = losses_of(tests, yours[0], networks, out) if yours else None
        integrals = labelled(integrals_of(load_traces(out)), names) if _has_a_race(own) else None
        leaders = tables.leaderboard(rows, _LEADERS, own=own_solvers(tests.results))
        shown = _tables(rows, tests, verdict, losses)
        if integrals is not None:
            shown.append(tables.integral_table(only(integrals, chosen)))
        cautions += [str(w.message) for w in caught if w.category is ComparisonWarning]

    # The journal's look does not depend on the theme of the notebook that asks for it.
    with matplotlib.style.context("default"):
        pictures = write_figures(
            rows, only(labelled(traces, names), chosen), tests, losses, out / "figures"
        )
    own = labelled(own, names)
    failures = _failures(own)
    write_tables([*shown, failures], out)
    editions = editions_of(networks, installed=standings)
    _write_paper(rows, methods(tests.results, sessions, editions), verdict, out, tests.results)
    proven = results.groupby(NETWORK)["reference_proven"].all()
    stored = without_rungs(results[results[FROM_STANDINGS]])
    page = _template().render(
        name=out.resolve().name,
        verdict=verdict,
        tiers=tier_headlines(tests.results),
        records=records_news(own, out),
        counts={"runs": len(own), "networks": len(proven), "proven": int(proven.sum())},
        standings=stored["solver"].nunique(),
        cautions=list(dict.fromkeys(cautions)),
        leaders=leaders,
        yours=own_solvers(tests.results),
        losses=losses,
        tables=shown,
        pictures=pictures,
        failures=failures,
        most_failures=_MOST_FAILURES_SHOWN,
        sessions=sessions.to_dict("records"),
        version=__version__,
    )
    write_text(out / "report.html", page)
    return out / "report.html"


def _of_the_largest(rows: pd.DataFrame) -> pd.DataFrame:
    """Choose the runs for the anytime plots: those of the largest N, or of the largest tier."""
    largest = rows.loc[rows["n"].idxmax()]
    column = "set" if "placement" in rows and pd.notna(largest["placement"]) else "n"
    return rows[rows[column].eq(largest[column]) & rows["timed_here"]]


def _has_a_race(rows: pd.DataFrame) -> bool:
    """Say whether some run used enough of its limit for a primal integral to tell anything."""
    return bool((rows["runtime"] > _TELLING_SHARE_OF_A_LIMIT * rows["time_limit"]).any())


def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"cell": cell_text, "sort_key": _sort_key}
    environment.tests["figures"] = is_figures
    return environment.get_template("report.html")


def _write_paper(
    shown: pd.DataFrame, methods_text: str, verdict: Verdict, out: Path, cited: pd.DataFrame
) -> None:
    write_text(out / "tables" / "gaps.tex", publication_table(shown))
    write_text(out / "methods.tex", methods_text)
    write_text(out / "references.bib", bibliography(cited))
    paper = files(__package__).joinpath("templates/paper.tex").read_text("utf-8")
    write_text(out / "paper.tex", paper.replace("VERDICT", latex_text(str(verdict))))


def write_tables(shown: list[Table], out: Path) -> None:
    """LaTeX and Markdown are rounded for reading. CSV and xlsx have every digit."""
    for table in shown:
        write_text(out / "tables" / f"{table.name}.tex", to_latex(table.shown))
        write_text(out / "tables" / f"{table.name}.md", to_markdown(table.shown))
        write_csv(table.exact, out / "tables" / f"{table.name}.csv")
    write_xlsx({table.name: table.exact for table in shown}, out / "tables" / "tables.xlsx")


def _tables(
    rows: pd.DataFrame, tests: PairwiseTests, verdict: Verdict, losses: Losses | None
) -> list[Table]:
    shown = [tables.leaderboard(rows, own=own_solvers(tests.results))]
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
    for attribute in "placement", "problem":
        if (
            attribute in results
            and results[attribute].notna().all()
            and results["variant"].eq(MIXED).all()
        ):
            shown.append(tables.family_table(results, attribute))
    families = pd.Series(results["set"].unique()).str.replace(r"/.*", "", regex=True)
    if 1 < results["variant"].nunique() <= _MOST_GROUPS:
        shown.append(tables.family_table(results, "variant"))
    if 1 < families.nunique() <= _MOST_GROUPS:
        shown.append(tables.family_table(results))
    own = results[~results[FROM_STANDINGS]]
    own = own.assign(solver=own[SPEC])
    is_paper = families.eq("paper").all() and results["variant"].eq("").all()
    if is_paper and {"bip", "bip+sweep", "bip+1-shrink"} <= set(solvers_in(own)):
        shown += tables.paper_tables(own)
    return shown


def _failures(results: pd.DataFrame) -> Table:
    """Runs with the same message share a row."""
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
    exact = exact.loc[turn.sort_values(kind="stable").index[:_MOST_FAILURES_SHOWN]]
    note = (
        f"{len(troubled):,} runs failed, timed out or gave a false bound. results.csv has each one."
    )
    return Table("failures", "Failures", note, exact.drop(columns=["traceback", "output"]), exact)


def _sort_key(text: str) -> str:
    number = re.match(r"<? ?([-+]?\d+\.?\d*(?:e[-+]?\d+)?)", text)
    return number[1] if number else ""
