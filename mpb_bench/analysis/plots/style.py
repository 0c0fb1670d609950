"""What all the plots share: axes, legends, and labels that stay text.

A *condition* is one variant of the problem with one setting of the study. A *hybrid* is a published
search with our local search added.
"""

import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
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

from ...errors import InputError, unknown_name
from ...system.files import replacing_file
from ..credit import Fidelity, fidelity
from ..names import short_names
from ..statistics.comparison import best_first
from ..statistics.preparing import specs_of, validate_results
from ..statistics.roles import (
    name_of_bip,
    own_solvers,
    solvers_ignoring_rules,
    without_extra_budgets,
)
from ..statistics.scores import by_condition, on_one_reference, solvers_in
from .looks import line_styles, look_alike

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
_MOST_PANELS = 24
_NARROW_INCHES = 5
_LETTERS_AN_INCH = 15


def plot_text(label: str) -> str:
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
    # `savefig` would draw it once more for each layout.
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        with replacing_file(path) as draft, matplotlib.rc_context(_TRUE_TYPE):
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=_DPI)


def is_narrow(drawing: Axes | Figure) -> bool:
    """Say whether the figure, or the axes' share of it, is about one column wide."""
    inches = figure_of(drawing).get_figwidth()
    if isinstance(drawing, Axes) and (slot := drawing.get_subplotspec()) is not None:
        slot = slot.get_topmost_subplotspec()
        inches *= len(slot.colspan) / slot.get_gridspec().ncols
    return bool(inches < _NARROW_INCHES)


def in_panels(
    draw: Callable[[pd.DataFrame, Axes], object],
    results: pd.DataFrame,
    ax: Axes | None,
    size: tuple[float, float] | None = None,
) -> Axes:
    """Draw each condition by itself, one below the other, and give the first axes."""
    conditions = by_condition(on_one_reference(results))
    if len(conditions) > _MOST_PANELS:
        raise InputError(f"these rows have {len(conditions)} conditions; choose some to draw")
    width, height = size or matplotlib.rcParams["figure.figsize"]
    ax = axes_or_new(ax, (width, height * max(1, 0.7 * len(conditions))))
    if len(conditions) == 1:
        draw(next(iter(conditions.values())), ax)
        return ax
    if (slot := ax.get_subplotspec()) is None:
        raise InputError("these rows have several conditions, so the axes must be a subplot")
    if _is_for_a_journal(ax):
        figure_of(ax).set_figheight(figure_of(ax).get_figheight() * len(conditions))
    slots = slot.subgridspec(len(conditions), 1)
    ax.set_subplotspec(slots[0])
    for place, (condition, rows) in enumerate(conditions.items()):
        own = figure_of(ax).add_subplot(slots[place]) if place else ax
        draw(rows, own)
        own.set_ylabel(f"{plot_text(condition)}\n{own.get_ylabel()}".strip())
    return ax


