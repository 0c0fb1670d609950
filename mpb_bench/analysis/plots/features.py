"""The gaps against one feature of the networks.

A *condition* is one variant of the problem with one setting of the study.
"""

from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...errors import unknown_name
from ..statistics.conditions import CONDITION
from ..statistics.explaining import features_by_network, kinds_of
from ..statistics.preparing import NETWORK, Labels, specs_of, validate_results
from ..statistics.scores import gap_target, means_by_network, on_one_reference, solvers_in
from .looks import palette_of
from .style import (
    GAP,
    axes_or_new,
    best_few,
    draw_lines,
    in_panels,
    label_axes,
    legend,
    logarithmic,
    plot_text,
    spans_magnitudes,
)

_MOST_GROUPS = 6
_MOST_DOTS = 5000


def plot_feature(
    results: pd.DataFrame,
    features: pd.DataFrame,
    feature: str,
    ax: Axes | None = None,
    labels: Labels = None,
) -> Axes:
    """Draw each network's gap against a column of `mpb.features`, and each solver's trend.

    A line joins the means of up to six groups of networks with like values.
    """
    rows = on_one_reference(validate_results(results, labels))
    described = features_by_network(rows, features).join(kinds_of(rows))
    if feature not in described:
        raise unknown_name("feature", feature, described.columns)
    values = described[feature]
    draw = partial(_draw_feature, values=values)
    # A feature that tells the conditions apart averages none of them.
    conditions = rows[CONDITION].groupby(rows[NETWORK].map(values)).nunique()
    if len(conditions) <= _MOST_GROUPS and conditions.eq(1).all():
        return draw(rows, axes_or_new(ax))
    return in_panels(draw, rows, ax)


def _draw_feature(results: pd.DataFrame, ax: Axes, values: pd.Series) -> Axes:
    results, which = best_few(results, ax)
    table = means_by_network(results)
    gaps = table.melt(value_name=GAP, ignore_index=False).reset_index()
    gaps["value"] = gaps[NETWORK].map(values)
    gaps = gaps[np.isfinite(gaps[GAP]) & np.isfinite(gaps["value"])]
    solvers = solvers_in(results)
    if len(gaps):
        dots = gaps.sample(min(len(gaps), _MOST_DOTS), random_state=0)
        sns.scatterplot(
            dots,
            x="value",
            y=GAP,
            hue="solver",
            palette=palette_of(solvers),
            s=10,
            alpha=0.3,
            linewidth=0,
            legend=False,
            ax=ax,
        )
        group = gaps["value"]
        if group.nunique() > _MOST_GROUPS:
            group = pd.qcut(group, _MOST_GROUPS, labels=False, duplicates="drop")
        trends = gaps.groupby(["solver", group.rename("group")])[["value", GAP]].mean()
        draw_lines(ax, trends.reset_index(), "value", GAP, solvers)
        if spans_magnitudes(gaps["value"]):
            logarithmic(ax, ax.xaxis)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    failed = np.isinf(table).sum()
    notes = {solver: f"{count:,} failed" for solver, count in failed[failed > 0].items()}
    legend(ax, specs_of(results), notes, which)
    if " = " in values.name:
        ax.set_xticks([0, 1], ["no", "yes"])
    return label_axes(ax, plot_text(values.name), f"gap to {gap_target(results)}")
