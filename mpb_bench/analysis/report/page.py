"""One self-contained HTML page about a result folder, with its tables and figures beside it."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import matplotlib.style
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from ... import __version__
from ...catalog.references import editions_of
from ...errors import InputError
from ...problem.instance import Instance
from ...store.database import reading
from ...store.doubts import starved_runs
from ...store.new_records import records_news
from ...store.results import networks_in, provenance_in, results_in, traces_in
from ...store.stored_rivals import with_standings, with_stored_traces
from ...system.files import write_text
from ..names import paper_names, renamed
from ..plots.looks import looks
from ..statistics.anytime import integrals_of
from ..statistics.preparing import (
    FROM_STANDINGS,
    NETWORK,
    ComparisonWarning,
    specs_of,
    validate_results,
)
from ..statistics.roles import baseline, own_solvers, without_rungs
from ..statistics.scores import solvers_in
from ..statistics.verdict import (
    own_contenders,
    pairwise_tests,
    sentences_for_a_paper,
    tier_headlines,
    verdict_of,
)
from . import tables
from .cautions import cautions_about, cautions_for, part_of_a_study
from .choosing import choice_of, with_baseline
from .contents import MOST_FAILURES_SHOWN, failure_table, tables_for, write_tables
from .figures import write_figures
from .losses import losses_of
from .markup import cell_text, is_figures, latex_text
from .methods import bibliography, methods
from .publication import publication_table
from .study import write_studies

_LEADERS = 4
_TELLING_SHARE_OF_A_LIMIT = 0.1


@dataclass
class _Study:
    """What a result folder holds."""

    rows: pd.DataFrame
    sessions: pd.DataFrame
    networks: list[Instance]
    traces: pd.DataFrame  # of the largest networks
    integrals: pd.DataFrame | None
    cautions: list[str]
    limitations: list[str]
    """The cautions that the reader of a paper needs too."""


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
    study = _read(out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ComparisonWarning)
        results = validate_results(with_standings(study.rows) if standings else study.rows)
        choice = choice_of(results, solvers, labels)
        # Colours are given out before any solver is hidden, so that hiding one changes no other.
        looks(solvers_in(without_rungs(results)))
        tests = pairwise_tests(choice.labelled(results))
        verdict = verdict_of(tests)
        shown = choice.shown(with_baseline(results, study.networks))
        yours = own_contenders(tests)
        losses = losses_of(tests, yours[0], study.networks, out) if yours else None
        leaderboard = tables.leaderboard(shown, own=own_solvers(tests.results))
        contents = [leaderboard, *tables_for(shown, tests, verdict, losses)]
    cautions = [str(own.message) for own in caught if own.category is ComparisonWarning]
    if study.integrals is not None:
        contents.append(tables.integral_table(choice.shown(study.integrals)))
    own_rows = choice.labelled(study.rows)
    failures = failure_table(own_rows)
    write_tables([*contents, failures], out)

    traces = with_stored_traces(study.traces) if standings and len(study.traces) else study.traces
    # The journal's look does not depend on the theme of the notebook that asks for it.
    with matplotlib.style.context("default"):
        pictures = write_figures(shown, choice.shown(traces), tests, losses, out / "figures")
    editions = editions_of(study.networks, installed=standings)
    methods_text = methods(
        tests.results, study.sessions, editions, study.limitations, study.networks
    )
    _write_paper(shown, methods_text, sentences_for_a_paper(tests, verdict), out, tests.results)

    page = _template().render(
        name=out.resolve().name,
        verdict=verdict,
        tiers=tier_headlines(tests.results),
        records=records_news(own_rows, out),
        counts=_counts(own_rows, results),
        cautions=list(dict.fromkeys([*study.cautions, *cautions])),
        leaders=tables.leaders_of(leaderboard, _LEADERS, always=[baseline(shown)]),
        yours=own_solvers(tests.results),
        losses=losses,
        tables=contents,
        pictures=pictures,
        failures=failures,
        most_failures=MOST_FAILURES_SHOWN,
        sessions=study.sessions.to_dict("records"),
        version=__version__,
    )
    write_text(out / "report.html", page)
    return out / "report.html"


def _read(folder: Path) -> _Study:
    """Read all at one moment, as a run may be adding rows. The suites are written from it too."""
    with reading(folder) as database:
        rows = results_in(database)
        if rows.empty:
            raise InputError(f"there are no rows in {folder} yet")
        sessions = provenance_in(database)
        sessions = sessions[sessions["session"].isin(rows["session"])]
        write_studies(database, rows, sessions, folder)
        return _Study(
            rows=rows,
            sessions=sessions,
            networks=networks_in(database),
            traces=traces_in(database, _of_the_largest(rows)),
            integrals=integrals_of(traces_in(database, rows)) if _has_a_race(rows) else None,
            cautions=[*cautions_for(database), *cautions_about(rows)],
            limitations=[*part_of_a_study(database), starved_runs(rows)],
        )


def _counts(own_rows: pd.DataFrame, results: pd.DataFrame) -> dict[str, int]:
    proven = results.groupby(NETWORK)["reference_proven"].all()
    stored = without_rungs(results[results[FROM_STANDINGS]])
    return {
        "runs": len(own_rows),
        "networks": len(proven),
        "proven": int(proven.sum()),
        "standings": stored["solver"].nunique(),
    }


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
    environment.filters |= {"cell": cell_text, "sort_key": sort_key}
    environment.tests["figures"] = is_figures
    return environment.get_template("report.html")


def _write_paper(
    shown: pd.DataFrame, methods_text: str, sentences: list[str], out: Path, cited: pd.DataFrame
) -> None:
    names = paper_names(specs_of(shown) | specs_of(cited))
    in_prose = shown.assign(solver=shown["solver"].map(names))
    write_text(out / "tables" / "gaps.tex", publication_table(in_prose))
    write_text(out / "methods.tex", methods_text)
    write_text(out / "references.bib", bibliography(cited))
    paper = files(__package__).joinpath("templates/paper.tex").read_text("utf-8")
    write_text(
        out / "paper.tex",
        paper.replace("VERDICT", latex_text(renamed("\n".join(sentences), names))),
    )


def sort_key(text: str) -> str:
    number = re.match(r"<? ?([-+]?\d+\.?\d*(?:e[-+]?\d+)?)", text.replace(",", ""))
    return number[1] if number else ""
