"""What all the plots share: axes, legends, and labels that stay text."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
import seaborn as sns
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...errors import unknown_name
from ...system.files import replacing
from ..credit import Fidelity, fidelity
from ..names import short_names
from ..statistics.comparison import best_first
from ..statistics.preparing import validate_results
from ..statistics.roles import baseline, own_solvers, without_rungs
from ..statistics.scores import solvers_in
from .looks import line_styles

# matplotlib's default is Type 3, which publishers refuse.
_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
SIZES = {"column": (3.48, 3.0), "page": (7.13, 3.4)}
"""Inches: one column of an IEEE paper, and both."""
SMALLEST_TEXT = 8
GAP = "the gap"
"""The column of gaps in a melted table. No solver can have this name."""
_WIDE_RATIO = 20
_JOURNAL = "_mpb_journal"
_LONGEST_LABEL = 60
_DPI = 150
_MOST_IN_A_COLUMN = 20


def as_text(label: str) -> str:
    """Shorten a label, and escape the dollar signs that matplotlib would read as a formula."""
    shown = label if len(label) <= _LONGEST_LABEL else f"{label[:30]}…{label[-29:]}"
    return shown.replace("$", r"\$")


def figure_axes(width: str = "column") -> Axes:
    """Give new axes for any plot's `ax`, one "column" or one "page" of a two-column paper wide."""
    if width not in SIZES:
        raise unknown_name("width", width, SIZES)
    figure = for_a_journal(pyplot.figure(figsize=SIZES[width], layout="constrained"))
    return axes_or_new(figure.subplots())


def for_a_journal(figure: Figure) -> Figure:
    """Mark the figure for a journal's type sizes. Any other figure follows the user's theme."""
    vars(figure)[_JOURNAL] = True
    return figure


def text_size(ax: Axes) -> float | str:
    """Give the size for a legend or a note."""
    return SMALLEST_TEXT if _is_for_a_journal(ax) else matplotlib.rcParams["legend.fontsize"]


def _is_for_a_journal(ax: Axes) -> bool:
    return _JOURNAL in vars(figure_of(ax))


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is None:
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    embed_outlines(figure_of(ax))
    return ax


def embed_outlines(figure: Figure) -> None:
    """Keep Type 3 fonts out of the user's own `savefig` of this figure, with no global setting."""
    vars(figure)["savefig"] = partial(_save_with_outlines, figure)


def _save_with_outlines(figure: Figure, fname: Any, **options: Any) -> None:
    # PdfPages embeds its fonts only when it closes, and they must be of the kind that was drawn.
    with matplotlib.rc_context({} if isinstance(fname, PdfPages) else _TRUE_TYPE):
        type(figure).savefig(figure, fname, **options)


def offscreen_axes(size: tuple[float, float] = SIZES["page"]) -> Axes:
    """Give axes for a file. pyplot never hears of it, so no window or notebook shows it."""
    return for_a_journal(Figure(figsize=size, layout="constrained")).subplots()


def figure_of(drawing: Axes | Figure) -> Figure:
    figure = drawing.get_figure(root=True)
    assert figure is not None
    return figure


def save_figure(drawing: Axes | Figure, *paths: Path) -> None:
    figure = figure_of(drawing)
    for path in paths:
        with replacing(path) as draft, matplotlib.rc_context(_TRUE_TYPE):
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=_DPI)
        # Laying it out once is enough.
        figure.set_layout_engine("none")


def is_narrow(ax: Axes) -> bool:
    return bool(figure_of(ax).get_figwidth() < 5)


