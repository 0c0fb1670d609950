"""Parameter studies: gap and runtime against one option."""

import math

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...errors import unknown_name
from ...plugins.syntax import joined, settings_in, split_stages, stage_names
from ...store.columns import COLUMNS
from ...store.frames import option_table
from ..statistics.preparing import FROM_STANDINGS, SECONDS
from ..statistics.scores import gap_target, solvers_in
from ..statistics.summary import summary_by
from .looks import line_styles
from .style import (
    SIZES,
    as_text,
    best_few,
    embed_outlines,
    finish,
    legend,
    logarithmic,
    spans_magnitudes,
)
from .times import SHORTEST, timed_rows

_MOST_TICKS = 6
_RESULT_COLUMNS = {column.name for column in COLUMNS}


def varied_options(results: pd.DataFrame) -> list[str]:
    """Give those that take several values in specs that are otherwise the same."""
    rows = results[~results[FROM_STANDINGS]]
    names = option_table([(solver, None) for solver in solvers_in(rows)]).columns
    lines = (_lines(rows, name).groupby("line")["value"].nunique() for name in names)
    return [name for name, values in zip(names, lines, strict=True) if (values > 1).any()]


def plot_option(results: pd.DataFrame, option: str, figure: Figure | None = None) -> Figure:
    """Draw mean gap and time against an option, with a line for each setting of the others."""
    rows, time_label = timed_rows(results)
    lines = _lines(rows, option.removeprefix("option."))
    if lines.empty:
        known = option_table([(solver, None) for solver in solvers_in(rows)]).columns
        raise unknown_name("option in these results:", option, known)
    if figure is None:
        figure = pyplot.figure(figsize=SIZES["page"], layout="constrained")
    embed_outlines(figure)
    narrow = figure.get_figwidth() < 5
    gap_ax, time_ax = figure.subplots(*((2, 1) if narrow else (1, 2)), sharex=True)
    rows = rows[rows["solver"].isin(lines["solver"])]
    as_lines = rows.assign(solver=rows["solver"].map(lines.set_index("solver")["line"]))
    shown, which = best_few(as_lines, gap_ax)
    styles = line_styles(solvers_in(shown))
    points = summary_by(rows, ["variant"]).merge(lines[lines["line"].isin(list(styles))])
    is_numeric = _are_numbers(points["value"])
    texts = points["value"].astype(str)
    points["x"] = pd.to_numeric(points["value"]) if is_numeric else pd.factorize(texts)[0]
    for (line, _), own in points.sort_values("x").groupby(["line", "variant"]):
        gap_ax.vlines(
            own["x"], own["gap_low"], own["gap_high"], color=styles[line]["color"], alpha=0.5
        )
        gap_ax.plot(own["x"], own["mean_gap"], **styles[line])
        time_ax.plot(own["x"], own[SECONDS].clip(lower=SHORTEST), **styles[line])
    if not is_numeric:
        time_ax.set_xticks(range(texts.nunique()), map(as_text, texts.unique()))
    elif spans_magnitudes(points["x"]):
        logarithmic(time_ax, time_ax.xaxis)
    elif len(ticks := points["x"].unique()) <= _MOST_TICKS:
        time_ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    if points[SECONDS].max() > 10 * points[SECONDS].min():
        logarithmic(time_ax, time_ax.yaxis)
    gap_ax.yaxis.set_major_formatter(PercentFormatter(1))
    finish(gap_ax, "" if narrow else as_text(option), f"gap to {gap_target(rows)}")
    finish(time_ax, as_text(option), time_label)
    legend(
        gap_ax if narrow else time_ax,
        {line: line for line in styles},
        {},
        which.replace("solvers", "lines"),
    )
    return figure


def _are_numbers(values: pd.Series) -> bool:
    numbers = pd.to_numeric(values, errors="coerce")
    return bool(values.dtype != bool and numbers.abs().lt(math.inf).all())


def _lines_of_renamed(solvers: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give the lines of solvers that were renamed. Their `configuration` tells them apart."""
    solvers = solvers.dropna(subset=column)
    line = solvers.get("configuration", pd.Series("", solvers.index)).str.partition("#")[0]
    is_unique = not pd.concat([line, solvers[column]], axis=1).duplicated().any()
    lines = {"solver": solvers["solver"], "value": solvers[column]}
    return pd.DataFrame(lines | {"line": line if is_unique else solvers["solver"]})


def _lines(rows: pd.DataFrame, option: str) -> pd.DataFrame:
    """Give, for each solver with the option, its value, and the spec without it."""
    solvers = rows.drop_duplicates("solver")
    typed = option_table([(solver, None) for solver in solvers["solver"]])
    # The rows' own column also knows the defaults.
    column = next((name for name in (f"option.{option}", option) if name in solvers), None)
    if option not in typed:
        if column is None or column in _RESULT_COLUMNS:
            return pd.DataFrame(columns=["solver", "value", "line"])
        return _lines_of_renamed(solvers, column)
    values = typed[option]
    if column is not None and rows.groupby("solver")[column].nunique().le(1).all():
        values = values.where(values.notna(), solvers[column].to_numpy())
    stage, _, key = option.rpartition(".")

    def without(spec: str) -> str:
        stages = []
        for name, text in zip(stage_names(spec), split_stages(spec), strict=True):
            settings = settings_in(text)
            if stage in ("", name):
                settings = [(other, value) for other, value in settings if other != key]
            stages.append((name, settings))
        return joined(stages)

    lines = pd.DataFrame({"solver": solvers["solver"].to_numpy(), "value": values})
    return lines.assign(line=lines["solver"].map(without)).dropna(subset="value")
