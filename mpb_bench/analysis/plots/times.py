"""Power against time."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter
from matplotlib.transforms import Bbox

from ...errors import some
from ...plugins.syntax import DEFAULT_SOLVER
from ..statistics.preparing import COMPARABLE_TIME, Labels, specs_of, time_name, validate_results
from ..statistics.roles import own_solvers, stored_budgets
from ..statistics.scores import gap_target, means_by_layout, solvers_in
from .looks import colour_of, line_styles
from .style import (
    SMALLEST_TEXT,
    best_few,
    figure_of,
    in_panels,
    label_axes,
    logarithmic,
    noted_names,
    plot_text,
    text_size,
)

SHORTEST = 1e-7
# Where a label may stand, in points from its mark, the best place first.
_OFFSETS = [(side * 7, rise) for rise in (4, -6, 13, -15, 22, -24, 31) for side in (1, -1)]
_MOST_NAMED = 6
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


def timed_rows(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Give the rows of the solvers whose times compare, and words that name the others."""
    is_timed = rows["timed_here"] | rows[COMPARABLE_TIME].notna()
    if not is_timed.any():
        return rows, ""
    timed = solvers_in(rows[is_timed])
    others = [solver for solver in solvers_in(rows) if solver not in timed]
    return rows[is_timed], f"timed elsewhere, and left out: {some(others, 3)}" if others else ""


def plot_tradeoff(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw power against time: each solver's mean gap and mean time.

    The dashed line is the Pareto front, and the solid one `anneal` at several budgets. Your own
    solvers, BIP and the best few are named. Only solvers with a tree on every network are drawn.
    """
    return in_panels(_draw_tradeoff, validate_results(results, labels), ax, (8.0, 4.8))


def _draw_tradeoff(results: pd.DataFrame, ax: Axes) -> None:
    results, left_out = timed_rows(results)
    points = _mean_points(results)
    budgets = stored_budgets(results)
    _draw_front_and_budgets(ax, points, budgets)
    specs = specs_of(best_few(results, ax, most=_MOST_NAMED)[0])
    rest = points[~points["solver"].isin([*specs, *budgets])]
    if len(rest):
        ax.plot(rest["seconds"], rest["mean_gap"], ".", color="0.6", label="others")
    named = points[points["solver"].isin(specs)]
    yours = own_solvers(results)
    styles = line_styles(list(specs))
    for point in named.itertuples():
        style = styles[point.solver] | (_OWN_POINT if point.solver in yours else _POINT)
        ax.plot(point.seconds, point.mean_gap, **style)
    ax.margins(0.08)
    if len(points):
        logarithmic(ax, ax.xaxis)
    gap_axis(ax, points["mean_gap"])
    if lacking := [solver for solver in specs if solver not in set(points["solver"])]:
        left_out = "; ".join(filter(None, [left_out, f"incomplete: {some(lacking, 3)}"]))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (-0.05, 1), "ncols": 3}
    ax.legend(frameon=False, fontsize=text_size(ax), columnspacing=0.8, handletextpad=0.3, **place)
    time = "\n".join([f"mean {time_name(results)} (s)", *textwrap.wrap(left_out, 45)])
    label_axes(ax, time.replace("$", r"\$"), f"mean gap to {gap_target(results)}")

    notes = dict.fromkeys(yours, "yours")
    notes |= dict.fromkeys(points.loc[points["is_off_scale"], "solver"], "off scale")
    texts = noted_names(specs, notes, 28)
    _name_the_points(ax, named.assign(text=named["solver"].map(texts)))


def _name_the_points(ax: Axes, points: pd.DataFrame) -> None:
    """Give each label the first place inside the axes where it covers no mark or other label."""
    figure = figure_of(ax)
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    marks = ax.transData.transform(points[["seconds", "mean_gap"]].to_numpy(float))
    radius = 4 * figure.dpi / 72
    taken = [Bbox([mark - radius, mark + radius]) for mark in marks]
    for point in points.itertuples():
        label = ax.annotate(
            plot_text(point.text),
            (point.seconds, point.mean_gap),
            _OFFSETS[0],
            textcoords="offset points",
            va="center",
            size=SMALLEST_TEXT,
            in_layout=False,
            bbox={"facecolor": ax.get_facecolor(), "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        )
        faults = {}
        for offset in _OFFSETS:
            label.set(position=offset, ha="left" if offset[0] > 0 else "right")
            box = label.get_window_extent()
            is_inside = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
            faults[offset] = box.count_overlaps(taken) + 2 * (not is_inside)
        offset = min(faults, key=faults.__getitem__)
        label.set(position=offset, ha="left" if offset[0] > 0 else "right")
        taken.append(label.get_window_extent())
        if abs(offset[1]) > abs(offset[0]):
            line = {"arrowstyle": "-", "color": "0.4", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
            ax.annotate("", label.xy, offset, textcoords="offset points", arrowprops=line)


def _mean_points(results: pd.DataFrame) -> pd.DataFrame:
    """Give a point for each solver, the quickest first."""
    gaps = means_by_layout(results, "gap").mean(skipna=False)
    seconds = means_by_layout(results, COMPARABLE_TIME).mean(skipna=False).clip(lower=SHORTEST)
    points = pd.DataFrame({"mean_gap": gaps, "seconds": seconds}).dropna().reset_index()
    points = points.sort_values(["seconds", "mean_gap"])
    # One very poor solver must not squash the rest, so it is drawn at the top edge.
    gaps = points["mean_gap"]
    is_off_scale = gaps > max(_WIDEST_GAP, 10 * gaps.median())
    top = max(_WIDEST_GAP, gaps[~is_off_scale].max())
    return points.assign(mean_gap=gaps.mask(is_off_scale, top), is_off_scale=is_off_scale)


def _draw_front_and_budgets(ax: Axes, points: pd.DataFrame, budgets: list[str]) -> None:
    least_before = points["mean_gap"].cummin().shift(fill_value=np.inf)
    front = points[points["mean_gap"] < least_before]
    ax.step(
        front["seconds"], front["mean_gap"], "--", where="post", color="0.6", label="Pareto front"
    )
    steps = points[points["solver"].isin(budgets)]
    if len(steps):
        ax.plot(
            steps["seconds"],
            steps["mean_gap"],
            ".-",
            color=colour_of(DEFAULT_SOLVER),
            linewidth=0.8,
            label=DEFAULT_SOLVER,
        )


def gap_axis(ax: Axes, gaps: pd.Series) -> None:
    """Make the axis logarithmic where the gaps span so much that the best would be squashed."""
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if gaps.max() > _WIDE_GAP and gaps.min() < gaps.max() / 20:
        ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.6)
        ax.set_ylim(-0.1 * _LINEAR_BELOW, 1.5 * gaps.max())
        ax.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:,.0f}%"))
