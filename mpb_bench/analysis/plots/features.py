"""The gaps against one feature of the networks."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...errors import unknown_name
from ..statistics.explaining import features_by_network
from ..statistics.preparing import NETWORK, specs_of
from ..statistics.scores import gap_target, scores, solvers_in
from .looks import palette_of
from .style import (
    GAP,
    as_text,
    axes_or_new,
    best_few,
    draw_lines,
    finish,
    legend,
    logarithmic,
    spans_magnitudes,
)

_MOST_GROUPS = 6
_MOST_DOTS = 5000


def plot_feature(
    results: pd.DataFrame, features: pd.DataFrame, feature: str, ax: Axes | None = None
) -> Axes:
    """Draw each network's gap against a column of `mpb.features`, and each solver's trend.

    A line joins the means of up to six groups of networks with like values.
    """
    ax = axes_or_new(ax)
    results, which = best_few(results, ax)
    described = features_by_network(results, features)
    if feature not in described:
        raise unknown_name("feature", feature, described.columns)
    table = scores(results)
    gaps = table.melt(value_name=GAP, ignore_index=False).reset_index()
    gaps["value"] = gaps[NETWORK].map(described[feature])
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
    return finish(ax, as_text(feature), f"gap to {gap_target(results)}")
