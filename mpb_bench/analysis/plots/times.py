"""Plots of how long the solvers take, and what the time buys."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ..statistics.comparison import best_first
from ..statistics.preparing import SECONDS, checked, specs_of, time_name
from ..statistics.roles import ladder, own_solvers, without_rungs
from ..statistics.scores import gap_target, solvers_in
from ..statistics.summary import means_by
from .gaps import absent_notes, by_size
from .looks import line_styles, looks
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


def timed_rows(results: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Give the rows of the solvers whose times compare, and an axis label for those times."""
    rows = checked(results)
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
    points = means_by(results, ["variant"]).dropna(subset=["mean_gap", SECONDS])
    points = points.assign(seconds=points[SECONDS].clip(lower=SHORTEST))
    points = points.sort_values(["seconds", "mean_gap"])
    # One very poor solver must not squash the rest.
    is_off_scale = points["mean_gap"] > max(_WIDEST_GAP, points["mean_gap"].median() * 10)
    points["mean_gap"] = points["mean_gap"].mask(
        is_off_scale, max(_WIDEST_GAP, points.loc[~is_off_scale, "mean_gap"].max())
    )
    rungs = ladder(results)
    for _, own in points.groupby("variant"):
        least = own[own["mean_gap"] < own["mean_gap"].cummin().shift(fill_value=np.inf)]
        ax.step(least["seconds"], least["mean_gap"], where="post", color="0.6", linestyle="--")
        if len(on_it := own[own["solver"].isin(rungs)]):
            colour = looks(["anneal"])[0]["anneal"]
            ax.plot(on_it["seconds"], on_it["mean_gap"], ".-", color=colour, linewidth=0.8)

    named, which = _named(results, ax)
    solvers = solvers_in(named)
    rest = points[~points["solver"].isin([*solvers, *rungs])]
    ax.plot(rest["seconds"], rest["mean_gap"], ".", color="0.6")
    own_ones = own_solvers(results)
    styles = line_styles(solvers)
    for solver, own in points[points["solver"].isin(solvers)].groupby("solver"):
        style = dict(styles[solver])
        style.update(linestyle="", markersize=7, markeredgewidth=0)
        if solver in own_ones:
            style |= {
                "markersize": 11,
                "markeredgewidth": 1,
                "markeredgecolor": "black",
                "zorder": 4,
            }
        ax.plot(own["seconds"], own["mean_gap"], **style)
    if len(points):
        logarithmic(ax, ax.xaxis)
    gap_axis(ax, points["mean_gap"])
    notes = dict.fromkeys(own_ones, "yours")
    notes |= dict.fromkeys(points.loc[is_off_scale, "solver"], "off scale")
    notes |= dict.fromkeys(set(solvers) - set(points["solver"]), "incomplete")
    legend(ax, specs_of(named), notes, which, linestyle="")
    label += "\ndashed: least gap; solid: ladder" if rungs else "\ndashed: least gap"
    return finish(ax, label, f"mean gap to {gap_target(results)}")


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
