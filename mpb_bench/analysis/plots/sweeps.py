"""Any value against any column, and the plots that are special cases of that."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import ScaledTranslation

from ...errors import InputError, unknown_name
from ..statistics.conditions import IN_CHALLENGE
from ..statistics.curves import by_size, is_of_the_network, option_lines, options_in, sweep_points
from ..statistics.intervals import mean_interval
from ..statistics.preparing import (
    COMPARABLE_TIME,
    SPEC,
    Labels,
    specs_of,
    time_name,
    validate_results,
)
from ..statistics.scores import gap_target, on_one_reference, require_solver, with_columns
from .gaps import plot_one_tier
from .looks import dashes_of, line_styles
from .style import (
    SIZES,
    axes_or_new,
    best_few,
    embed_outlines,
    is_narrow,
    label_axes,
    legend,
    logarithmic,
    notes_on_rules,
    plot_text,
    spans_magnitudes,
    text_size,
)
from .times import SHORTEST, timed_rows

_MOST_TICKS = 8
_MOST_ACROSS = 4
_BARS_APART = 0.018  # inches
_TIMES = (COMPARABLE_TIME, "runtime", "calibrated_runtime", "cpu_time")


def plot_sweep(
    results: pd.DataFrame,
    x: str = "n",
    y: str = "power",
    relative_to: str | None = None,
    col: str | None = None,
    ax: Axes | None = None,
    labels: Labels = None,
) -> Axes | sns.FacetGrid:
    """Draw each solver's mean of `y` against `x`, with 95% intervals.

    Whatever else the rows vary, such as N or alpha, gets lines of its own. A point is left out
    where the solver lacks a tree for some network.

    Parameters
    ----------
    x
        A column, such as `n`, `alpha`, `hops_limit` or a solver's option. If it measures the trees,
        as `tree_depth` does, each solver is drawn at its means of both.
    y
        A column of numbers.
    relative_to
        A solver. Each value then becomes the change against that solver's on the same network.
    col
        A column with one panel for each value. The result is then seaborn's `FacetGrid`.
    labels
        The names to show, by spec or by column.
    """
    if col is None:
        ax = axes_or_new(ax)
        sweep = sweep_of(results, x, y, ax, relative_to, labels=labels)
        sweep.draw(ax, sweep.points)
        sweep.add_legend(ax)
        return ax
    if ax is not None:
        raise InputError("with `col` the plot makes its own panels, so it takes no `ax`")
    sweep = sweep_of(results, x, y, None, relative_to, col, labels)
    across = min(sweep.points["col"].nunique(), _MOST_ACROSS)
    grid = sns.FacetGrid(sweep.points, col="col", col_wrap=across, sharey=sweep.is_a_share)
    embed_outlines(grid.figure)
    grid.figure.set_layout_engine("constrained")
    sweep.draw_panels(grid.axes_dict, across)
    return grid


@dataclass
class Sweep:
    """What there is to draw. `points` is from `sweep_points`."""

    points: pd.DataFrame
    xlabel: str
    ylabel: str
    is_a_share: bool
    is_a_time: bool
    is_of_two_measures: bool
    specs: dict[str, str]
    notes: dict[str, str]
    which: str

    def draw_panels(self, panels: dict[str, Axes], across: int) -> None:
        """Draw the points of each `col` in its panel, under one legend."""
        for place, (title, ax) in enumerate(panels.items()):
            self.draw(ax, self.points[self.points["col"] == title])
            ax.set_title("\n".join(map(plot_text, title.split(", "))), size=text_size(ax))
            if place % across:
                ax.set_ylabel("")
            if place < len(panels) - across:
                ax.set_xlabel("")
        self.add_legend(ax, for_the_figure=True)

    def draw(self, ax: Axes, points: pd.DataFrame) -> None:
        points = points.dropna(subset=["x", "y"])
        values = self.points["x"].dropna()
        is_numeric = _are_numbers(values)
        texts = list(map(str, values.unique()))
        places = pd.to_numeric(points["x"]) if is_numeric else points["x"].map(str).map(texts.index)
        points = points.assign(x=places)
        if self.is_a_time:
            points["y"] = points["y"].clip(lower=SHORTEST)
        styles = line_styles(list(self.specs))
        for (solver, rest), own in points.groupby(["solver", "rest"], sort=False):
            look = styles[solver] | {"markeredgewidth": 0, "markersize": 5, "linewidth": 1.1}
            if self._dashes:
                look["linestyle"] = self._dashes[rest]
            if self.is_of_two_measures:
                _draw_mean_of_both(ax, own, look)
            else:
                _draw_curve(ax, own, look, list(styles).index(solver) - (len(styles) - 1) / 2)
        label_axes(ax, self.xlabel, self.ylabel)
        if not is_numeric:
            slanted = sum(map(len, texts)) > 30
            turn: dict[str, Any] = {"rotation": 35, "ha": "right"} if slanted else {}
            ax.set_xticks(range(len(texts)), map(plot_text, texts), **turn)
        elif len(points) and not self.is_of_two_measures:
            _number_the_axis(ax, pd.to_numeric(values))
        if self.is_a_share:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        elif self.is_a_time and len(points):
            logarithmic(ax, ax.yaxis)

    def add_legend(self, ax: Axes, for_the_figure: bool = False) -> None:
        others = {
            rest: Line2D([], [], color="0.4", linestyle=dashes)
            for rest, dashes in self._dashes.items()
        }
        line = {"linestyle": ""} if others or self.is_of_two_measures else {}
        legend(ax, self.specs, self.notes, self.which, others, for_the_figure, **line)

    @property
    def _dashes(self) -> dict[str, Any]:
        rests = list(self.points["rest"].unique())
        return dashes_of(rests) if len(rests) > 1 else {}


def sweep_of(
    results: pd.DataFrame,
    x: str,
    y: str,
    ax: Axes | None,
    relative_to: str | None = None,
    col: str | None = None,
    labels: Labels = None,
) -> Sweep:
    """Choose the solvers that fit the axes, and give their points."""
    labels = labels or {}
    rows = on_one_reference(validate_results(results, labels))
    lines = option_lines(rows, x.removeprefix("option."))
    rows = with_columns(rows, list(filter(None, [y, col, x if lines.empty else None])))
    if relative_to is not None:
        relative_to = labels.get(relative_to, relative_to)
        require_solver(rows, relative_to)
    points = sweep_points(rows, x, y, relative_to, col, labels)
    drawn = rows
    if len(lines):
        line = rows["solver"].map(lines.set_index("solver")["line"])
        drawn = rows.assign(solver=line, **{SPEC: line})[line.notna()]
    shown, which = best_few(drawn, ax)
    specs = specs_of(shown)
    points = points[points["solver"].isin(specs)]
    if len(lines):
        specs = {labels.get(name, name): spec for name, spec in specs.items()}
        points = points.assign(solver=points["solver"].replace(dict(labels)))
    ylabel = _axis_name(rows, y, labels, is_a_mean=True)
    is_of_two_measures = lines.empty and not is_of_the_network(rows, x)
    return Sweep(
        points=points,
        xlabel=_axis_name(rows, x, labels, is_a_mean=is_of_two_measures),
        ylabel=ylabel if relative_to is None else f"{ylabel} against {plot_text(relative_to)}",
        is_a_share=y == "gap" or relative_to is not None,
        is_a_time=y in _TIMES and relative_to is None,
        is_of_two_measures=is_of_two_measures,
        specs=specs,
        notes=notes_on_rules(shown)
        | _lacking(points, list(specs), lines.empty and not is_of_two_measures),
        which=which,
    )


def _axis_name(rows: pd.DataFrame, column: str, labels: Labels, is_a_mean: bool) -> str:
    if labels and column in labels:
        return plot_text(labels[column])
    usual = {"n": "nodes (N)", "gap": f"gap to {gap_target(rows)}", "runtime": "runtime (s)"}
    usual[COMPARABLE_TIME] = f"{time_name(rows)} (s)"
    name = plot_text(usual.get(column, column.replace("_", " ")))
    return f"mean {name}" if is_a_mean else name


def _lacking(points: pd.DataFrame, solvers: list[str], has_same_x: bool) -> dict[str, str]:
    """Give notes for the legend: a point that is missing must not go unnoticed."""
    keys = ["col", "rest", "x"] if has_same_x else ["col", "rest"]
    expected = len(points.dropna(subset="x" if has_same_x else "col").drop_duplicates(keys))
    drawn = points.dropna(subset=["x", "y"]).drop_duplicates(["solver", *keys])["solver"]
    counts = drawn.value_counts().reindex(solvers, fill_value=0)
    failed = points.loc[points["y"].isna(), "solver"]
    lacking = counts[(counts < expected) | counts.index.isin(failed)]
    return {solver: "some points only" if own else "incomplete" for solver, own in lacking.items()}


def _interval(values: pd.Series) -> tuple[float, float]:
    low, high, _ = mean_interval(values.to_numpy(float))
    return (max(low, 0.0) if values.min() >= 0 and low < 0 else low), high


def _draw_curve(ax: Axes, points: pd.DataFrame, look: dict[str, Any], places_aside: float) -> None:
    """Each solver's bars stand a little aside, so that none hides another's."""
    by_x = points.groupby("x")["y"]
    means = by_x.mean()
    ax.plot(means.index, means, **look)
    low, high = zip(*(_interval(values) for _, values in by_x), strict=True)
    bars = ax.vlines(means.index, low, high, color=look["color"], linewidth=0.7)
    shift = ScaledTranslation(places_aside * _BARS_APART, 0, ax.figure.dpi_scale_trans)
    bars.set_transform(ax.transData + shift)


def _draw_mean_of_both(ax: Axes, points: pd.DataFrame, look: dict[str, Any]) -> None:
    x = points["x"].mean()
    y = points["y"].mean()
    ax.plot([x], [y], **look)
    ax.hlines(y, *_interval(points["x"]), color=look["color"], linestyles=look["linestyle"])
    ax.vlines(x, *_interval(points["y"]), color=look["color"], linestyles=look["linestyle"])


def _are_numbers(values: pd.Series) -> bool:
    numbers = pd.to_numeric(values, errors="coerce")
    return bool(numbers.dtype != bool and numbers.abs().lt(math.inf).all())


def _number_the_axis(ax: Axes, values: pd.Series, is_logarithmic: bool = False) -> None:
    if is_logarithmic or spans_magnitudes(values):
        logarithmic(ax, ax.xaxis)
    if len(ticks := sorted(values.unique())) <= _MOST_TICKS:
        ax.set_xticks(ticks, [f"{tick:,.7g}" for tick in ticks])
        ax.set_xticks([], minor=True)


def plot_gap(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw the mean gap against N, with 95% intervals. A tier stands at its median N."""
    rows = by_size(validate_results(results, labels), by_tier=True)
    ax = axes_or_new(ax)
    if rows[IN_CHALLENGE].all() and len(rows[["n", "variant"]].drop_duplicates()) == 1:
        return plot_one_tier(rows, ax)
    plot_sweep(rows, "n", "gap", ax=ax)
    if rows[IN_CHALLENGE].all():
        ax.set_xlabel("nodes (the tier's median N)")
    return ax