def best_few(results: pd.DataFrame, ax: Axes | None, most: int = 10) -> tuple[pd.DataFrame, str]:
    """Give the rows of as many solvers as fit, and words for the legend if that is not all.

    BIP always has a place, and the user's own solvers get up to half of them.
    """
    rows = without_extra_budgets(validate_results(results))
    for name, spec in specs_of(rows).items():
        look_alike(name, spec)
    if ax is not None and is_narrow(ax):
        most = 6
    if (count := len(solvers_in(rows))) <= most:
        return rows, ""
    order = best_first(rows)
    own = own_solvers(rows)
    first = [solver for solver in order if solver in own][: most // 2]
    first += filter(None, [name_of_bip(rows)])
    shown = list(dict.fromkeys([*first, *order]))[:most]
    note = _note_on(shown, order, own, count)
    places = rows["solver"].map({solver: order.index(solver) for solver in shown})
    return rows.loc[places.dropna().sort_values(kind="stable").index], note


def _note_on(shown: list[str], order: list[str], own: Collection[str], count: int) -> str:
    """Say which solvers are shown, as in "the best 8 of 30 solvers, yours, BIP"."""
    best = list(takewhile(shown.__contains__, order))
    others = ["yours" if solver in own else "BIP" for solver in shown if solver not in best]
    return ", ".join([f"the best {len(best)} of {count} solvers", *dict.fromkeys(others)])


def label_axes(ax: Axes, xlabel: str, ylabel: str) -> Axes:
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


def name_the_rows(ax: Axes, solvers: Sequence[str], notes: Mapping[str, str]) -> None:
    """Give each solver a place on the y axis, the first at the top."""
    names = short_names(solvers, 20 if is_narrow(ax) else 40)
    ax.set_yticks(range(len(solvers)), list(map(plot_text, _with_notes(names, notes).values())))
    ax.set_ylim(len(solvers) - 0.5, -0.5)


def notes_on_rules(results: pd.DataFrame) -> dict[str, str]:
    """Give a legend's note for each solver that ignored the problem's rules."""
    return dict.fromkeys(solvers_ignoring_rules(results), "ignores the rules")


def noted_names(specs: Mapping[str, str], notes: Mapping[str, str], most: int) -> dict[str, str]:
    """Give each solver's short name with its note. A hybrid without another note says so."""
    hybrids = [solver for solver, spec in specs.items() if fidelity(spec) is Fidelity.HYBRID]
    notes = dict.fromkeys(hybrids, "hybrid") | dict(notes)
    return _with_notes(short_names(list(specs), most), notes)


def _with_notes(names: Mapping[str, str], notes: Mapping[str, str]) -> dict[str, str]:
    return {own: f"{name} ({notes[own]})" if own in notes else name for own, name in names.items()}


def legend(
    ax: Axes,
    specs: Mapping[str, str],
    notes: Mapping[str, str],
    title: str = "",
    others: Mapping[str, Line2D] | None = None,
    for_the_figure: bool = False,
    **line: Any,
) -> None:
    """Name the solvers, whose `specs` are by their names, and then any `others` that are drawn."""
    solvers = list(specs)
    narrow = is_narrow(figure_of(ax) if for_the_figure else ax)
    labels = list(noted_names(specs, notes, 30 if narrow else 36).values())
    handles = [Line2D([], [], **(style | line)) for style in line_styles(solvers).values()]
    labels += others or {}
    handles += (others or {}).values()
    size = text_size(ax) if len(labels) <= 10 else SMALLEST_TEXT
    box = (figure_of(ax) if for_the_figure else ax).legend(
        handles,
        ["?"] * len(labels),
        frameon=False,
        fontsize=size,
        labelspacing=0.25 if narrow or len(labels) > 10 else 0.5,
        columnspacing=1,
        title=textwrap.fill(title, 45).replace("$", r"\$") or None,
        title_fontsize=size,
        alignment="left",
        **_legend_place(ax, max(map(len, labels), default=1), for_the_figure),
    )
    # Set afterwards, because a legend drops a label that starts with an underscore.
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label.replace("$", r"\$"))


def _legend_place(ax: Axes, longest: int, for_the_figure: bool) -> dict[str, Any]:
    """Put it above a whole figure or narrow axes, and beside wide ones."""
    figure = figure_of(ax)
    if for_the_figure:
        letters = int(figure.get_figwidth() * _LETTERS_AN_INCH)
        return {"loc": "outside upper center", "ncols": max(1, letters // (longest + 7))}
    if len(figure.axes) > 1 and figure.get_layout_engine() is None:
        # Nothing makes room among the user's subplots.
        return {"loc": "best"}
    if is_narrow(ax):
        return {"loc": "lower left", "bbox_to_anchor": (-0.12, 1), "ncols": 1 + (longest <= 17)}
    return {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}


def draw_lines(
    ax: Axes, points: pd.DataFrame, x: str, y: str, solvers: Sequence[str], **line: Any
) -> None:
    """Draw a line through each solver's points."""
    points = points.dropna(subset=[x, y]).sort_values(x)
    for solver, style in line_styles(solvers).items():
        if len(own := points[points["solver"] == solver]):
            look: dict[str, Any] = style | {"markeredgewidth": 0} | line
            ax.plot(own[x], own[y], **look)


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
