"""The one place that names a winner."""

from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from ...errors import counted, some
from .pairwise import PairwiseTests, Ruling
from .placing import in_a_paper, sentences_about
from .preparing import FROM_STANDINGS, MIXED, SECONDS, validate_results
from .roles import own_solvers
from .scores import groups

_EVIDENCE = [
    "solver",
    "rival",
    "networks",
    "wins",
    "ties",
    "losses",
    "mean_change",
    "p_holm",
    "beaten",
    "outcome",
    "reason",
    "p_value",
]
_MOST_PLACED = 5
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the rows show.

    Attributes
    ----------
    winner
        The spec of the solver that beats every rival, or None.
    headline
        It claims no more than that. Among the standings, it is about your best solver.
    evidence
        The leading solver against each rival, with the `reason` why it does or does not beat it.
    notes
        Where your solvers stand, and what else bears on the headline.
    front
        The specs that no rival beats in both power and time, the quickest first. To do so, a rival
        needs no more mean power, and at most half the time.
    """

    winner: str | None
    headline: str
    evidence: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    front: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join([self.headline, *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self.headline)}</b>{notes}'
            f"{self.evidence.to_html(index=False)}</div>"
        )


def verdict(results: pd.DataFrame) -> Verdict:
    """Name the winner, if there is one, and otherwise say what is known.

    A winner beats every rival on the networks that they share, each at p < 0.05. That is one claim,
    so it needs no correction. It has no more power on average, no more failures, and no longer time
    limit that it really used, and it did not read the stored answer.

    Among the standings, the ladder is one rival, at the first rung that had at least the solver's
    time. A solver that took over twice as long as the top rung wins nothing. A solver that proves
    all of its optima is the reference, and no rival of the heuristics.
    """
    return verdict_of(pairwise_tests(results))


def pairwise_tests(results: pd.DataFrame) -> PairwiseTests:
    rows = validate_results(results)
    ran = rows["status"].ne("skipped")
    return PairwiseTests(rows[ran] if ran.any() else rows)


def verdict_of(tests: PairwiseTests) -> Verdict:
    nothing = pd.DataFrame(columns=_EVIDENCE)
    if not np.isfinite(tests.relative).any(axis=None):
        return Verdict(None, "No solver produced a tree.", nothing)
    front = tests.race.front()
    if len(tests.order) == 1:
        ran = f"Only {tests.order[0]} ran, on {counted(len(tests.relative))}"
        return Verdict(None, f"{ran}, so there is no comparison.", nothing, _cautions(tests), front)
    leader = _leader(tests)
    evidence = evidence_for(tests, leader)
    winner = leader if evidence["beaten"].all() else None
    headline, *notes = _sentences(tests, leader, evidence)
    return Verdict(winner, headline, evidence, (*notes, *_cautions(tests)), front)


def tier_headlines(results: pd.DataFrame) -> list[str]:
    """Give the headline of each tier by itself, where the rows hold several tiers."""
    rows = validate_results(results)
    tiers = list(groups(rows[rows["variant"].eq(MIXED)], "set"))
    if len(tiers) < 2:
        return []
    return [f"On {key['set']}: {verdict(own).headline}" for key, own in tiers]


def own_contenders(tests: PairwiseTests) -> list[str]:
    """List the user's heuristics, the best first."""
    own = own_solvers(tests.results)
    return [solver for solver in tests.contenders if solver in own]


def _leader(tests: PairwiseTests) -> str:
    """Give the only solver that can be the winner, if any can."""

    def demerits(solver: str) -> tuple[int, bool, int]:
        rivals = [rival for rival in tests.contenders if rival != solver]
        behind = sum(tests.is_ahead(rival, solver) for rival in rivals)
        is_open = not all(tests.is_ahead(solver, rival) for rival in rivals)
        return behind, is_open, int(tests.relative[solver].isna().sum())

    return min(tests.contenders, key=demerits)


