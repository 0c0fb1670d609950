"""What all the plots share: a solver's colour and marker, axes, and labels that stay text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle, takewhile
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
from ..statistics.preparing import FROM_STANDINGS, HAS_STANDINGS, checked
from ..statistics.scores import solvers_in

# matplotlib's default is Type 3, which publishers refuse.
_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
# Colours from Paul Tol's and from Okabe and Ito's schemes for colour-blind readers. No dozen
# colours are distinct for everyone, so each solver has its own marker too.
_BUILT_IN = {
    "bip": ("#000000", "o"),
    "bip+sweep": ("#E69F00", "s"),
    "bip+1-shrink": ("#0072B2", "D"),
    "bip+r-shrink:r=2": ("#88CCEE", "<"),
    "bip+r-shrink:r=3": ("#332288", ">"),
    "dmst": ("#999999", "v"),
    "dmst+digraph": ("#DDCC77", "^"),
    "dmst+1-shrink": ("#44AA99", "P"),
    "ewma": ("#999933", "p"),
    "bip+less": ("#AA4499", "X"),
    "acs": ("#117733", "h"),
    "anneal": ("#D55E00", "*"),
    "ilp": ("#882255", "d"),
    "exact": ("#CC6677", "H"),
}
_SPARE = ["#EE3377", "#009988", "#663333", "#33BBEE", "#CC3311", "#6699CC"]
_COLOURS = [*_SPARE, *(colour for colour, _ in _BUILT_IN.values())]
_MARKERS = "XPsDo^v<>phd*H"
_DASHES: list[Any] = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5))]
_assigned = dict(_BUILT_IN)

SIZES = {"column": (3.48, 3.0), "page": (7.13, 3.4)}
"""Inches: one column of an IEEE paper, and both."""
SMALLEST_TEXT = 8
_LONGEST_LABEL = 60
_DPI = 150


def looks(solvers: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Colours and markers by solver. A new solver keeps what it gets for the whole session."""
    for solver in sorted(set(solvers) - set(_assigned)):
        _assigned[solver] = _rarest(0, _COLOURS, solvers), _rarest(1, _MARKERS, solvers)
    # In grey the marker is all that tells two solvers apart, so none is shown twice.
    markers: dict[str, str] = {}
    for solver in sorted(solvers, key=lambda name: name not in _BUILT_IN):
        free = (
            marker for marker in _assigned[solver][1] + _MARKERS if marker not in markers.values()
        )
        markers[solver] = next(free, _assigned[solver][1])
    return {s: _assigned[s][0] for s in solvers}, markers


def _rarest(part: int, choices: Sequence[str], solvers: Sequence[str]) -> str:
    on_show = Counter(_assigned[other][part] for other in solvers if other in _assigned)
    anywhere = Counter(look[part] for look in _assigned.values())
    return min(choices, key=lambda choice: (on_show[choice], anywhere[choice]))


def line_styles(solvers: Sequence[str]) -> dict[str, dict[str, Any]]:
    colours, markers = looks(solvers)
    return {
        solver: {"color": colours[solver], "marker": markers[solver], "linestyle": dashes}
        for solver, dashes in zip(solvers, cycle(_DASHES))
    }


def as_text(label: str) -> str:
    """matplotlib would read a pair of dollar signs as a formula."""
    shown = label if len(label) <= _LONGEST_LABEL else f"{label[:30]}…{label[-29:]}"
    return shown.replace("$", r"\$")


def figure_axes(width: str = "column") -> Axes:
    """New axes for any plot's `ax`, one "column" or one "page" of a two-column paper wide."""
    if width not in SIZES:
        raise unknown_name("width", width, SIZES)
    return axes_or_new(None, SIZES[width])


def axes_or_new(ax: Axes | None, size: tuple[float, float] = SIZES["page"]) -> Axes:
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
    """For files. pyplot never hears of it, so no window opens and no notebook shows it."""
    return Figure(figsize=size, layout="constrained").subplots()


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
    """The rows of as many solvers as fit, and words for the legend if that is not all.

    Beside the standings, the user's own solvers get up to half of the places.
    """
    rows = checked(results)
    room = 6 if is_narrow(ax) else 10
    if (count := len(solvers_in(rows))) <= room:
        return rows, ""
    order = best_first(rows)
    own = set(rows.loc[~rows[HAS_STANDINGS], "solver"]) if rows[FROM_STANDINGS].any() else set()
    shown = list(dict.fromkeys([*[s for s in order if s in own][: room // 2], *order]))[:room]
    best = len(list(takewhile(shown.__contains__, order)))
    note = f"the best {best} of {count} solvers" + ", and yours" * (best < room)
    places = rows["solver"].map({solver: order.index(solver) for solver in shown})
    return rows.loc[places.dropna().sort_values(kind="stable").index], note


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set_xlabel(xlabel, size=SMALLEST_TEXT + 1)
    ax.set_ylabel(ylabel, size=SMALLEST_TEXT + 1)
    ax.tick_params(which="both", labelsize=SMALLEST_TEXT)
    ax.set_axisbelow(True)
    ax.grid(color="0.92")
    sns.despine(ax=ax)
    return ax


def legend(
    ax: Axes, solvers: Sequence[str], notes: Mapping[str, str], title: str = "", **line: Any
) -> None:
    """Beside the axes, or above them in one column."""
    names = short_names(solvers, 30 if is_narrow(ax) else 36)
    notes = {s: "hybrid" for s in solvers if fidelity(s) is Fidelity.HYBRID} | dict(notes)
    labels = [names[s] + (f" ({notes[s]})" if s in notes else "") for s in solvers]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if is_narrow(ax):
        columns = 2 if max(map(len, labels), default=0) <= 17 else 1
        place = {"loc": "lower left", "bbox_to_anchor": (-0.12, 1), "ncols": columns}
    box = ax.legend(
        [Line2D([], [], **(style | line)) for style in line_styles(solvers).values()],
        ["?"] * len(solvers),
        frameon=False,
        fontsize=SMALLEST_TEXT,
        labelspacing=0.25 if is_narrow(ax) else 0.5,
        columnspacing=1,
        title=title or None,
        title_fontsize=SMALLEST_TEXT,
        alignment="left",
        **place,
    )
    # Set afterwards, because a legend drops a label that starts with an underscore.
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label.replace("$", r"\$"))


def logarithmic(ax: Axes, axis: Axis) -> None:
    """With plain numbers, since an exponent would be smaller than a journal allows."""
    ax.set(**{"xscale" if axis is ax.xaxis else "yscale": "log"})
    low, high = axis.get_view_interval()
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axis.set_minor_formatter(NullFormatter())


def size_axis(ax: Axes, sizes: Sequence[int]) -> None:
    logarithmic(ax, ax.xaxis)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    if len(sizes) <= 6:
        ax.set_xticks(sizes)
        ax.set_xticks([], minor=True)
