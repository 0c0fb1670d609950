"""The report's figures, each in both widths of a two-column paper."""

import base64
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...formats.writing.sets import file_stem
from ...problem.solution import Solution
from ..plots.anytime import plot_anytime, plot_proofs, plot_targets
from ..plots.difference import plot_difference
from ..plots.features import plot_feature
from ..plots.gaps import plot_gap, plot_profile, plot_spread, plot_versus
from ..plots.options import plot_option, varied_options
from ..plots.ranks import draw_ranks
from ..plots.style import SIZES, for_a_journal, offscreen_axes, save_figure
from ..plots.times import plot_runtime, plot_tradeoff
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, SPEC, ComparisonWarning
from ..statistics.proving import bounding_runs
from ..statistics.roles import baseline, own_solvers
from ..statistics.scores import solvers_in
from .losses import Losses

_MOST_OPTIONS = 4
_TALLER = {
    "versus": {"column": 3.9, "page": 4.5},
    "tradeoff": {"column": 3.4, "page": 3.8},
    "option": {"column": 4.4},
    "trees": {"page": 6.0},
}


@dataclass
class Picture:
    """A figure for the page, as PNG in base 64."""

    caption: str
    png: str


Plots = dict[str, tuple[str, Callable[..., Axes]]]


def write_figures(
    results: pd.DataFrame,
    traces: pd.DataFrame,
    tests: PairwiseTests,
    losses: Losses | None,
    out: Path,
) -> dict[str, Picture]:
    """Write each as NAME.pdf and NAME.png, a page wide, and as NAME-column.pdf."""
    pictures = {}
    with warnings.catch_warnings(action="ignore", category=ComparisonWarning):
        plots = _of_the_field(results, tests)
        plots |= _of_time(results, traces)
        plots |= _of_losses(results, losses)
        for name, (caption, plot) in plots.items():
            page = plot(ax=offscreen_axes(_size(name, "page")))
            column = plot(ax=offscreen_axes(_size(name, "column")))
            pictures[name] = _saved(name, caption, page, column, out)
        pictures |= _of_options(results, out)
    if losses is not None and losses.trees is not None:
        pictures["trees"] = _of_trees(*losses.trees, out)
    return pictures


def _size(name: str, width: str) -> tuple[float, float]:
    inches, usual_height = SIZES[width]
    return inches, _TALLER.get(name, {}).get(width, usual_height)


def _of_options(results: pd.DataFrame, out: Path) -> dict[str, Picture]:
    as_typed = results.assign(solver=results[SPEC])
    pictures = {}
    for option in varied_options(as_typed)[:_MOST_OPTIONS]:
        page = plot_option(as_typed, option, _figure(_size("option", "page")))
        column = plot_option(as_typed, option, _figure(_size("option", "column")))
        name = f"option-{file_stem(option)}"
        pictures[name] = _saved(name, f"Gap and time against {option}.", page, column, out)
    return pictures


def _of_trees(own: Solution, best: Solution, out: Path) -> Picture:
    caption = f"{own.instance.name}, where the best tree costs nothing."
    if best.power:
        caption = (
            f"The worst case: {own.instance.name}, where {own.solver} has "
            f"{own.power / best.power - 1:.1%} more power than the best known tree. Each label is "
            "what one region adds to that."
        )
    figure = plot_difference(own, best, offscreen_axes(_size("trees", "page")))
    return _saved("trees", caption, figure, None, out)


def _of_the_field(results: pd.DataFrame, tests: PairwiseTests) -> Plots:
    plots: Plots = {
        "tradeoff": ("Power against time. Lower left is better.", partial(plot_tradeoff, results)),
        "gap": ("Mean gap, with 95% intervals.", partial(plot_gap, results)),
        "spread": ("The spread of the gaps over the networks.", partial(plot_spread, results)),
        "ranks": (
            "Mean ranks. Among the solvers with a dot on one bar, none beats one below it.",
            partial(draw_ranks, tests, shown=results),
        ),
        "profile": ("Performance profiles. Higher is better.", partial(plot_profile, results)),
    }
    shown = [solver for solver in tests.order if solver in solvers_in(results)]
    if len(shown) > 1:
        own = own_solvers(tests.results)
        first = min(shown, key=lambda solver: solver not in own)
        second = next(solver for solver in shown if solver != first)
        caption = f"{first} against its strongest rival, network by network."
        plots["versus"] = caption, partial(plot_versus, results, first, second)
    return plots


def _of_time(results: pd.DataFrame, traces: pd.DataFrame) -> Plots:
    plots: Plots = {"runtime": ("Time against size.", partial(plot_runtime, results))}
    if len(traces):
        low = traces["n"].min()
        high = traces["n"].max()
        sizes = f"N = {high:,}" if low == high else f"N = {low:,} to {high:,}"
        plots["anytime"] = f"The best tree so far, at {sizes}.", partial(plot_anytime, traces)
        caption = f"Target gaps from 20% to 0 that are reached, at {sizes}. Higher is better."
        plots["targets"] = caption, partial(plot_targets, traces)
    if bounding_runs(results)["optimal"].any():
        plots["proofs"] = "Networks proven against time.", partial(plot_proofs, results)
    return plots


def _of_losses(results: pd.DataFrame, losses: Losses | None) -> Plots:
    if losses is None or losses.explanation["correlation"].isna().all():
        return {}
    # An attribute has no axis, and the finding gives its figures.
    surest = losses.explanation[losses.explanation["feature"].isin(losses.features.columns)].iloc[0]
    rows = results[results["solver"].isin([losses.solver, losses.rival, baseline(results)])]
    rows = rows[rows["digest"].isin(losses.features["digest"])]
    caption = f"The gaps against {surest.feature}"
    caption += "." if surest.significant else ", the feature that comes nearest to significance."
    # The rival may be a rung, which the other plots leave out.
    rows = rows.assign(**{FROM_STANDINGS: False})
    return {"feature": (caption, partial(plot_feature, rows, losses.features, surest.feature))}


def _figure(size: tuple[float, float]) -> Figure:
    return for_a_journal(Figure(size, layout="constrained"))


def _saved(
    name: str, caption: str, page: Axes | Figure, column: Axes | Figure | None, out: Path
) -> Picture:
    save_figure(page, out / f"{name}.png", out / f"{name}.pdf")
    if column is not None:
        save_figure(column, out / f"{name}-column.pdf")
    return Picture(caption, base64.b64encode((out / f"{name}.png").read_bytes()).decode())