def evidence_for(tests: PairwiseTests, solver: str) -> pd.DataFrame:
    rows = []
    for rival in tests.rivals_of(solver):
        pair = tests.test(solver, rival)
        outcome, reason = tests.outcome(solver, rival)
        rows.append(
            pair._asdict()
            | {
                "solver": solver,
                "rival": rival,
                "mean_change": tests.change(solver, rival),
                "beaten": outcome is Ruling.BEATEN,
                "outcome": str(outcome),
                "reason": reason,
            }
        )
    return pd.DataFrame(rows, columns=_EVIDENCE)


def _sentences(tests: PairwiseTests, leader: str, evidence: pd.DataFrame) -> list[str]:
    """Give the headline, and then the notes."""
    overall = _about_the_field(tests, leader, evidence)
    own = sorted(own_contenders(tests), key=lambda solver: solver != leader)
    if not own:
        return [overall]

    headline, *notes = sentences_about(tests, own[0])
    has_standings = tests.results[FROM_STANDINGS].any()
    if own[0] == leader and not has_standings:
        notes.insert(0, headline)
        headline = overall
    elif not has_standings or (own[0] == leader and evidence["beaten"].all()):
        headline = f"{overall} {headline}"
    else:
        notes.append(overall)
    if own[1:]:
        headline += f" You also entered {some(own[1:], _MOST_NAMED)}."
    notes += [" ".join(sentences_about(tests, solver)) for solver in own[1:_MOST_PLACED]]
    return [headline, *notes]


def sentences_for_a_paper(tests: PairwiseTests, found: Verdict) -> list[str]:
    """Give the verdict with each fact once, and without advice to the user."""
    if found.evidence.empty:
        return [found.headline]
    leader = found.evidence["solver"].iloc[0]
    sentences = [_about_the_field(tests, leader, found.evidence)]
    for solver in own_contenders(tests)[:_MOST_PLACED]:
        sentences += in_a_paper(tests, solver, is_winner=solver == found.winner)
    return [*sentences, *_cautions(tests)]


def _about_the_field(tests: PairwiseTests, leader: str, evidence: pd.DataFrame) -> str:
    overall = _about_the_leader(tests, leader, evidence)
    if not tests.provers:
        return overall
    joint = "" if tests.provers[0] in tests.contenders else "Among the heuristics: "
    return f"{_about_the_reference(tests)} {joint}{overall}"


def _about_the_reference(tests: PairwiseTests) -> str:
    prover = max(tests.provers, key=lambda solver: tests.relative[solver].count())
    proven = counted(int(tests.relative[prover].count()))
    return f"{prover} proves its optima, on {proven}, and is the reference there."


def _about_the_leader(tests: PairwiseTests, leader: str, evidence: pd.DataFrame) -> str:
    ran = int(tests.relative[leader].count())
    networks = len(tests.relative)
    if evidence["beaten"].all():
        over = (
            counted(ran) if ran == networks else f"the {ran:,} of {networks:,} networks that it ran"
        )
        claim = f"{leader} wins: over {over}, it significantly beats every other solver"
        if (fewest := evidence["networks"].min()) < ran:
            claim += f", some of which ran on as few as {fewest:,} of them"
        return f"{claim}."
    gravest = next(outcome for outcome in Ruling if evidence["outcome"].eq(outcome).any())
    blocking = evidence[evidence["outcome"] == gravest]
    if gravest is not Ruling.TIED:
        return f"{leader} ranks first, but there is no winner: {blocking['reason'].iloc[0]}."
    shared = int(blocking["networks"].max())
    rivals = some(blocking.loc[blocking["networks"] == shared, "rival"], _MOST_NAMED)
    over = counted(shared) if shared == networks else f"the {counted(shared)} that they share"
    return f"A tie over {over}: {leader} is not significantly better than {rivals}."


def _cautions(tests: PairwiseTests) -> tuple[str, ...]:
    rows = tests.results
    notes = []
    if tests.peekers:
        notes.append(f"{some(sorted(tests.peekers))} read the stored answer, and wins nothing.")
    if rows["variant"].nunique() > 1:
        notes.append(
            f"This is over {rows['variant'].nunique()} variants; the tables keep them apart."
        )
    if rows["timed_here"].any() and rows.loc[~rows["timed_here"], SECONDS].isna().any():
        notes.append("Some runtimes are from another machine, and are not compared with these.")
    return tuple(notes)
