"""The one place that names a winner."""

from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from ...errors import some
from .pairwise import (
    APART,
    BEATEN,
    FAILURES,
    FEW,
    PEEKED,
    POWER,
    TIED,
    TIME,
    PairwiseTests,
    counted,
)
from .preparing import FROM_STANDINGS, HAS_STANDINGS, checked
from .scores import TIE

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
]
_GRAVEST_FIRST = [PEEKED, FAILURES, POWER, TIME, APART, FEW, TIED]
_MOST_PLACED = 5
_MOST_RIVALS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the rows show.

    Attributes
    ----------
    winner
        The spec of the solver that beats every rival, or None.
    headline
        One sentence that claims no more than that.
    evidence
        The leading solver against each rival, with the `reason` why it does or does not beat it.
    notes
        Where the new solvers stand among the standings, and what else bears on the headline.
    """

    winner: str | None
    headline: str
    evidence: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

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

    A winner beats every rival on the networks that they share, at p < 0.05 after Holm's correction
    for all the pairs. It has no more power on average, no more failures, and no longer time limit
    that it really used, and it did not read the stored answer.
    """
    return verdict_of(pairwise_tests(results))


def pairwise_tests(results: pd.DataFrame) -> PairwiseTests:
    rows = checked(results)
    ran = rows["status"].ne("skipped")
    return PairwiseTests(rows[ran] if ran.any() else rows)


def verdict_of(tests: PairwiseTests) -> Verdict:
    nothing = pd.DataFrame(columns=_EVIDENCE)
    if not np.isfinite(tests.relative).any(axis=None):
        return Verdict(None, "No solver produced a tree.", nothing)
    if len(tests.order) == 1:
        ran = f"Only {tests.order[0]} ran, on {counted(len(tests.relative))}"
        return Verdict(None, f"{ran}, so there is no comparison.", nothing, _notes(tests))
    leader = _leader(tests)
    evidence = _evidence(tests, leader)
    winner = leader if evidence["beaten"].all() else None
    return Verdict(winner, _headline(tests, leader, evidence), evidence, _notes(tests))


def _leader(tests: PairwiseTests) -> str:
    """The only solver that can be the winner, if any can."""

    def demerits(solver: str) -> tuple[int, bool, int]:
        rivals = [rival for rival in tests.order if rival != solver]
        behind = sum(tests.is_ahead(rival, solver) for rival in rivals)
        is_open = not all(tests.is_ahead(solver, rival) for rival in rivals)
        return behind, is_open, int(tests.relative[solver].isna().sum())

    return min(tests.order, key=demerits)


def _evidence(tests: PairwiseTests, solver: str) -> pd.DataFrame:
    rows = []
    for rival in tests.order:
        if rival != solver:
            pair = tests.test(solver, rival)
            (outcome, reason) = tests.outcome(solver, rival)
            counts = pair.networks, pair.wins, pair.ties, pair.losses
            figures = tests.change(solver, rival), pair.p_holm
            rows.append((solver, rival, *counts, *figures, outcome == BEATEN, outcome, reason))
    return pd.DataFrame(rows, columns=_EVIDENCE)


def _headline(tests: PairwiseTests, leader: str, evidence: pd.DataFrame) -> str:
    ran = int(tests.relative[leader].count())
    networks = len(tests.relative)
    over = counted(ran) if ran == networks else f"the {ran:,} of {networks:,} networks that it ran"
    if evidence["beaten"].all():
        fewest = evidence["networks"].min()
        partly = f", some of which ran on as few as {fewest:,} of them" * bool(fewest < ran)
        return f"{leader} wins: over {over}, it significantly beats every other solver{partly}."
    gravest = next(kind for kind in _GRAVEST_FIRST if evidence["outcome"].eq(kind).any())
    blocking = evidence[evidence["outcome"] == gravest]
    if gravest != TIED:
        return f"{leader} ranks first, but there is no winner: {blocking['reason'].iloc[0]}."
    rivals = some(blocking["rival"], _MOST_RIVALS_NAMED)
    return f"A tie over {over}: {leader} is not significantly better than {rivals}."


def _notes(tests: PairwiseTests) -> tuple[str, ...]:
    rows = tests.results
    notes = []
    if rows[FROM_STANDINGS].any():
        own = set(rows.loc[~rows[HAS_STANDINGS], "solver"])
        new = [solver for solver in tests.order if solver in own]
        notes += [_placing(tests, solver) for solver in new[:_MOST_PLACED]]
    if tests.peekers:
        notes.append(f"{some(sorted(tests.peekers))} read the stored answer, and wins nothing.")
    if rows["variant"].nunique() > 1:
        notes.append(
            f"This is over {rows['variant'].nunique()} variants; the tables keep them apart."
        )
    if rows["timed_here"].nunique() > 1:
        notes.append("Some runtimes are from another machine, and are not compared with these.")
    return tuple(notes)


def _placing(tests: PairwiseTests, solver: str) -> str:
    ran = tests.relative[solver].count()
    rivals = [r for r in tests.order if r != solver and tests.shared(solver, r).sum() == ran]
    ahead = [rival for rival in rivals if tests.is_ahead(rival, solver)]
    behind = sum(tests.is_ahead(solver, rival) for rival in rivals)
    record = f"{behind} of its {counted(len(rivals), 'rival')} on {counted(ran)}"
    leads = [
        f"{rival} by {change:.1%}" if change >= 0.001 else f"{rival} by {change:.3%}"
        for rival in ahead or rivals
        if (change := tests.change(solver, rival)) > TIE
    ]
    if failed := int(np.isinf(tests.relative[solver]).sum()):
        record += f", and failed on {failed:,}"
    if not leads:
        return f"{solver} is significantly better than {record}."
    trails = f"trails {some(leads, _MOST_RIVALS_NAMED)} in mean power"
    surely = "" if ahead else ", though not significantly"
    return f"{solver} {trails}{surely}. It is significantly better than {record}."
