"""The one place that names a winner.

Each *condition* of a study, such as one alpha, has its own pairwise `tests`. Its *contenders* are
the solvers that may win, and the *leader* is the only one of them that can. A *tier* is one of the
challenge's three sets.
"""

from collections import Counter
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from ...errors import counted, some
from .conditions import CONDITION, IN_CHALLENGE, with_condition_columns
from .pairwise import PairwiseTests, Ruling
from .placing import Sentence, advice_on_time, against_the_baseline, in_its_time
from .preparing import COMPARABLE_TIME, Labels, validate_results
from .roles import own_solvers
from .scores import by_condition, split_by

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
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the rows show.

    Attributes
    ----------
    winner
        The spec of the solver that beats every rival, or None.
    headline
        At most three sentences: how your best solver does, and who wins.
    evidence
        The leading solver against each rival, with the `reason` why it does or does not beat it.
    notes
        What else bears on the headline, such as the verdict of each condition.
    front
        The Pareto front, the quickest first: each solver unless a rival needs no more mean power in
        at most half the time.
    named
        The solvers that the headline names.
    """

    winner: str | None
    headline: str
    evidence: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    front: tuple[str, ...] = ()
    named: tuple[str, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return "\n".join([self.headline, *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self.headline)}</b>{notes}'
            f"{self.evidence.to_html(index=False)}</div>"
        )


def verdict(results: pd.DataFrame, labels: Labels = None) -> Verdict:
    """Name the winner, if there is one, and otherwise say what is known.

    A winner beats every rival on the networks that they share, each at p < 0.05. That is one claim,
    so it needs no correction. It has no more power on average and no more failures. It did not run
    past a rival's shorter time limit, and did not read the stored answer. Where the rows vary a
    condition, each is judged by itself, and a winner wins in all.

    The stored runs of `anneal` are one rival, at the first budget that had at least the solver's
    time. A solver that took over twice as long as the largest wins nothing. A solver that proves
    all of its optima is no rival of the heuristics.
    """
    return verdict_of(tests_by_condition(validate_results(results, labels)))


def tests_by_condition(rows: pd.DataFrame) -> dict[str, PairwiseTests]:
    ran = rows["status"].ne("skipped")
    parts = by_condition(rows[ran] if ran.any() else rows)
    return {condition: PairwiseTests(own) for condition, own in parts.items()}


def verdict_of(conditions: dict[str, PairwiseTests]) -> Verdict:
    verdicts = {condition: verdict_of_one(tests) for condition, tests in conditions.items()}
    if len(verdicts) == 1:
        return next(iter(verdicts.values()))
    wins = Counter(own.winner for own in verdicts.values() if own.winner)
    winner = next((solver for solver, count in wins.items() if count == len(verdicts)), None)
    sentences: list[Sentence | None] = [_about_the_conditions(wins, len(verdicts))]
    all_tests = list(conditions.values())
    if own := own_contenders(all_tests[0]):
        sentences.append(against_the_baseline(all_tests, own[0]))
    headline, named = _joined(sentences)
    evidence = pd.concat(
        [own.evidence.assign(**{CONDITION: condition}) for condition, own in verdicts.items()],
        ignore_index=True,
    )
    evidence = with_condition_columns(evidence, pd.concat(tests.results for tests in all_tests))
    notes = tuple(f"For {condition}: {own.headline}" for condition, own in verdicts.items())
    front = tuple(dict.fromkeys(solver for own in verdicts.values() for solver in own.front))
    return Verdict(winner, headline, evidence, notes, front, named)


def verdict_of_one(tests: PairwiseTests) -> Verdict:
    nothing = pd.DataFrame(columns=_EVIDENCE)
    if not np.isfinite(tests.relative).any(axis=None):
        return Verdict(None, "No solver produced a tree.", nothing)
    front = tests.race.front()
    notes = _notes(tests)
    if len(tests.order) == 1:
        ran = f"Only {tests.order[0]} ran, on {counted(len(tests.relative))}"
        return Verdict(None, f"{ran}, so there is no comparison.", nothing, notes, front)
    leader = _leader(tests)
    evidence = evidence_for(tests, leader)
    winner = leader if evidence["beaten"].all() else None
    sentences: list[Sentence | None] = [_about_the_leader(tests, leader, evidence)]
    if own := sorted(own_contenders(tests), key=lambda solver: solver != leader):
        yours = [against_the_baseline([tests], own[0]), in_its_time(tests, own[0])]
        sentences = [*sentences, *yours] if own[0] == winner else [*yours, *sentences]
        notes += tuple(filter(None, [advice_on_time(tests, own[0])]))
    headline, named = _joined(sentences)
    return Verdict(winner, headline, evidence, notes, front, named)


def _joined(sentences: list[Sentence | None]) -> tuple[str, tuple[str, ...]]:
    said = list(filter(None, sentences))
    named = dict.fromkeys(solver for sentence in said for solver in sentence.named)
    return " ".join(sentence.text for sentence in said), tuple(named)


def tier_headlines(rows: pd.DataFrame) -> list[str]:
    """Give the headline of each tier by itself, where the rows hold several tiers."""
    tiers = list(split_by(rows[rows[IN_CHALLENGE]], "set"))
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


def _about_the_conditions(wins: Counter[str], count: int) -> Sentence:
    if not wins:
        return Sentence(f"There is no winner in any of the {count} conditions.", ())
    (first, most), *_ = best = wins.most_common(_MOST_NAMED)
    if most == count:
        claim = f"in each of the {count} conditions it significantly beats every other solver"
        return Sentence(f"{first} wins: {claim}.", (first,))
    shares = ", and ".join(f"{solver} wins in {won}" for solver, won in best)
    return Sentence(f"No solver wins in all {count} conditions: {shares}.", tuple(dict(best)))


def _about_the_leader(tests: PairwiseTests, leader: str, evidence: pd.DataFrame) -> Sentence:
    has_provers = bool(set(tests.provers) - set(tests.contenders))
    if evidence["beaten"].all():
        kind = "heuristic" if has_provers else "solver"
        return Sentence(_as_a_winner(tests, leader, evidence, kind), (leader,))
    gravest = next(outcome for outcome in Ruling if evidence["outcome"].eq(outcome).any())
    blocking = evidence[evidence["outcome"] == gravest]
    among = " among the heuristics" if has_provers else ""
    if gravest is not Ruling.TIED:
        first = blocking.iloc[0]
        text = f"{leader} ranks first{among}, but there is no winner: {first['reason']}."
        return Sentence(text, (leader, first["rival"]))
    shared = int(blocking["networks"].max())
    rivals = list(blocking.loc[blocking["networks"] == shared, "rival"])
    over = counted(shared)
    if shared < len(tests.relative):
        over = f"the {over} that they share"
    claim = f"{leader} is not significantly better than {some(rivals, _MOST_NAMED)}"
    return Sentence(f"A tie{among} over {over}: {claim}.", (leader, *rivals[:_MOST_NAMED]))


def _as_a_winner(tests: PairwiseTests, leader: str, evidence: pd.DataFrame, kind: str) -> str:
    ran = int(tests.relative[leader].count())
    networks = len(tests.relative)
    over = counted(ran) if ran == networks else f"the {ran:,} of {networks:,} networks that it ran"
    claim = f"{leader} wins: over {over}, it significantly beats every other {kind}"
    if (fewest := evidence["networks"].min()) < ran:
        claim += f", some of which ran on as few as {fewest:,} of them"
    return f"{claim}."


def _notes(tests: PairwiseTests) -> tuple[str, ...]:
    rows = tests.results
    notes = []
    if tests.peekers:
        notes.append(f"{some(sorted(tests.peekers))} read the stored answer, and wins nothing.")
    if rows["timed_here"].any() and rows.loc[~rows["timed_here"], COMPARABLE_TIME].isna().any():
        notes.append("Some runtimes are from another machine, and are not compared with these.")
    return tuple(notes)
