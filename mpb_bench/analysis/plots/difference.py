"""Where two trees of one network differ, by their transmissions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.sparse import csgraph, csr_array

from ...problem.arrays import Flags, Floats, Ints
from ...problem.reference import Reference
from ...problem.solution import Solution
from .style import SMALLEST_TEXT, axes_or_new, plot_text
from .trees import TREE_SIZE, Drawing, as_solution, differing_senders, places_of

_OWN = "#CC3311"
_OTHER = "#0077BB"
_SHARED = "0.72"
_LEAST_LABELLED = 0.00005  # of the power; less would read as 0.00%
_MOST_REGIONS = 24
# Labels keep this share of the picture's width, and a third of it in height, from one another.
_LABEL_SPACE = 0.11


def plot_difference(mine: Solution, other: Solution | Reference, ax: Axes | None = None) -> Axes:
    """Draw two trees in one picture. The transmissions that both have are grey.

    Those of `mine` alone are red, and those of `other` alone blue and dashed. Transmissions that
    stand in for one another form a region. Its label is the power that `mine` spends more there, as
    a share of the other's total. Of more than 24 regions, those that matter most have labels.
    """
    other = as_solution(other, mine.instance)
    ax = axes_or_new(ax, TREE_SIZE)
    places = places_of(mine.instance)
    differs = differing_senders(mine, other)
    own_drawing = Drawing(ax, mine.instance, places, mine)
    own_drawing.add_transmissions(~differs, _SHARED)
    Drawing(ax, mine.instance, places, other).add_transmissions(differs, _OTHER, "dashed")
    own_drawing.add_transmissions(differs, _OWN)
    own_drawing.colour = _SHARED
    regions = _regions(mine, other, differs)
    _label(ax, places, regions, mine.node_powers - other.node_powers, other.node_powers.sum())

    change = f"{mine.power / other.power - 1:+.2%}" if other.power else f"{mine.power:+.4g}"
    own_name = mine.solver or "the first tree"
    other_name = other.solver or "the second tree"
    title = f"{mine.instance.name}: {change} against {other_name}"
    if len(regions) > _MOST_REGIONS:
        title += f"\nthe {_MOST_REGIONS} largest of {len(regions):,} regions have labels"
    own_drawing.finish(title, labels=False)
    kinds: list[tuple[str, str, Any]] = [
        (own_name, _OWN, "solid"),
        (other_name, _OTHER, "dashed"),
        ("both", _SHARED, "solid"),
    ]
    handles = [Line2D([], [], color=colour, linestyle=style) for _, colour, style in kinds]
    names = [plot_text(name) for name, _, _ in kinds]
    ax.legend(
        handles, names, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False
    )
    return ax


def _regions(mine: Solution, other: Solution, differs: Flags) -> list[Ints]:
    """Join the differing senders that serve the same node, or that hear from different ones."""
    nodes = np.arange(mine.instance.n)
    moved = mine.parent != other.parent
    pairs = [(mine.parent, other.parent), (nodes, mine.parent), (nodes, other.parent)]
    tails, heads = np.concatenate([np.array(pair)[:, moved] for pair in pairs], axis=1)
    is_kept = (tails >= 0) & (heads >= 0) & differs[tails] & differs[heads]
    ends = tails[is_kept], heads[is_kept]
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(len(nodes),) * 2)
    _, region = csgraph.connected_components(graph, directed=False)
    return [np.flatnonzero(region == number) for number in np.unique(region[differs])]


def _label(ax: Axes, places: Floats, regions: list[Ints], extra: Floats, total: float) -> None:
    space = _LABEL_SPACE * np.ptp(places, axis=0).max() * np.array([1.0, 0.35])
    taken: list[Floats] = []
    for nodes in sorted(regions, key=lambda own: -abs(extra[own].sum()))[:_MOST_REGIONS]:
        loss = extra[nodes].sum()
        if abs(loss) < _LEAST_LABELLED * total:
            break
        centre = np.average(places[nodes], axis=0, weights=np.abs(extra[nodes]))
        place = centre
        while any((np.abs(place - earlier) < space).all() for earlier in taken):
            place = place + space * [0, 1]
        taken.append(place)
        ax.annotate(
            f"{loss / total:+.2%}" if total else f"{loss:+.3g}",
            tuple(centre),
            tuple(place),
            ha="center",
            va="center",
            size=SMALLEST_TEXT + 1,
            color=_OWN if loss > 0 else _OTHER,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "0.6"},
            arrowprops={"arrowstyle": "-", "color": "0.4", "linewidth": 0.5},
            zorder=6,
        )
