"""One self-contained HTML page about a result folder, with its tables and figures beside it.

A *condition* is one variant of the problem with one setting of the study. Each has its own tests,
and the *verdict* says who wins over all of them. The *standings* are the stored results of the
built-in heuristics. A *session* is one command that added rows, with its machine and versions. A
run's *trace* has the time and the power of each better tree that it found.
"""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from ... import __version__
from ...catalog.references import editions_of
from ...errors import InputError
from ...problem.instance import Instance
from ...store.database import reading_store
from ...store.new_records import records_news
from ...store.results import networks_in, provenance_in, results_in, traces_in
from ...store.stored_rivals import with_standings, with_stored_traces
from ...store.troubles import starved_runs
from ...system.files import keeping_users_files, write_text
from ..plots.looks import colours_and_markers
from ..statistics.anytime import integrals_of
from ..statistics.conditions import IN_CHALLENGE
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import (
    FROM_STANDINGS,
    NETWORK,
    ComparisonWarning,
    Labels,
    labelled,
    validate_results,
)
from ..statistics.roles import name_of_bip, own_solvers, without_extra_budgets
from ..statistics.scores import by_condition, solvers_in
from ..statistics.verdict import own_contenders, tests_by_condition, tier_headlines, verdict_of
from .cells import ReportTable, stacked
from .choosing import choice_of, with_baseline
from .contents import MOST_FAILURES_SHOWN, failure_table, tables_for, write_tables
from .figures import write_figures
from .losses import losses_of
from .manuscript import DRAFTS, write_paper
from .markup import cell_text, is_figures
from .methods import methods
from .privacy import without_login, without_paths
from .study import write_studies
from .study_warnings import part_of_a_study, warnings_for, warnings_for_readers
from .subject import study_in_words
from .summaries import leaderboard, leaders_of, overview, terms_in
from .tables import integral_table

_LEADERS = 4
_MOST_SIDE_BY_SIDE = 6
_TELLING_SHARE_OF_A_LIMIT = 0.1


@dataclass
class _Study:
    """What a result folder holds."""

    rows: pd.DataFrame
    sessions: pd.DataFrame
    networks: list[Instance]
    traces: pd.DataFrame
    warned: list[str]
    limitations: list[str]
    """The warnings that the reader of a paper needs too."""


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
    with keeping_users_files(out, DRAFTS):
        write_text(out / "report.html", _page(_read(out), out, standings, solvers, labels))
    return out / "report.html"


