"""The critical-difference diagram."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..names import short_names
from ..statistics.comparison import mean_ranks
from ..statistics.pairwise import BEATEN, PairwiseTests
from ..statistics.scores import solvers_in
from ..statistics.verdict import pairwise_tests, verdict_of
from .style import SMALLEST_TEXT, as_text, axes_or_new, best_few, finish, is_narrow, looks


def plot_ranks(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A critical-difference diagram: mean ranks, and bars that join solvers with no win among them.

    A bar has a dot for each of its solvers. The bars come from the tests and the rule of `verdict`,
    so only its winner stands alone on top.
    """
    return draw_ranks(pairwise_tests(results), ax)


def draw_ranks(tests: PairwiseTests, ax: Axes | None = None) -> Axes:
    ax = axes_or_new(ax)
    rows, which = best_few(tests.results, ax)
    ranks = mean_ranks(tests.results).set_index("solver")["mean_rank"]
    winner = verdict_of(tests).winner
    chosen = solvers_in(rows)
    solvers = sorted((s for s in ranks.index if s in chosen), key=lambda solver: solver != winner)
    colours, markers = looks(solvers)
    for place, solver in enumerate(solvers):
        ax.plot(ranks[solver], place, markers[solver], color=colours[solver], zorder=3)
    groups = _groups(tests, solvers)
    last = max(2.0, ranks[solvers].fillna(1).max())
    for column, group in enumerate(groups, 1):
        x = last + 0.06 * (last - 1) * (column + 0.5)
        ax.plot([x] * len(group), group, "o-", color="black", linewidth=1, markersize=4)
    names = short_names(solvers, 20 if is_narrow(ax) else 40)
    labels = [as_text(names[s]) + " (no rank)" * bool(pd.isna(ranks[s])) for s in solvers]
    ax.set_yticks(range(len(solvers)), labels)
    ax.set_ylim(len(solvers) - 0.5, -0.5)
    ticks = MaxNLocator(6, integer=True).tick_values(1, last)
    ax.set_xticks(sorted({1, *(tick for tick in ticks if 1.5 < tick <= last)}))
    ax.set_xlim(1 - 0.05 * (last - 1), last + 0.06 * (last - 1) * (len(groups) + 1.5))
    title = "; ".join(
        filter(None, [f"{names[winner]} wins" if winner in names else "no winner", which])
    )
    ax.set_title(
        textwrap.fill(title, 24 if is_narrow(ax) else 70).replace("$", r"\$"), size=SMALLEST_TEXT
    )
    return finish(ax, "mean rank" + ("\n" if is_narrow(ax) else " ") + "(joined dots: no win)", "")


def _groups(tests: PairwiseTests, solvers: list[str]) -> list[list[int]]:
    """The places of each largest group in which no solver beats one below it."""
    groups: set[frozenset[int]] = {frozenset()}
    for place, solver in enumerate(solvers):
        peers = {k for k in range(place) if tests.outcome(solvers[k], solver)[0] != BEATEN}
        groups |= {group & peers | {place} for group in groups}
        groups = {group for group in groups if not any(group < other for other in groups)}
    return sorted(sorted(group) for group in groups if len(group) > 1)
