"""From what a worker said to the outcome of its run. Nothing that it said is taken on trust.

An *answer* is the worker's last word on a run, and `progress` has all that the solver reported
before.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError, InvalidTreeError, RuleError
from ..problem.instance import Instance
from ..problem.powers import Powers
from ..problem.reference import PROOF_TOLERANCE
from ..problem.tree import Verified, well_formed
from ..proofs.checking import check_apart
from ..solving.context import CUT_SHORT, Progress
from ..store.rows import Outcome
from .messages import RULE_FAULT

Answer = dict[str, Any]


def note(progress: Progress, event: str, value: Any, deadline: float) -> None:
    """Keep what the solver told in time."""
    if event == "stats":
        progress.stats = value
    elif event == "blind":
        progress.mark_as_blind()
    elif event in ("tree", "bound", "proof"):
        found, seconds = value
        if seconds > deadline:
            return
        if event == "tree":
            progress.offer(found, seconds)
        elif event == "bound":
            progress.lower_bound, progress.bound_claimed = found
        else:
            progress.proof = found


def judged(
    instance: Instance,
    answer: Answer,
    progress: Progress,
    deadline: float,
    by_the_rules: Callable[[Verified], Verified],
) -> Outcome:
    """Give the outcome. Its tree is verified on an instance that the solver never had."""
    if answer["status"] == RULE_FAULT:
        raise RuleError(answer["message"])
    layouts_read = answer.get("layouts_read")
    progress.stats = answer.get("stats", progress.stats)
    outcome = Outcome(
        answer["status"],
        answer.get("message", ""),
        runtime=answer.get("runtime"),
        cpu_time=answer.get("cpu_time"),
        stats=progress.stats,
        traceback=answer.get("traceback", ""),
        read_reference=bool(layouts_read and instance.layout in layouts_read),
        opened=answer.get("opened"),
        peak_memory=answer.get("peak") or None,
    )
    if outcome.stats.pop(CUT_SHORT, False):
        outcome.cut_short = True
        outcome.message = outcome.message or "cut short by the time limit"
    if outcome.status == "ok" and answer["runtime"] > deadline:
        outcome.status = "timeout"
        outcome.message = f"too late, after {answer['runtime']:.2f} s"
    if outcome.status not in ("ok", "timeout", "memory"):
        return outcome
    try:
        if (given := _what_counts(outcome, answer, progress)) is not None:
            outcome.tree = by_the_rules(well_formed(instance, given))
    except InvalidTreeError as error:
        outcome.status = "invalid"
        outcome.message = str(error)
        return outcome
    if outcome.status == "ok" and outcome.tree is not None:
        progress.finish(outcome.tree, outcome.runtime or math.nan)
    outcome.lower_bound = progress.lower_bound
    outcome.bound_claimed = progress.bound_claimed
    outcome.trace = progress.trace
    outcome.proof = progress.proof
    return outcome


def _what_counts(outcome: Outcome, answer: Answer, progress: Progress) -> object:
    if outcome.status == "ok" and "powers" in answer:
        return Powers(np.frombuffer(answer["powers"]))
    if outcome.status == "ok":
        return np.frombuffer(answer["parent"], np.int64)
    return progress.best and progress.best.answer


def check_its_proof(instance: Instance, outcome: Outcome, tick: Callable[[], None]) -> None:
    """Mark the bound as checked if the proof gives as much as was claimed."""
    if outcome.proof is None:
        return
    try:
        proven = check_apart(instance, outcome.proof, tick)
    except InputError as error:
        outcome.message = "; ".join(filter(None, [outcome.message, str(error)]))
        outcome.proof = None
        return
    if proven >= (outcome.lower_bound or 0.0) * (1 - PROOF_TOLERANCE / 10):
        outcome.lower_bound = proven
        outcome.bound_checked = True
        outcome.bound_claimed = False