def _page(
    study: _Study, out: Path, standings: bool, solvers: str | Iterable[str] | None, labels: Labels
) -> str:
    """Write the files beside the page, and give its text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ComparisonWarning)
        results = validate_results(with_standings(study.rows) if standings else study.rows)
        results = without_login(results)
        choice = choice_of(results, solvers, labels)
        # Colours are given out before any solver is hidden, so that hiding one changes no other.
        colours_and_markers(solvers_in(without_extra_budgets(results)))
        everyone = labelled(results, choice.labels)
        conditions = tests_by_condition(everyone)
        verdict = verdict_of(conditions)
        largest = max(conditions.values(), key=lambda tests: len(tests.relative))
        with_bip = with_baseline(results, study.networks)
        shown = choice.shown(with_bip)
        yours = own_contenders(largest)
        losses = losses_of(largest, yours[0], study.networks, out) if yours else None
        beside_verdict = choice.shown(with_bip, also=verdict.named)
        board = leaderboard(beside_verdict, own_solvers(everyone), verdict.named)
        contents = [board, *tables_for(shown, conditions, losses)]
    warned = [str(own.message) for own in caught if own.category is ComparisonWarning]
    if _has_a_race(study.rows):
        contents.append(_integrals(choice.shown(study.traces), results))
    own_rows = labelled(study.rows, choice.labels)
    failures = failure_table(own_rows)
    write_tables([*contents, failures], out)

    traces = _of_the_largest(study.traces, largest)
    traces = with_stored_traces(traces) if standings and len(traces) else traces
    # The journal's look does not depend on the theme of the notebook that asks for it.
    with matplotlib.style.context("default"):
        pictures = write_figures(shown, choice.shown(traces), largest, losses, out / "figures")
    editions = editions_of(study.networks, installed=standings)
    methods_text = methods(everyone, study.sessions, editions, study.limitations, study.networks)
    write_paper(shown, everyone, methods_text, verdict, pictures, out)

    first = leaders_of(board, _LEADERS, always=[name_of_bip(shown), *verdict.named])
    if len(conditions) > 1:
        first = overview(beside_verdict, verdict.named, _MOST_SIDE_BY_SIDE)
    return _template().render(
        name=without_paths(str(out.resolve())),
        subject=study_in_words(results),
        verdict=verdict,
        tiers=tier_headlines(everyone),
        records=map(without_paths, records_news(own_rows, out)),
        counts=_counts(own_rows, results),
        warned=list(dict.fromkeys([*study.warned, *warned])),
        first=first,
        is_a_study=len(conditions) > 1,
        yours=own_solvers(everyone),
        losses=losses,
        tables=contents,
        pictures=pictures,
        failures=failures,
        most_failures=MOST_FAILURES_SHOWN,
        sessions=study.sessions.to_dict("records"),
        has_suite=study.rows["timed_here"].any(),
        version=__version__,
    )


def _integrals(traces: pd.DataFrame, results: pd.DataFrame) -> ReportTable:
    parts = {
        condition: integrals_of(traces[traces["digest"].isin(rows["digest"])])
        for condition, rows in by_condition(results).items()
    }
    return stacked({condition: integral_table(runs) for condition, runs in parts.items()})


def _read(folder: Path) -> _Study:
    """Read all at one moment, as a run may be adding rows. The suites are written from it too."""
    with reading_store(folder) as database:
        rows = results_in(database)
        if rows.empty:
            raise InputError(f"there are no rows in {folder} yet")
        sessions = provenance_in(database)
        sessions = sessions[sessions["session"].isin(rows["session"])]
        networks = networks_in(database)
        write_studies(rows, networks, sessions, folder)
        return _Study(
            rows=rows,
            sessions=sessions,
            networks=networks,
            traces=traces_in(database, rows),
            warned=[*warnings_for(database), *warnings_for_readers(rows)],
            limitations=[*part_of_a_study(database), starved_runs(rows)],
        )


def _counts(own_rows: pd.DataFrame, results: pd.DataFrame) -> dict[str, int]:
    proven = results.groupby(NETWORK)["reference_proven"].all()
    stored = without_extra_budgets(results[results[FROM_STANDINGS]])
    return {
        "runs": len(own_rows),
        "networks": len(proven),
        "proven": int(proven.sum()),
        "checked": int((proven & results.groupby(NETWORK)["reference_checked"].any()).sum()),
        "standings": stored["solver"].nunique(),
    }


def _of_the_largest(traces: pd.DataFrame, tests: PairwiseTests) -> pd.DataFrame:
    """Choose the runs for the anytime plots: those of the largest N, or of the largest tier."""
    rows = tests.results
    largest = rows.loc[rows["n"].idxmax()]
    column = "set" if largest[IN_CHALLENGE] else "n"
    digests = rows.loc[rows[column].eq(largest[column]), "digest"]
    return traces[traces["digest"].isin(digests) & traces["timed_here"]]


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
    environment.filters |= {"terms": terms_in, "without_paths": without_paths}
    environment.tests["figures"] = is_figures
    environment.tests["sweep"] = lambda name: name.startswith("sweep-")
    return environment.get_template("report.html")


def sort_key(text: str) -> str:
    number = re.match(r"<? ?([-+]?\d+\.?\d*(?:e[-+]?\d+)?)", text.replace(",", ""))
    return number[1] if number else ""
