"""The sentences about the user's solver: against BIP, and against the best rival in its time.

`tests` has the pairwise tests of one condition of a study, and `tests.race` the mean times.
*Provers* are the exact solvers, and are no rivals.
"""

import math
import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import counted
from ...formats.stored_names import is_built_in
from ...plugins.syntax import stage_names
from .comparison import SIGNIFICANCE
from .pairwise import PairwiseTests, p_relation
from .preparing import SPEC
from .race import TELLING_RATIO
from .roles import name_of_bip
from .scores import TIE


class Sentence(NamedTuple):
    """A part of the verdict, with the solvers whose rows must stand beside it."""

    text: str
    named: tuple[str, ...]


def against_the_baseline(conditions: Sequence[PairwiseTests], solver: str) -> Sentence | None:
    """Count its wins and losses against BIP, or without BIP against the best other solver."""
    first = conditions[0]
    others = [name_of_bip(first.results), *first.contenders]
    rival = next((other for other in others if other not in (None, solver)), None)
    conditions = [tests for tests in conditions if {solver, rival} <= set(tests.relative)]
    if rival is None or not conditions:
        return None
    powers = pd.concat(tests.relative[[solver, rival]] for tests in conditions).dropna()
    if powers.empty:
        return None
    text = _wins_and_losses(powers[solver], powers[rival], solver, rival)
    if len(conditions) == 1 and abs(change := conditions[0].change(solver, rival)) > TIE:
        p_value = conditions[0].test(solver, rival).p_value
        text += f"; on average it needs {_more_or_less(change)}"
        if p_value >= SIGNIFICANCE:
            text += f", and the two do not differ significantly (p {p_relation(p_value)})"
    return Sentence(f"{text}.", (solver, rival))


def _wins_and_losses(own: pd.Series, other: pd.Series, solver: str, rival: str) -> str:
    both = np.isfinite(own) & np.isfinite(other)
    wins = int((both & (own * (1 + TIE) < other)).sum())
    is_a_loss = both & (other * (1 + TIE) < own)
    failures = {solver: int(np.isinf(own).sum()), rival: int(np.isinf(other).sum())}
    failed = [f"{name} has no tree on {count:,}" for name, count in failures.items() if count]
    networks = counted(len(own))
    if not both.any():
        return f"Of {networks}, {' and '.join(failed)}"
    if both.all() and not wins and not is_a_loss.any():
        return f"{solver} needs the same power as {rival} on each of {networks}"
    text = f"{solver} needs less power than {rival} on {wins:,} of {networks}"
    if losses := int(is_a_loss.sum()):
        text += f", and more on {losses:,}"
        if not wins:
            text = f"{solver} needs more power than {rival} on {losses:,} of {networks}"
        text += f", by up to {_percent((own / other - 1)[is_a_loss].max())}"
    return "; ".join([text, *failed])


def in_its_time(tests: PairwiseTests, solver: str) -> Sentence | None:
    """Set it beside the best rival that was about as quick, and among its own category."""
    field = tests.race.field_of(solver).drop(index=tests.provers, errors="ignore")
    if solver not in field.index:
        return None
    if overtime := tests.race.overtime(solver):
        rival, ratio = overtime
        place = f"but took {ratio:,.1f} times as long, and with unequal time budgets wins nothing"
    else:
        rival = best_rival(tests, solver) or ""
        own = field["seconds"][solver]
        if pd.isna(own) or pd.isna(other := field["seconds"].get(rival)):
            return None
        is_quickest = other >= TELLING_RATIO * own
        role = "quickest rival" if is_quickest else "best rival in about the same time or less"
        place = f"the {role} ({_duration(own)} against {_duration(other)})"
    if np.isnan(tests.change(solver, rival)):
        return None
    power = _power_beside(tests, solver, rival)
    parts = f"It needs {power}", place, _in_category(tests, field, solver)
    return Sentence(", ".join(filter(None, parts)) + ".", (solver, rival))


def best_rival(tests: PairwiseTests, solver: str) -> str | None:
    """Give the rival with the least power in the solver's time, or else the quickest."""
    field = tests.race.field_of(solver)
    rivals = field.drop(index=[solver, *tests.provers], errors="ignore")
    if pd.isna(seconds := field["seconds"].get(solver)) or rivals["seconds"].isna().all():
        return next((rival for rival in tests.contenders if rival != solver), None)
    in_time = rivals[rivals["seconds"] < TELLING_RATIO * seconds]
    if in_time.empty:
        return str(rivals["seconds"].idxmin())
    return str(in_time.round({"power": 9}).sort_values(["power", "seconds"]).index[0])


def _percent(share: float) -> str:
    return f"{share:,.1%}" if share >= 0.001 else f"{share:.3%}"


def _more_or_less(change: float) -> str:
    return f"{_percent(abs(change))} {'more' if change > 0 else 'less'}"


def _power_beside(tests: PairwiseTests, solver: str, rival: str) -> str:
    change = tests.change(solver, rival)
    if abs(change) <= TIE:
        return f"the same power as {rival}"
    is_sure = tests.is_ahead(rival, solver) if change > 0 else tests.is_ahead(solver, rival)
    words = f"{_more_or_less(change)} power than {rival}"
    return words if is_sure else f"{words} (not significant)"


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.1f} s"
    milliseconds = float(f"{1000 * seconds:.2g}")
    return f"{milliseconds:g} ms"


def _in_category(tests: PairwiseTests, field: pd.DataFrame, solver: str) -> str:
    categories = tests.results.groupby("solver")["category"].max()
    category = categories[solver]
    peers = [peer for peer in tests.contenders if categories[peer] == category]
    power = field["power"].filter(peers)
    if not category or len(power) < 2:
        return ""
    place = 1 + int((power < power[solver] * (1 - TIE)).sum())
    return f"and is number {place} of {len(power)} in its category, {category}"


def advice_on_time(tests: PairwiseTests, solver: str) -> str:
    """Give the command that runs `anneal` for as long, if the solver had far more time."""
    if (overtime := tests.race.overtime(solver)) is None:
        return ""
    longest, ratio = overtime
    rows = tests.results
    own = rows[rows["solver"] == solver]
    rival = rows[rows["solver"] == longest]
    (method,) = stage_names(rival[SPEC].iloc[0])
    if "steps" in rival and rival["steps"].notna().all():
        steps = math.ceil(ratio * rival["steps"].sum() / rival["n"].sum())
        spec = f"{method}:steps_per_node={steps}"
    else:
        spec = f"{method}:seconds={own['runtime'].mean():.3g}"
    sets = [name if is_built_in(name) else "NETWORKS" for name in own["set"].unique()]
    choice = " ".join(f"-i {shlex.quote(name)}" for name in dict.fromkeys(sets))
    return f"To race on equal time, add to this folder: mpb-bench run {choice} -s {spec}"