def plot_runtime(results: pd.DataFrame, ax: Axes | None = None, labels: Labels = None) -> Axes:
    """Draw the mean time against N, on logarithmic axes."""
    rows, left_out = timed_rows(validate_results(results, labels))
    rows = by_size(rows, by_tier=False)
    ax = axes_or_new(ax)
    sweep = sweep_of(rows, "n", COMPARABLE_TIME, ax)
    sweep.which = "; ".join(filter(None, [sweep.which, left_out]))
    sweep.draw(ax, sweep.points)
    sweep.add_legend(ax)
    if rows["n"].nunique() > 1 and ax.lines:
        _number_the_axis(ax, rows["n"], is_logarithmic=True)
    return ax


def plot_option(
    results: pd.DataFrame, option: str, figure: Figure | None = None, labels: Labels = None
) -> Figure:
    """Draw mean gap and time against an option, with a line for each setting of the others."""
    rows, _ = timed_rows(validate_results(results))
    if option_lines(rows, option.removeprefix("option.")).empty:
        raise unknown_name("option in these results:", option, options_in(rows))
    if figure is None:
        figure = pyplot.figure(figsize=SIZES["page"], layout="constrained")
    embed_outlines(figure)
    narrow = is_narrow(figure)
    panels = figure.subplots(*((2, 1) if narrow else (1, 2)), sharex=True)
    for ax, value in zip(panels, ["gap", COMPARABLE_TIME], strict=True):
        sweep = sweep_of(rows, option, value, panels[0], labels=labels)
        sweep.draw(ax, sweep.points)
    if narrow:
        panels[0].set_xlabel("")
    sweep.add_legend(panels[0], for_the_figure=True)
    return figure
