"""The report's figures, each in both widths of a two-column paper.

A *condition* is one variant of the problem with one setting of the study. A run's *trace* has the
time and the power of each better tree that it found.
"""

import base64
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...formats.writing.networks import file_stem
from ..names import paper_names
from ..plots.anytime import plot_anytime, plot_proofs, plot_targets
from ..plots.difference import plot_difference
from ..plots.features import plot_feature
from ..plots.gaps import plot_profile, plot_spread, plot_versus
from ..plots.ranks import draw_ranks
from ..plots.style import SIZES, for_a_journal, offscreen_axes, save_figure
from ..plots.sweeps import plot_gap, plot_option, plot_runtime, sweep_of
from ..plots.times import plot_tradeoff
from ..statistics.conditions import IN_CHALLENGE, has_conditions, varied_settings
from ..statistics.curves import by_size, varied_options
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import FROM_STANDINGS, NETWORK, SPEC, ComparisonWarning, specs_of
from ..statistics.proving import bounding_runs
from ..statistics.roles import name_of_bip, own_solvers
from ..statistics.scores import solvers_in
from .losses import Losses
from .subject import study_in_words

_MOST_OPTIONS = 4
_MOST_PANELS = 24
_PANELS_ACROSS = {"page": 4, "column": 2}
_PANEL_HEIGHT = {"page": 1.9, "column": 1.6}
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
Draw = Callable[[str], Axes | Figure]
Drawings = dict[str, tuple[str, Draw]]
"""By its name, each figure's caption, and what draws it at a width."""


def write_figures(
    results: pd.DataFrame,
    traces: pd.DataFrame,
    tests: PairwiseTests,
    losses: Losses | None,
    out: Path,
) -> dict[str, Picture]:
    """Write each as NAME.pdf and NAME.png, a page wide, and as NAME-column.pdf.

    A figure that holds only one condition is of that of `tests`.
    """
    chosen = results[results[NETWORK].isin(tests.results[NETWORK])]
    with warnings.catch_warnings(action="ignore", category=ComparisonWarning):
        drawings = _of_the_study(results) | _of_one_condition(chosen, tests)
        drawings |= _of_time(chosen, traces) | _of_losses(chosen, losses)
        drawings |= _of_trees(losses)
        return {name: _saved(name, *drawing, out) for name, drawing in drawings.items()}


def _size(name: str, width: str) -> tuple[float, float]:
    inches, usual_height = SIZES[width]
    return inches, _TALLER.get(name, {}).get(width, usual_height)


def _on_axes(plots: Plots, rows: pd.DataFrame) -> Drawings:
    """Give each plot axes of its own, and a caption that states the networks and the problem."""

    def draw(name: str, plot: Callable[..., Axes], width: str) -> Axes:
        return plot(ax=offscreen_axes(_size(name, width)))

    about = f"On {study_in_words(rows)}."
    return {
        name: (f"{caption} {about}", partial(draw, name, plot))
        for name, (caption, plot) in plots.items()
    }


def _of_the_study(results: pd.DataFrame) -> Drawings:
    """Give the figures of all the rows: a curve for each setting or option that varies."""
    about = f"On {study_in_words(results)}."
    drawings: Drawings = {}
    rows = by_size(results[~results[IN_CHALLENGE]], by_tier=False)
    for name in varied_settings(rows):
        caption = f"Mean power against {'N' if name == 'n' else name}, with 95% intervals."
        draw = partial(_sweep, rows, name, "power")
        drawings[f"sweep-{file_stem(name)}"] = f"{caption} {about}", draw
    as_typed = results.assign(solver=results[SPEC])
    for option in varied_options(as_typed)[:_MOST_OPTIONS]:
        caption = f"Gap and time against {option}. {about}"
        drawings[f"option-{file_stem(option)}"] = caption, partial(_option, as_typed, option)
    plots: Plots = {
        "gap": ("Mean gap, with 95% intervals.", partial(plot_gap, results)),
        "runtime": ("Time against size.", partial(plot_runtime, results)),
    }
    drawings |= _on_axes(plots, results)
    if has_conditions(rows):
        first = next(iter(varied_settings(rows)), "variant")
        drawings["gap"] = drawings["gap"][0], partial(_sweep, rows, first, "gap")
    return drawings


