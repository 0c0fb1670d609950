"""One self-contained HTML page about a result folder, with its tables and figures beside it."""

import os
import re
import warnings
from importlib.resources import files
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ...errors import InputError
from ...formats.tables.frames import write_csv, write_xlsx
from ...store.database import reading
from ...store.doubts import doubts_about
from ...store.results import provenance_in, results_in, traces_in
from ...store.stored_rivals import with_standings
from ...system.files import write_text
from ..plots.style import looks
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, NETWORK, ComparisonWarning, checked
from ..statistics.scores import solvers_in
from ..statistics.verdict import Verdict, pairwise_tests, verdict_of
from . import tables
from .cautions import cautions_for
from .figures import write_figures
from .markup import cell_text, is_figures, latex_text, to_latex, to_markdown
from .methods import bibliography, methods
from .publication import publication_table
from .study import write_studies
from .tables import Table

_MOST_FAILURES_SHOWN = 200
_MOST_GROUPS = 12


def write_report(folder: str | os.PathLike[str] = "results", standings: bool = False) -> Path:
    """Write report.html, `tables/`, `figures/` and the parts of a paper. Returns the page's path.

    With `standings`, the stored heuristics are rivals too, as they are for the command.
    """
    out = Path(folder)
    with reading(out) as database:
        own = results_in(database)
        sessions = provenance_in(database)
        if own.empty:
            raise InputError(f"there are no rows in {folder} yet")
        sessions = sessions[sessions["session"].isin(own["session"])]
        traces = traces_in(database, own[(own["n"] == own["n"].max()) & own["timed_here"]])
        cautions = cautions_for(database)
        cautions += doubts_about(own)
        write_studies(database, own, sessions, out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ComparisonWarning)
        results = checked(with_standings(own) if standings else own)
        tests = pairwise_tests(results)
        verdict = verdict_of(tests)
        shown = _tables(results, tests, verdict)
        cautions += [str(w.message) for w in caught if w.category is ComparisonWarning]
    looks(solvers_in(results))
    pictures = write_figures(results, traces, tests, out / "figures")
    failures = _failures(own)
    if own["false_bound"].any():
        cautions.append(
            "a solver gave a false lower bound, so none of its bounds counts as a proof"
        )
    write_tables([*shown, failures], out)
    _write_paper(results, sessions, verdict, out)
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"cell": cell_text, "sort_key": _sort_key}
    environment.tests["figures"] = is_figures
    proven = results.groupby(NETWORK)["reference_proven"].all()
    page = environment.get_template("report.html").render(
        name=out.resolve().name,
        verdict=verdict,
        counts={"runs": len(own), "networks": len(proven), "proven": int(proven.sum())},
        standings=results.loc[results[FROM_STANDINGS], "solver"].nunique(),
        cautions=list(dict.fromkeys(cautions)),
        tables=shown,
        pictures=pictures,
        failures=failures,
        most_failures=_MOST_FAILURES_SHOWN,
        sessions=sessions.to_dict("records"),
        version=__version__,
    )
    write_text(out / "report.html", page)
    return out / "report.html"


def _write_paper(
    results: pd.DataFrame, sessions: pd.DataFrame, verdict: Verdict, out: Path
) -> None:
    write_text(out / "tables" / "gaps.tex", publication_table(results))
    write_text(out / "methods.tex", methods(results, sessions))
    write_text(out / "references.bib", bibliography(results))
    paper = files(__package__).joinpath("templates/paper.tex").read_text("utf-8")
    write_text(out / "paper.tex", paper.replace("VERDICT", latex_text(str(verdict))))


def write_tables(shown: list[Table], out: Path) -> None:
    """LaTeX and Markdown are rounded for reading. CSV and xlsx have every digit."""
    for table in shown:
        write_text(out / "tables" / f"{table.name}.tex", to_latex(table.shown))
        write_text(out / "tables" / f"{table.name}.md", to_markdown(table.shown))
        write_csv(table.exact, out / "tables" / f"{table.name}.csv")
    write_xlsx({table.name: table.exact for table in shown}, out / "tables" / "tables.xlsx")


def _tables(results: pd.DataFrame, tests: PairwiseTests, verdict: Verdict) -> list[Table]:
    shown = [tables.leaderboard(results)] if results[FROM_STANDINGS].any() else []
    shown += [tables.evidence_table(verdict)] if len(verdict.evidence) else []
    shown += [tables.rank_table(results), tables.summary_table(results)]
    shown += [tables.pair_table(tests)] if len(tests.pairs) else []
    families = pd.Series(results["set"].unique()).str.replace(r"/.*", "", regex=True)
    if 1 < results["variant"].nunique() <= _MOST_GROUPS:
        shown.append(tables.family_table(results, "variant"))
    if 1 < families.nunique() <= _MOST_GROUPS:
        shown.append(tables.family_table(results))
    own = results[~results[FROM_STANDINGS]]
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