def best_few(results: pd.DataFrame, ax: Axes) -> tuple[pd.DataFrame, str]:
    """Give the rows of as many solvers as fit, and words for the legend if that is not all.

    BIP always has a place, and the user's own solvers get up to half of them.
    """
    rows = without_rungs(validate_results(results))
    room = 6 if is_narrow(ax) else 10
    if (count := len(solvers_in(rows))) <= room:
        return rows, ""
    order = best_first(rows)
    own = own_solvers(rows)
    first = [solver for solver in order if solver in own][: room // 2]
    first += filter(None, [baseline(rows)])
    shown = list(dict.fromkeys([*first, *order]))[:room]
    note = _note_on(shown, order, own, count)
    places = rows["solver"].map({solver: order.index(solver) for solver in shown})
    return rows.loc[places.dropna().sort_values(kind="stable").index], note


def _note_on(shown: list[str], order: list[str], own: Collection[str], count: int) -> str:
    """Say which solvers are shown, as in "the best 8 of 30 solvers, yours, BIP"."""
    best = list(takewhile(shown.__contains__, order))
    others = ["yours" if solver in own else "BIP" for solver in shown if solver not in best]
    return ", ".join([f"the best {len(best)} of {count} solvers", *dict.fromkeys(others)])


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Label the axes, and on a journal's figure set its type sizes and its grid."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if _is_for_a_journal(ax):
        for label in ax.xaxis.label, ax.yaxis.label:
            label.set_fontsize(SMALLEST_TEXT + 1)
        ax.tick_params(which="both", labelsize=SMALLEST_TEXT)
        ax.set_axisbelow(True)
        ax.grid(color="0.92")
        sns.despine(ax=ax)
    return ax


def legend(
    ax: Axes, specs: Mapping[str, str], notes: Mapping[str, str], title: str = "", **line: Any
) -> None:
    """Put a legend beside the axes, or above narrow ones. `specs` is by the solvers' names."""
    solvers = list(specs)
    names = short_names(solvers, 30 if is_narrow(ax) else 36)
    notes = {s: "hybrid" for s in solvers if fidelity(specs[s]) is Fidelity.HYBRID} | dict(notes)
    labels = [names[s] + (f" ({notes[s]})" if s in notes else "") for s in solvers]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if is_narrow(ax):
        columns = 2 if max(map(len, labels), default=0) <= 17 else 1
        place = {"loc": "lower left", "bbox_to_anchor": (-0.12, 1), "ncols": columns}
    elif len(solvers) > _MOST_IN_A_COLUMN:
        place["ncols"] = 2
    size = text_size(ax) if len(solvers) <= 10 else SMALLEST_TEXT
    box = ax.legend(
        [Line2D([], [], **(style | line)) for style in line_styles(solvers).values()],
        ["?"] * len(solvers),
        frameon=False,
        fontsize=size,
        labelspacing=0.25 if is_narrow(ax) or len(solvers) > 10 else 0.5,
        columnspacing=1,
        title=title or None,
        title_fontsize=size,
        alignment="left",
        **place,
    )
    # Set afterwards, because a legend drops a label that starts with an underscore.
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label.replace("$", r"\$"))


def draw_lines(
    ax: Axes, points: pd.DataFrame, x: str, y: str, solvers: Sequence[str], **line: Any
) -> None:
    """Draw a line for each solver, and for each `variant` if the points have that column."""
    points = points.dropna(subset=[x, y]).reset_index(drop=True)
    for solver, style in line_styles(solvers).items():
        if len(own := points[points["solver"] == solver]):
            units = "variant" if "variant" in own else None
            look = style | {"markeredgewidth": 0} | line
            sns.lineplot(own, x=x, y=y, units=units, estimator=None, legend=False, ax=ax, **look)


def logarithmic(ax: Axes, axis: Axis) -> None:
    """Make the axis logarithmic, with plain numbers: an exponent is too small for a journal."""
    ax.set(**{"xscale" if axis is ax.xaxis else "yscale": "log"})
    low, high = axis.get_view_interval()
    steps: Sequence[int] = range(1, 10)
    if high > 100 * low:
        steps = (1,)
    elif high > 4 * low:
        steps = (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axis.set_minor_formatter(NullFormatter())


def spans_magnitudes(values: pd.Series) -> bool:
    """Say whether the values need a logarithmic axis."""
    return bool(0 < _WIDE_RATIO * values.min() < values.max())


def size_axis(ax: Axes, sizes: Sequence[int]) -> None:
    logarithmic(ax, ax.xaxis)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    if len(sizes) <= 6:
        ax.set_xticks(sizes)
        ax.set_xticks([], minor=True)
