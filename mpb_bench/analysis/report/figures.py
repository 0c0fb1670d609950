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
from ..plots.gaps import plot_gap, plot_profile, plot_versus
from ..plots.options import plot_option, varied_options
from ..plots.ranks import draw_ranks
from ..plots.style import SIZES, offscreen_axes, save_figure
from ..plots.times import plot_anytime, plot_runtime, plot_tradeoff
from ..statistics.pairwise import PairwiseTests
from ..statistics.preparing import HAS_STANDINGS, ComparisonWarning

_MOST_OPTIONS = 4


@dataclass
class Picture:
    caption: str
    png: str


def write_figures(
    results: pd.DataFrame, traces: pd.DataFrame, tests: PairwiseTests, out: Path
) -> list[Picture]:
    """NAME.pdf and NAME.png are a page wide, and NAME-column.pdf one column."""
    plots: dict[str, tuple[str, Callable[..., Axes]]] = {
        "gap": ("Mean gap, with 95% intervals.", partial(plot_gap, results)),
        "ranks": (
            "Mean ranks. Among the solvers with a dot on one bar, none beats one below it.",
            partial(draw_ranks, tests),
        ),
        "profile": ("Performance profiles. Higher is better.", partial(plot_profile, results)),
        "tradeoff": ("Gap against runtime.", partial(plot_tradeoff, results)),
        "runtime": ("Runtime against size.", partial(plot_runtime, results)),
    }
    if len(traces):
        caption = f"The best tree so far, at N = {traces['n'].max():,}."
        plots["anytime"] = caption, partial(plot_anytime, traces)
    if len(tests.order) > 1:
        new = set(results.loc[~results[HAS_STANDINGS], "solver"])
        first = min(tests.order, key=lambda solver: solver not in new)
        second = next(solver for solver in tests.order if solver != first)
        caption = f"{first} against its strongest rival, network by network."
        plots["versus"] = caption, partial(plot_versus, results, first, second)
    pictures = []
    with warnings.catch_warnings(action="ignore", category=ComparisonWarning):
        for name, (caption, plot) in plots.items():
            heights = {"column": 3.9, "page": 4.5} if name == "versus" else {}
            drawings = {
                w: plot(ax=offscreen_axes((x, heights.get(w, y)))) for w, (x, y) in SIZES.items()
            }
            pictures.append(_saved(name, caption, drawings["page"], drawings["column"], out))
        for option in varied_options(results)[:_MOST_OPTIONS]:
            page, column = (
                plot_option(results, option, Figure(size, layout="constrained"))
                for size in (SIZES["page"], (SIZES["column"][0], 4.4))
            )
            caption = f"Gap and runtime against {option}."
            pictures.append(_saved(f"option-{file_stem(option)}", caption, page, column, out))
    return pictures


def _saved(
    name: str, caption: str, page: Axes | Figure, column: Axes | Figure, out: Path
) -> Picture:
    save_figure(page, out / f"{name}.png", out / f"{name}.pdf")
    save_figure(column, out / f"{name}-column.pdf")
    return Picture(caption, base64.b64encode((out / f"{name}.png").read_bytes()).decode())
