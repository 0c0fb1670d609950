"""Plots of how long the solvers take, and what the time buys."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...errors import InputError
from ..statistics.preparing import checked
from ..statistics.profiles import anytime_curves
from ..statistics.scores import gap_target, solvers_in
from ..statistics.summary import summary_by
from .gaps import absent_notes, by_size
from .style import axes_or_new, best_few, finish, legend, line_styles, logarithmic, size_axis

SHORTEST = 1e-7
_CURVE_POINTS = 300


def timed_rows(results: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Those from this machine, or else all with words that say so."""
    rows = checked(results)
    if rows["timed_here"].any():
        return rows[rows["timed_here"]], "mean runtime (s)"
    return rows, "mean runtime elsewhere (s)"


def plot_runtime(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Mean runtime against N, on logarithmic axes, with a line for each variant."""
    ax = axes_or_new(ax)
    (results, label) = timed_rows(results)
    results, which = best_few(results, ax)
    summary = by_size(results, intervals=False)
    solvers = solvers_in(results)
    points = summary.dropna(subset="mean_runtime")
    styles = line_styles(solvers)
    for (solver, _), own in points.groupby(["solver", "variant"]):
        ax.plot(own["n"], own["mean_runtime"].clip(lower=SHORTEST), **styles[solver])
    if len(points):
        logarithmic(ax, ax.yaxis)
        size_axis(ax, sorted(summary["n"].unique()))
    legend(ax, solvers, absent_notes(summary, "mean_runtime"), which)
    return finish(ax, "nodes (N)", label)


def plot_tradeoff(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Mean gap against mean runtime, with a point and a Pareto front for each variant.

    Only solvers with a tree on every network are drawn, since no others are comparable.
    """
    ax = axes_or_new(ax)
    (results, label) = timed_rows(results)
    summary = summary_by(results, ["variant"], intervals=False)
    results, which = best_few(results, ax)
    styles = line_styles(solvers_in(results))
    points = summary.dropna(subset=["mean_gap", "mean_runtime"])
    points = points.assign(seconds=points["mean_runtime"].clip(lower=SHORTEST))
    for _, own in points.sort_values(["mean_runtime", "mean_gap"]).groupby("variant"):
        front = own[own["mean_gap"] < own["mean_gap"].cummin().shift(fill_value=np.inf)]
        ax.step(front["seconds"], front["mean_gap"], where="post", color="0.6", linestyle="--")
    for solver, own in points.groupby("solver"):
        style = {**styles.get(solver, {"color": "0.6", "marker": "."})}
        style["linestyle"] = ""
        ax.plot(own["seconds"], own["mean_gap"], markersize=8, markeredgewidth=0, **style)
    if len(points):
        logarithmic(ax, ax.xaxis)
    notes = dict.fromkeys(set(styles) - set(points["solver"]), "incomplete")
    legend(ax, list(styles), notes, which and f"{which}; dots are the rest", linestyle="")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return finish(ax, f"{label}; dashed: Pareto front", f"mean gap to {gap_target(results)}")


def plot_anytime(traces: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Mean gap of the best tree so far against time, from `load_traces`.

    A curve starts when its solver has a tree on every network.
    """
    if "seconds" not in traces or traces.empty:
        raise InputError("plot_anytime takes rows of load_traces(folder)")
    ax = axes_or_new(ax)
    ends, which = best_few(
        traces.sort_values("seconds").drop_duplicates("id", keep="last").assign(runtime=0.0), ax
    )
    styles = line_styles(solvers_in(ends))
    curves = anytime_curves(traces[traces["solver"].isin(list(styles))]).dropna()
    curves["seconds"] = curves["seconds"].clip(lower=SHORTEST)
    for solver, own in curves.groupby("solver"):
        times = np.geomspace(own["seconds"].min(), curves["seconds"].max() * 1.5, _CURVE_POINTS)
        gaps = own["gap"].to_numpy()[np.searchsorted(own["seconds"], times, side="right") - 1]
        ax.plot(times, gaps, markevery=[0, -1], drawstyle="steps-post", **styles[solver])
    if len(curves):
        logarithmic(ax, ax.xaxis)
    notes = dict.fromkeys(set(styles) - set(curves["solver"]), "incomplete")
    legend(ax, list(styles), notes, which)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return finish(ax, "time (s)", f"mean gap to {gap_target(traces)}")
