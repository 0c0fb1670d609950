"""Where one of the user's solvers stands: in its time, in its category, and in the whole field."""

import math
import shlex

import numpy as np
import pandas as pd

from ...errors import counted, some
from ...formats.stored_names import is_built_in
from ...plugins.syntax import stage_names
from .comparison import LEVEL
from .pairwise import PairwiseTests
from .preparing import FROM_STANDINGS, SPEC
from .race import TELLING_RATIO
from .scores import TIE
from .signed_ranks import holm

_MOST_NAMED = 3


def sentences_about(tests: PairwiseTests, solver: str) -> list[str]:
    """Give at least one sentence. The first is the one for a headline."""
    field = tests.race.field_of(solver).drop(index=tests.provers, errors="ignore")
    sentences = []
    if solver in field.index:
        sentences = [
            _as_a_trade(tests, solver) or _in_its_time(tests, solver, field),
            _in_its_category(tests, solver, field),
            _on_the_front(tests, solver, field),
        ]
    return [*filter(None, sentences), _in_the_field(tests, solver)]


def in_a_paper(tests: PairwiseTests, solver: str, is_winner: bool) -> list[str]:
    """Give its nearest rival and its count of wins. A winner's count has been said already."""
    field = tests.race.field_of(solver).drop(index=tests.provers, errors="ignore")
    first = ""
    if solver in field.index:
        first = _as_a_trade(tests, solver, advises=False) or _in_its_time(tests, solver, field)
    count = "" if is_winner else _in_the_field(tests, solver, names_leaders=not first)
    return list(filter(None, [first, count]))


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
    return f"{share:.1%}" if share >= 0.001 else f"{share:.3%}"


def _power_beside(tests: PairwiseTests, solver: str, rival: str) -> str:
    change = tests.change(solver, rival)
    if abs(change) <= TIE:
        return f"the same power as {rival}"
    is_sure = tests.is_ahead(rival, solver) if change > 0 else tests.is_ahead(solver, rival)
    words = f"{_percent(abs(change))} {'more' if change > 0 else 'less'} power"
    return f"{words} than {rival}" if is_sure else f"{words} than {rival} (not significant)"


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.1f} s"
    milliseconds = float(f"{1000 * seconds:.2g}")
    return f"{milliseconds:g} ms"


def _in_its_time(tests: PairwiseTests, solver: str, field: pd.DataFrame) -> str:
    seconds = field["seconds"]
    rival = best_rival(tests, solver)
    if rival is None or pd.isna(seconds[solver]) or pd.isna(seconds.get(rival)):
        return ""
    times = f"{_duration(seconds[solver])} against {_duration(seconds[rival])}"
    beside = _power_beside(tests, solver, rival)
    if seconds[rival] >= TELLING_RATIO * seconds[solver]:
        return f"{solver} is quicker than every rival, and has {beside}, the quickest ({times})."
    return f"{solver} has {beside}, the best rival in about the same time or less ({times})."


def _as_a_trade(tests: PairwiseTests, solver: str, advises: bool = True) -> str:
    if (overtime := tests.race.overtime(solver)) is None:
        return ""
    longest, ratio = overtime
    beside = _power_beside(tests, solver, longest)
    kind = (
        "is a trade of time for power" if tests.change(solver, longest) < -TIE else "is no better"
    )
    sentence = (
        f"{solver} {kind}, and wins nothing: it has {beside}, and took {ratio:,.1f} times as long."
    )
    if not advises:
        return sentence
    command = _equal_time(tests, solver, longest, ratio)
    return f"{sentence} To race on equal time, add to this folder: {command}"


def _equal_time(tests: PairwiseTests, solver: str, longest: str, ratio: float) -> str:
    """Give the command that runs the ladder's method for about as long as the solver ran."""
    rows = tests.results
    own = rows[rows["solver"] == solver]
    rung = rows[rows["solver"] == longest]
    (method,) = stage_names(rung[SPEC].iloc[0])
    if "steps" in rung and rung["steps"].notna().all():
        steps = math.ceil(ratio * rung["steps"].sum() / rung["n"].sum())
        spec = f"{method}:steps_per_node={steps}"
    else:
        spec = f"{method}:seconds={own['runtime'].mean():.3g}"
    sets = [name if is_built_in(name) else "NETWORKS" for name in own["set"].unique()]
    choice = " ".join(f"-i {shlex.quote(name)}" for name in dict.fromkeys(sets))
    return f"mpb-bench run {choice} -s {spec}"


def _in_its_category(tests: PairwiseTests, solver: str, field: pd.DataFrame) -> str:
    categories = tests.results.groupby("solver")["category"].max()
    if not (category := categories[solver]):
        has_peers = tests.results[FROM_STANDINGS].any()
        return "It names no category, so it is not placed among its own kind." if has_peers else ""
    peers = [
        peer for peer in tests.contenders if peer in field.index and categories[peer] == category
    ]
    power = field.loc[peers, "power"]
    others = power.drop(solver)
    if others.empty:
        return f"It is alone in its category, {category}."
    place = 1 + int((others < power[solver] * (1 - TIE)).sum())
    return (
        f"In its category, {category}, it is number {place} of {len(peers)} in mean power: it has "
        f"{_power_beside(tests, solver, others.idxmin())}, the best of the others."
    )


def _on_the_front(tests: PairwiseTests, solver: str, field: pd.DataFrame) -> str:
    if pd.isna(seconds := field.at[solver, "seconds"]) or field["seconds"].count() < 2:
        return ""
    quicker = tests.race.outrun_by(solver)
    if quicker.empty:
        return "No rival is as good in half the time."
    ratio = seconds / max(quicker["seconds"].iloc[0], 1e-12)
    return f"{quicker.index[0]} is as good, and {ratio:,.1f} times as quick."


def _in_the_field(tests: PairwiseTests, solver: str, names_leaders: bool = True) -> str:
    """Count its wins and name those ahead. These are many claims, so they are corrected."""
    ran = tests.relative[solver].count()
    rivals = [
        rival
        for rival in tests.contenders
        if rival != solver and tests.shared(solver, rival).sum() == ran
    ]
    pairs = [tests.test(solver, rival) for rival in rivals]
    is_sure = holm(np.array([pair.p_value for pair in pairs], float)) < LEVEL
    effects = np.array([pair.effect_size for pair in pairs]) * is_sure
    ahead = [rival for rival, effect in zip(rivals, effects, strict=True) if effect < 0]
    record = f"{(effects > 0).sum()} of its {counted(len(rivals), 'rival')} on {counted(ran)}"
    leads = [
        f"{rival} by {_percent(change)}"
        for rival in ahead or rivals
        if (change := tests.change(solver, rival)) > TIE
    ]
    opening = f"{solver} is"
    if failed := int(np.isinf(tests.relative[solver]).sum()):
        opening = f"{solver} failed on {counted(failed)}. It is"
    sentence = f"{opening} significantly better than {record}."
    if not leads or not names_leaders:
        return sentence
    surely = "" if ahead else ", though not significantly"
    trails = f"{solver} trails {some(leads, _MOST_NAMED)} in mean power{surely}."
    return (
        f"{sentence} {trails}" if failed else f"{trails} It is significantly better than {record}."
    )
