"""Plots of what the solvers have reached by each moment: trees, targets and proofs.

A run's *trace* has the time and the power of each better tree that it found.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...errors import InputError
from ..statistics.anytime import anytime_curves, on_one_clock, target_curves
from ..statistics.preparing import NETWORK, SPEC, Labels, specs_of, validate_results
from ..statistics.proving import bounding_runs
from ..statistics.scores import gap_target
from .style import best_few, draw_lines, in_panels, label_axes, legend, logarithmic
from .times import SHORTEST, gap_axis

_CURVE_POINTS = 300


def plot_anytime(traces: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw the mean gap of the best tree so far against time, from `load_traces`.

    A curve starts when its solver has a tree on every network.
    """
    points, clock = on_one_clock(traces, labels)
    return in_panels(partial(_draw_anytime, clock=clock), points, ax)


def _draw_anytime(points: pd.DataFrame, ax: Axes, clock: str) -> Axes:
    specs, which = _best_few(points, ax)
    curves = anytime_curves(points[points["solver"].isin(list(specs))]).dropna()
    _draw_steps(ax, curves, "gap", list(specs))
    gap_axis(ax, curves["gap"])
    legend(ax, specs, dict.fromkeys(set(specs) - set(curves["solver"]), "incomplete"), which)
    return label_axes(ax, f"{clock} (s)", f"mean gap to {gap_target(points)}")


def plot_targets(traces: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw the share of (network, target gap) pairs reached against time, from `load_traces`.

    The targets are gaps of 20%, 10%, 5%, 2%, 1%, 0.5%, 0.2%, 0.1% and 0. Higher is better.
    """
    points, clock = on_one_clock(traces, labels)
    return in_panels(partial(_draw_targets, clock=clock), points, ax)


def _draw_targets(points: pd.DataFrame, ax: Axes, clock: str) -> Axes:
    specs, which = _best_few(points, ax)
    curves = target_curves(points)
    _draw_steps(ax, curves[curves["solver"].isin(list(specs))], "share", list(specs))
    ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    legend(ax, specs, dict.fromkeys(set(specs) - set(curves["solver"]), "none reached"), which)
    return label_axes(ax, f"{clock} (s)", "share of targets reached")


def plot_proofs(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw the number of networks proven against runtime, for the solvers that give bounds."""
    rows = bounding_runs(validate_results(results, labels))
    if rows.empty:
        raise InputError("no solver in these rows gave a lower bound")
    return in_panels(_draw_proofs, rows, ax)


def _draw_proofs(rows: pd.DataFrame, ax: Axes) -> Axes:
    rows, which = best_few(rows, ax)
    repeats = rows.groupby(["solver", NETWORK])["seed"].transform("size")
    proofs = rows.assign(seconds=rows["runtime"], proven=1 / repeats)[rows["optimal"]]
    counts = proofs.groupby(["solver", "seconds"])["proven"].sum()
    curves = counts.groupby("solver").cumsum().reset_index()
    specs = specs_of(rows)
    _draw_steps(ax, curves, "proven", list(specs))
    networks = rows[NETWORK].nunique()
    ax.set_ylim(0, 1.03 * networks)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    notes = dict.fromkeys(proofs.loc[~proofs["bound_checked"], "solver"], "unchecked")
    notes |= dict.fromkeys(proofs.loc[proofs["bound_claimed"], "solver"], "claimed")
    notes |= dict.fromkeys(set(specs) - set(curves["solver"]), "no proof")
    legend(ax, specs, notes, which)
    return label_axes(ax, "runtime (s)", f"networks proven, of {networks:,}")


def _best_few(points: pd.DataFrame, ax: Axes) -> tuple[dict[str, str], str]:
    """Choose the solvers by the last tree of each run."""
    ends = points.sort_values("seconds").drop_duplicates("id", keep="last")
    rows = validate_results(ends.drop(columns=NETWORK).rename(columns={SPEC: "_given_spec"}))
    if "_given_spec" in rows:
        rows[SPEC] = rows["_given_spec"]
    rows, which = best_few(rows, ax)
    return specs_of(rows), which


def _draw_steps(ax: Axes, curves: pd.DataFrame, value: str, solvers: list[str]) -> None:
    """Thin each curve to a few hundred points, and carry it on to the edge."""
    if curves.empty:
        return
    curves = curves.assign(seconds=curves["seconds"].clip(lower=SHORTEST))
    thinned = []
    for solver, own in curves.groupby("solver"):
        times = np.geomspace(own["seconds"].min(), 1.5 * curves["seconds"].max(), _CURVE_POINTS)
        values = own[value].to_numpy()[np.searchsorted(own["seconds"], times, side="right") - 1]
        thinned.append(pd.DataFrame({"solver": solver, "seconds": times, value: values}))
    draw_lines(
        ax, pd.concat(thinned), "seconds", value, solvers, markevery=[0, -1], drawstyle="steps-post"
    )
    logarithmic(ax, ax.xaxis)
