"""Plots of how long the solvers take, and what the time buys."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ...plugins.syntax import DEFAULT_SOLVER
from ..statistics.comparison import best_first
from ..statistics.preparing import SECONDS, specs_of, time_name, validate_results
from ..statistics.roles import ladder, own_solvers, without_rungs
from ..statistics.scores import gap_target, solvers_in
from ..statistics.summary import means_by
from .gaps import absent_notes, by_size
from .looks import colour_of, line_styles
from .style import (
    axes_or_new,
    best_few,
    draw_lines,
    finish,
    is_narrow,
    legend,
    logarithmic,
    size_axis,
)

SHORTEST = 1e-7
_MOST_NAMED = 40
_MOST_LETTERS = 450
_WIDE_GAP = 0.5
_WIDEST_GAP = 5.0
# Gaps below this are on a linear part of the axis, so that 0 can be shown.
_LINEAR_BELOW = 0.01
_POINT: dict[str, Any] = {"linestyle": "", "markersize": 7, "markeredgewidth": 0}
_OWN_POINT = _POINT | {
    "markersize": 11,
    "markeredgewidth": 1,
    "markeredgecolor": "black",
    "zorder": 4,
}


def timed_rows(results: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Give the rows of the solvers whose times compare, and an axis label for those times."""
    rows = validate_results(results)
    is_timed = rows["timed_here"] | rows[SECONDS].notna()
    return rows[is_timed] if is_timed.any() else rows, f"mean {time_name(rows)} (s)"


def plot_runtime(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw mean time against N, on logarithmic axes, with a line for each variant."""
    ax = axes_or_new(ax)
    results, label = timed_rows(results)
    results, which = best_few(results, ax)
    summary = means_by(by_size(results, by_tier=False), ["n", "variant"])
    summary[SECONDS] = summary[SECONDS].clip(lower=SHORTEST)
    draw_lines(ax, summary, "n", SECONDS, solvers_in(results))
    if summary[SECONDS].notna().any():
        logarithmic(ax, ax.yaxis)
        size_axis(ax, sorted(summary["n"].unique()))
    legend(ax, specs_of(results), absent_notes(summary, SECONDS), which)
    return finish(ax, "nodes (N)", label)


def plot_tradeoff(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw power against time: each solver's mean gap and mean time, for each variant.

    The dashed line is the least gap at each time, and the solid one the ladder. Only solvers with a
    tree on every network are drawn, since no others are comparable.
    """
    ax = axes_or_new(ax, (9.0, 4.8))
    results, label = timed_rows(results)
    points = _mean_points(results)
    rungs = ladder(results)
    for _, of_a_variant in points.groupby("variant"):
        _draw_front_and_ladder(ax, of_a_variant, rungs)
    named, which = _named(results, ax)
    solvers = solvers_in(named)
    rest = points[~points["solver"].isin([*solvers, *rungs])]
    ax.plot(rest["seconds"], rest["mean_gap"], ".", color="0.6")
    yours = own_solvers(results)
    styles = line_styles(solvers)
    for solver, own in points[points["solver"].isin(solvers)].groupby("solver"):
        style = styles[solver] | (_OWN_POINT if solver in yours else _POINT)
        ax.plot(own["seconds"], own["mean_gap"], **style)
    if len(points):
        logarithmic(ax, ax.xaxis)
    gap_axis(ax, points["mean_gap"])
    notes = dict.fromkeys(yours, "yours")
    notes |= dict.fromkeys(points.loc[points["is_off_scale"], "solver"], "off scale")
    notes |= dict.fromkeys(set(solvers) - set(points["solver"]), "incomplete")
    legend(ax, specs_of(named), notes, which, linestyle="")
    label += "\ndashed: least gap; solid: ladder" if rungs else "\ndashed: least gap"
    return finish(ax, label, f"mean gap to {gap_target(results)}")


def _mean_points(results: pd.DataFrame) -> pd.DataFrame:
    """Give a point for each solver and variant, the quickest first."""
    points = means_by(results, ["variant"]).dropna(subset=["mean_gap", SECONDS])
    points = points.assign(seconds=points[SECONDS].clip(lower=SHORTEST))
    points = points.sort_values(["seconds", "mean_gap"])
    # One very poor solver must not squash the rest, so it is drawn at the top edge.
    gaps = points["mean_gap"]
    is_off_scale = gaps > max(_WIDEST_GAP, 10 * gaps.median())
    top = max(_WIDEST_GAP, gaps[~is_off_scale].max())
    return points.assign(mean_gap=gaps.mask(is_off_scale, top), is_off_scale=is_off_scale)


def _draw_front_and_ladder(ax: Axes, points: pd.DataFrame, rungs: list[str]) -> None:
    least_before = points["mean_gap"].cummin().shift(fill_value=np.inf)
    front = points[points["mean_gap"] < least_before]
    ax.step(front["seconds"], front["mean_gap"], where="post", color="0.6", linestyle="--")
    steps = points[points["solver"].isin(rungs)]
    if len(steps):
        ax.plot(
            steps["seconds"],
            steps["mean_gap"],
            ".-",
            color=colour_of(DEFAULT_SOLVER),
            linewidth=0.8,
        )


def _named(results: pd.DataFrame, ax: Axes) -> tuple[pd.DataFrame, str]:
    """Give the rows of those that get a place in the legend: the whole field where it fits."""
    rows = without_rungs(results)
    names = solvers_in(rows)
    # Two columns of long names would leave the axes no room.
    if is_narrow(ax) or len(names) > _MOST_NAMED or sum(map(len, names)) > _MOST_LETTERS:
        rows, which = best_few(rows, ax)
        return rows, which and f"{which}; dots: the rest"
    places = {solver: place for place, solver in enumerate(best_first(rows))}
    return rows.sort_values("solver", key=lambda names: names.map(places), kind="stable"), ""


def gap_axis(ax: Axes, gaps: pd.Series) -> None:
    """Make the axis logarithmic where the gaps span so much that the best would be squashed."""
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if gaps.max() > _WIDE_GAP and gaps.min() < gaps.max() / 20:
        ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.6)
        ax.set_ylim(-0.1 * _LINEAR_BELOW, 1.5 * gaps.max())
        ax.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:,.0f}%"))
