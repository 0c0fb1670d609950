"""Plots of how good the trees are."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..names import short_names
from ..statistics.comparison import best_first, relative_powers
from ..statistics.preparing import COMPARABLE_TIME, Labels, specs_of, validate_results
from ..statistics.profiles import performance_profile
from ..statistics.roles import without_extra_budgets
from ..statistics.scores import (
    TIE,
    gap_target,
    means_by_network,
    require_solver,
    solvers_in,
)
from ..statistics.summary import summary_by
from .looks import colours_and_markers, line_styles, palette_of
from .style import (
    GAP,
    best_few,
    in_panels,
    label_axes,
    legend,
    logarithmic,
    name_the_rows,
    notes_on_rules,
    plot_text,
    text_size,
)

_MOST_DOTS = 300


def plot_one_tier(results: pd.DataFrame, ax: Axes) -> Axes:
    """Give each solver a line of its own, since an axis of N would have one tick."""
    results, which = best_few(results, ax)
    summary = summary_by(results, []).sort_values("mean_gap")
    solvers = list(summary["solver"])
    colours, markers = colours_and_markers(solvers)
    for line, row in enumerate(summary.itertuples()):
        ax.hlines(line, row.gap_low, row.gap_high, color=colours[row.solver], linewidth=1.2)
        ax.plot(row.mean_gap, line, color=colours[row.solver], marker=markers[row.solver])
    lacking = summary.loc[summary["mean_gap"].isna(), "solver"]
    name_the_rows(ax, solvers, dict.fromkeys(lacking, "incomplete"))
    ax.set_title(which, size=text_size(ax), loc="right")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return label_axes(ax, f"mean gap to {gap_target(results)}", "")


def plot_spread(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw each solver's gaps as a box, with a dot for each network where they are few."""
    return in_panels(_draw_spread, validate_results(results, labels), ax)


def _draw_spread(results: pd.DataFrame, ax: Axes) -> Axes:
    results, which = best_few(results, ax)
    table = means_by_network(results)
    solvers = [solver for solver in best_first(results) if solver in table]
    gaps = table.melt(value_name=GAP)
    gaps = gaps[np.isfinite(gaps[GAP])]
    shared: dict[str, Any] = {"x": GAP, "y": "solver", "order": solvers, "legend": False, "ax": ax}
    if len(gaps):
        is_few = len(table) <= _MOST_DOTS
        colours = {"hue": "solver", "palette": palette_of(solvers)}
        sns.boxplot(
            gaps, fill=False, showfliers=not is_few, linewidth=1, fliersize=2, **colours, **shared
        )
        if is_few:
            sns.stripplot(gaps, size=2.5, alpha=0.4, jitter=False, **colours, **shared)
    failures = np.isinf(table).sum()
    name_the_rows(ax, solvers, failures[failures > 0].map("{:,} failed".format).to_dict())
    ax.set_title(which, size=text_size(ax), loc="right")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return label_axes(ax, f"gap to {gap_target(results)}", "")


def plot_profile(
    results: pd.DataFrame, value: str = "power", ax: Axes | None = None, labels: Labels = None
) -> Axes:
    """Draw Dolan-Moré performance profiles of `power` or `runtime`. Higher is better."""
    rows = without_extra_budgets(validate_results(results, labels))
    return in_panels(partial(_draw_profile, value=value), rows, ax)


def _draw_profile(results: pd.DataFrame, ax: Axes, value: str) -> Axes:
    curves = performance_profile(results, COMPARABLE_TIME if value == "runtime" else value)
    results, which = best_few(results, ax)
    solvers = solvers_in(results)
    curves = curves[curves["solver"].isin(solvers)]
    widest = 1 + max(curves["ratio"].to_numpy().max(initial=1) - 1, 0.01) * 1.05
    spaced = np.geomspace if widest > 4 else np.linspace
    marked_at = spaced(1, widest, 4 * len(solvers) + 2)[1:-1]
    for place, (solver, style) in enumerate(line_styles(solvers).items()):
        if len(own := curves[curves["solver"] == solver]):
            ratio = np.append(own["ratio"], widest)
            share = np.append(own["share"], own["share"].max())
            line: dict[str, Any] = style | {"marker": ""}
            dots: dict[str, Any] = style | {"linestyle": ""}
            ax.plot(ratio, share, drawstyle="steps-post", **line)
            marks = marked_at[place :: len(solvers)]
            heights = share[np.searchsorted(ratio, marks, side="right") - 1]
            ax.plot(marks, heights, **dots)
    if widest > 4:
        logarithmic(ax, ax.xaxis)
    ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    incomplete = set(solvers) - set(curves["solver"])
    notes = notes_on_rules(results) | dict.fromkeys(incomplete, "incomplete")
    legend(ax, specs_of(results), notes, which)
    return label_axes(ax, f"{plot_text(value)}, as a multiple of the best", "share of networks")


def plot_versus(
    results: pd.DataFrame, solver: str, against: str, ax: Axes | None = None, labels: Labels = None
) -> Axes:
    """Draw one point for each network. Below the diagonal, `solver` is the better."""
    results = validate_results(results, labels)
    solver, against = ((labels or {}).get(name, name) for name in (solver, against))
    require_solver(results, solver)
    require_solver(results, against)
    return in_panels(partial(_draw_versus, solver=solver, against=against), results, ax, (5.0, 5.0))


def _draw_versus(results: pd.DataFrame, ax: Axes, solver: str, against: str) -> Axes:
    powers = relative_powers(results)
    gaps = powers.sub(np.minimum(powers.min(axis=1), 1), axis=0)
    gaps = gaps.reindex(columns=list({solver, against}))
    tried = gaps[solver].notna() & gaps[against].notna()
    own = gaps.loc[tried, solver].to_numpy()
    other = gaps.loc[tried, against].to_numpy()
    both = np.concatenate([own, other])
    top = 1.08 * max(both[np.isfinite(both)].max(initial=0.0), 0.01)
    # A run without a tree is drawn on the edge, where it cannot be overlooked.
    own = np.minimum(own, top)
    other = np.minimum(other, top)
    tie = np.abs(own - other) <= TIE * (1 + np.minimum(own, other))
    colours, markers = colours_and_markers([solver, against])
    names = {spec: plot_text(name) for spec, name in short_names([solver, against], 24).items()}
    ax.plot([0, top], [0, top], color="0.6", linewidth=1)
    for chosen, label, colour, marker in (
        (~tie & (own < other), f"{names[solver]} better", colours[solver], markers[solver]),
        (tie, "tie", "0.6", "."),
        (~tie & (own > other), f"{names[against]} better", colours[against], markers[against]),
    ):
        ax.scatter(
            other[chosen],
            own[chosen],
            s=24,
            c=colour,
            marker=marker,
            alpha=0.7,
            linewidth=0,
            label=f"{chosen.sum():,}: {label}",
            rasterized=len(own) > 2000,
        )
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=text_size(ax))
    ax.set_aspect("equal")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(PercentFormatter(1))
    measure = f"gap to {gap_target(results)}"
    if np.isinf(both).any():
        measure += "; no tree at the edge"
    return label_axes(ax, f"{names[against]}\n{measure}", f"{names[solver]}\n{measure}")
