"""Drawings of trees, with the range of each transmission."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.sparse import csgraph, csr_array

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.display import flat_map
from ...problem.pricing import affordable
from ...problem.solution import Solution
from ...solving.pipeline import solve
from .looks import looks
from .style import SMALLEST_TEXT, as_text, axes_or_new, embed_outlines

TREE_SIZE = (6.0, 6.0)

_CHANGED = "#CC3311"
_MOST_LABELS = 60
_PANEL = 3.8
_COLUMNS = 4
_PIVOTS = 60
_MOST_DISCS = 2000
_MOST_AS_VECTORS = 3000


def plot_tree(
    solution: Solution,
    ax: Axes | None = None,
    *,
    against: Solution | None = None,
    labels: bool | None = None,
) -> Axes:
    """Draw a tree. The star is the source, filled nodes transmit, and discs are their ranges.

    In a multicast, squares mark the destinations.

    Parameters
    ----------
    against
        Another tree of the same network. Links and ranges that it does not have are drawn red.
    labels
        Whether to name the nodes. By default, only on small networks that have labels.
    """
    return _draw(axes_or_new(ax, TREE_SIZE), solution, _places(solution), against, labels)


def plot_trees(solutions: Sequence[Solution], *, chained: bool = False) -> Figure:
    """Draw trees of one network side by side, marking the links that differ from the first.

    With `chained`, each is compared with the one before it.
    """
    if not solutions:
        raise InputError("there are no trees to draw")
    rows = math.ceil(len(solutions) / _COLUMNS)
    columns = math.ceil(len(solutions) / rows)
    figure = pyplot.figure(figsize=(_PANEL * columns, _PANEL * rows + 0.6), layout="constrained")
    embed_outlines(figure)
    places = _places(solutions[0])
    for place, solution in enumerate(solutions):
        against = solutions[place - 1 if chained else 0] if place else None
        _draw(figure.add_subplot(rows, columns, place + 1), solution, places, against, labels=False)
    other = "the tree before" if chained else "the first tree"
    note = f"red: links and ranges that {other} does not have"
    figure.supxlabel(f"{as_text(solutions[0].instance.name)}; {note}", fontsize="small")
    return figure


def draw_difference(figure: Figure, own: Solution, best: Solution) -> Figure:
    """Draw two trees side by side, each with the transmissions marked that the other lacks."""
    places = _places(own)
    for ax, (solution, other) in zip(
        figure.subplots(1, 2), [(own, best), (best, own)], strict=True
    ):
        _draw(ax, solution, places, other, labels=False)
    return figure


def plot_moves(start: Solution, most: int = 7) -> Figure:
    """Draw 1-shrink move by move: the tree after `digraph`, and after each of the first moves."""
    frames = []
    for moves in range(most + 1):
        frame = solve(start.instance, f"1-shrink:moves={moves}", start=start.parent)
        if frame.stats["iterations"] < moves:
            break
        frames.append(replace(frame, solver="bip+1-shrink"))
    figure = plot_trees(frames, chained=True)
    for moves, (ax, frame) in enumerate(zip(figure.axes, frames, strict=True)):
        ax.set_title(
            f"{f'move {moves}' if moves else 'start'}: power {frame.power:.4g}", size="medium"
        )
    return figure


def _places(solution: Solution) -> Floats:
    """A matrix has no coordinates, so cheap routes are drawn short (pivot MDS)."""
    instance = solution.instance
    places = flat_map(instance)
    if places is not None:
        return places / 1000 if instance.geographic else places
    lengths = np.sqrt(np.where(np.isfinite(instance.matrix), instance.matrix, np.nan))
    lengths = np.nan_to_num(lengths / (np.nanmax(lengths) or 1.0) + 0.02)
    pivots = np.linspace(0, instance.n - 1, min(instance.n, _PIVOTS)).astype(int)
    squared = csgraph.dijkstra(csr_array(lengths), directed=False, indices=pivots).T ** 2
    # A multicast may have nodes without any link.
    squared = np.minimum(squared, 1.5 * squared[np.isfinite(squared)].max())
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    plane = np.pad(vectors * np.sqrt(sizes), [(0, 0), (0, 1)])[:, :2]
    # Nodes with the same links would otherwise hide each other.
    return np.asarray(plane + np.random.default_rng(0).normal(0, 0.01 * np.ptp(plane), plane.shape))


def _draw(
    ax: Axes, solution: Solution, places: Floats, against: Solution | None, labels: bool | None
) -> Axes:
    instance = solution.instance
    parent = solution.parent
    power = solution.node_powers
    if against is not None and against.instance.digest != instance.digest:
        raise InputError(f"{against.instance.name} and {instance.name} are different networks")
    colour = looks([solution.solver])[0][solution.solver]
    thinning = min(1.0, 10 / math.sqrt(instance.n))
    if instance.alpha is not None:
        needs = affordable(power, instance.prices, instance.fixed_cost)
        reach = np.minimum(needs, instance.most_need) ** (1 / instance.alpha)
        radii = np.minimum(reach / (1000 if instance.geographic else 1), 2 * np.ptp(places))
        # Among very many, only the widest can be seen.
        widest = np.sort(
            np.argsort(-radii * (power > 0))[: min(np.count_nonzero(power), _MOST_DISCS)]
        )
        discs = [Circle(tuple(places[node]), radii[node]) for node in widest]
        differs = np.zeros(instance.n, bool)
        if against is not None:
            differs = ~np.isclose(power, against.node_powers, rtol=1e-9, atol=0)
        fill = [to_rgba(_CHANGED if differs[node] else colour, 0.07) for node in widest]
        edge = [
            to_rgba(_CHANGED, 0.8) if differs[node] else to_rgba(colour, 0.45) for node in widest
        ]
        ranges = PatchCollection(discs, facecolor=fill, edgecolor=edge, linewidth=0.6 * thinning)
        ax.add_collection(ranges, autolim=False)
    changed = np.zeros(instance.n, bool) if against is None else parent != against.parent
    changed = changed & (parent >= 0)
    is_large = instance.n > _MOST_AS_VECTORS
    for chosen, shade, width in ((parent >= 0) & ~changed, "0.3", 0.9), (changed, _CHANGED, 1.9):
        links = np.stack([places[parent[chosen]], places[chosen]], axis=1)
        if is_large:
            # One line with gaps is drawn far faster than so many lines.
            gapped = np.pad(links, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
            ax.plot(*gapped.T, color=shade, linewidth=width * thinning**0.5, rasterized=True)
        else:
            ax.add_collection(
                LineCollection(list(links), colors=shade, linewidths=width * thinning**0.5)
            )
    x, y = places.T
    dot: dict[str, Any] = {"edgecolors": "0.2", "linewidths": 0.6 * thinning, "zorder": 3}
    for chosen, shade in (power == 0, "white"), (power > 0, colour):
        ax.scatter(x[chosen], y[chosen], 22 * thinning**1.5, shade, rasterized=is_large, **dot)
    if instance.is_multicast:
        wanted = instance.wanted & (np.arange(instance.n) != instance.source)
        square: dict[str, Any] = dot | {"edgecolors": "black", "linewidths": 1.1 * thinning}
        ax.scatter(x[wanted], y[wanted], 95 * thinning**1.5, "none", marker="s", **square)
    ax.scatter(
        x[instance.source],
        y[instance.source],
        s=200,
        marker="*",
        c="#F0E442",
        edgecolors="black",
        zorder=4,
    )
    short = instance.labels is not None and max(map(len, instance.labels)) <= 16
    if labels or (labels is None and short and instance.n <= _MOST_LABELS):
        for node, place in enumerate(places):
            name = as_text(instance.label(node))
            ax.annotate(
                name, place, xytext=(3, 3), textcoords="offset points", size=SMALLEST_TEXT, zorder=5
            )

    total = f"{solution.power:.4g} mA" if instance.radio else f"power {solution.power:.4g}"
    title = f"{solution.solver or 'tree'}: {total}"
    if solution.optimal:
        title += ", optimal"
    ax.set_title("\n".join(map(as_text, filter(None, [title, instance.kind]))), size="medium")
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.tick_params(labelsize="small")
    if instance.points is None:
        ax.set(xticks=[], yticks=[], xlabel="no coordinates: laid out by link cost")
    elif instance.geographic:
        ax.set(xlabel="km east of the centre", ylabel="km north of the centre")
    elif instance.points.shape[1] == 3:
        ax.set(xlabel="3-D, seen from above")
    return ax