def _sweep(rows: pd.DataFrame, x: str, y: str, width: str) -> Figure:
    """Draw one panel for each setting of whatever else varies."""
    names = paper_names(specs_of(rows))
    sweep = sweep_of(rows, x, y, offscreen_axes(SIZES["column"]), labels=names)
    titles = list(sweep.points["rest"].unique())
    if len(titles) > _MOST_PANELS:
        titles = [""]
    else:
        sweep.points = sweep.points.assign(col=sweep.points["rest"], rest="")
    down = math.ceil(len(titles) / _PANELS_ACROSS[width])
    across = math.ceil(len(titles) / down)
    if len({title.partition(", ")[0] for title in titles}) == across:
        # Each value of the first setting gets a column of panels.
        titles = [title for row in range(down) for title in titles[row::down]]
    inches, least_height = SIZES[width]
    height = down * _PANEL_HEIGHT[width] + 0.7
    figure = _figure((inches, least_height if len(titles) == 1 else height))
    panels = {title: figure.add_subplot(down, across, k + 1) for k, title in enumerate(titles)}
    sweep.draw_panels(panels, across)
    return figure


def _option(rows: pd.DataFrame, option: str, width: str) -> Figure:
    return plot_option(rows, option, _figure(_size("option", width)))


def _of_trees(losses: Losses | None) -> Drawings:
    if losses is None or losses.trees is None:
        return {}
    own, best = losses.trees
    caption = f"{own.instance.name}, where the best tree costs nothing."
    if best.power:
        caption = (
            f"The worst case: {', '.join(filter(None, [own.instance.name, own.instance.kind]))}, "
            f"where {own.solver} has {own.power / best.power - 1:.1%} more power than the best "
            "tree. Each label is what one region adds to that."
        )

    def draw(width: str) -> Axes:
        return plot_difference(own, best, offscreen_axes(_size("trees", width)))

    return {"trees": (caption, draw)}


def _of_one_condition(results: pd.DataFrame, tests: PairwiseTests) -> Drawings:
    plots: Plots = {
        "tradeoff": ("Power against time. Lower left is better.", partial(plot_tradeoff, results)),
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
    if bounding_runs(results)["optimal"].any():
        plots["proofs"] = "Networks proven against time.", partial(plot_proofs, results)
    return _on_axes(plots, results)


def _of_time(results: pd.DataFrame, traces: pd.DataFrame) -> Drawings:
    if traces.empty:
        return {}
    plots: Plots = {
        "anytime": ("The best tree so far.", partial(plot_anytime, traces)),
        "targets": (
            "Target gaps from 20% to 0 that are reached. Higher is better.",
            partial(plot_targets, traces),
        ),
    }
    return _on_axes(plots, results[results["digest"].isin(traces["digest"])])


def _of_losses(results: pd.DataFrame, losses: Losses | None) -> Drawings:
    if losses is None or losses.feature is None:
        return {}
    rows = results[results["solver"].isin([losses.solver, losses.rival, name_of_bip(results)])]
    rows = rows[rows["digest"].isin(losses.features["digest"])]
    # The rival may be `anneal` at a further budget, which the other plots leave out.
    rows = rows.assign(**{FROM_STANDINGS: False})
    plot = partial(plot_feature, rows, losses.features, losses.feature)
    return _on_axes({"feature": (f"The gaps against {losses.feature}.", plot)}, rows)


def _figure(size: tuple[float, float]) -> Figure:
    return for_a_journal(Figure(size, layout="constrained"))


def _saved(name: str, caption: str, draw: Draw, out: Path) -> Picture:
    # Two trees in one picture cannot be read at the width of a column.
    if name != "trees":
        save_figure(draw("column"), out / f"{name}-column.pdf")
    save_figure(draw("page"), out / f"{name}.png", out / f"{name}.pdf")
    return Picture(caption, base64.b64encode((out / f"{name}.png").read_bytes()).decode())
