"""The critical-difference diagram."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..names import short_names
from ..statistics.comparison import SIGNIFICANCE, mean_ranks
from ..statistics.pairwise import PairwiseTests, Ruling
from ..statistics.preparing import Labels, validate_results
from ..statistics.roles import without_extra_budgets
from ..statistics.scores import solvers_in
from ..statistics.verdict import tests_by_condition, verdict_of_one
from .looks import colours_and_markers
from .style import (
    axes_or_new,
    best_few,
    in_panels,
    is_narrow,
    label_axes,
    name_the_rows,
    text_size,
)


def plot_ranks(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw a critical-difference diagram: mean ranks, with bars that join the solvers that tie.

    A bar has a dot for each of its solvers. The winner is that of `verdict`. The other wins are
    many claims, so they have Holm's correction for all the pairs.
    """
    return in_panels(_draw_condition, validate_results(results, labels), ax)


def _draw_condition(rows: pd.DataFrame, ax: Axes) -> None:
    (tests,) = tests_by_condition(rows).values()
    draw_ranks(tests, ax)


def draw_ranks(
    tests: PairwiseTests, ax: Axes | None = None, shown: pd.DataFrame | None = None
) -> Axes:
    """Draw the solvers whose rows are `shown`, at their ranks among all the solvers."""
    ax = axes_or_new(ax)
    rows, which = best_few(tests.results if shown is None else shown, ax)
    ranks = mean_ranks(without_extra_budgets(tests.results)).set_index("solver")["mean_rank"]
    winner = verdict_of_one(tests).winner
    chosen = set(solvers_in(rows)) & set(tests.order)
    solvers = sorted(
        (solver for solver in ranks.index if solver in chosen),
        key=lambda solver: (solver not in tests.provers, solver != winner),
    )
    colours, markers = colours_and_markers(solvers)
    for place, solver in enumerate(solvers):
        ax.plot(ranks[solver], place, marker=markers[solver], color=colours[solver], zorder=3)
    groups = _groups(tests, solvers, winner)
    last = max(2.0, ranks[solvers].fillna(1).max())
    for column, group in enumerate(groups, 1):
        x = last + 0.06 * (last - 1) * (column + 0.5)
        ax.plot([x] * len(group), group, "o-", color="black", linewidth=1, markersize=4)
    name_the_rows(ax, solvers, dict.fromkeys(ranks.index[ranks.isna()], "no rank"))
    ticks = MaxNLocator(6, integer=True).tick_values(1, last)
    ax.set_xticks(sorted({1, *(tick for tick in ticks if 1.5 < tick <= last)}))
    ax.set_xlim(1 - 0.05 * (last - 1), last + 0.06 * (last - 1) * (len(groups) + 1.5))
    title = "no winner" if winner is None else f"{short_names([winner], 40)[winner]} wins"
    if which:
        title += f"; {which}"
    title = textwrap.fill(title, 24 if is_narrow(ax) else 70)
    ax.set_title(title.replace("$", r"\$"), size=text_size(ax))
    space = "\n" if is_narrow(ax) else " "
    return label_axes(ax, f"mean rank{space}(joined dots: no win)", "")


def _groups(tests: PairwiseTests, solvers: list[str], winner: str | None) -> list[list[int]]:
    """Give the places of each largest group in which no solver beats one below it."""

    def beats(solver: str, rival: str) -> bool:
        is_sure = solver == winner or tests.test(solver, rival).p_holm < SIGNIFICANCE
        return is_sure and tests.outcome(solver, rival)[0] is Ruling.BEATEN

    groups: set[frozenset[int]] = {frozenset()}
    for place, solver in enumerate(solvers):
        peers = {k for k in range(place) if not beats(solvers[k], solver)}
        groups |= {group & peers | {place} for group in groups}
        groups = {group for group in groups if not any(group < other for other in groups)}
    return sorted(sorted(group) for group in groups if len(group) > 1)
