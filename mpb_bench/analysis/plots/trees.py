"""Drawings of trees, with the range of each transmission."""

import math
import textwrap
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

from ...catalog.references import best_known
from ...catalog.sets import list_sets, load_set
from ...errors import InputError, InvalidTreeError
from ...problem.arrays import Flags, Floats
from ...problem.costs import affordable
from ...problem.display import flat_map
from ...problem.instance import Instance
from ...problem.reference import Reference
from ...problem.solution import Solution
from ...problem.tree import node_powers
from ...problem.without_rules import without_problem
from ...solving.pipeline import solve
from .looks import colour_of
from .style import SMALLEST_TEXT, axes_or_new, embed_outlines, is_narrow, plot_text

TREE_SIZE = (6.0, 6.0)

_CHANGED = "#CC3311"
_SOURCE = "#F0E442"
_MOST_LABELS = 60
_LONGEST_LABEL = 16
_METRES_A_KILOMETRE = 1000
_PANEL = 3.8
_COLUMNS = 4
_PIVOTS = 60
_MOST_DISCS = 2000
_MOST_AS_VECTORS = 3000


def plot_tree(
    solution: Solution | InvalidTreeError | Instance | Reference,
    ax: Axes | None = None,
    *,
    against: Solution | Reference | None = None,
    labels: bool | None = None,
) -> Axes:
    """Draw a tree. The star is the source, filled nodes transmit, and discs are their ranges.

    In a multicast, squares mark the destinations.

    Parameters
    ----------
    solution
        A tree; or a network, which is drawn bare; or the reference of a stored network; or an
        `InvalidTreeError`, whose array is drawn with the nodes at fault in red.
    against
        Another tree of the same network, or its reference. The transmissions that it does not have
        are drawn red.
    labels
        Whether to name the nodes. By default, only on small networks that have labels.
    """
    if isinstance(solution, Reference):
        solution = best_known(_owner_of(solution))
    if isinstance(solution, Solution):
        places = places_of(solution.instance)
        return _draw(axes_or_new(ax, TREE_SIZE), solution, places, against, labels)
    if isinstance(solution, InvalidTreeError) and solution.instance is not None:
        return _draw_fault(axes_or_new(ax, TREE_SIZE), solution, labels)
    if isinstance(solution, Instance):
        drawing = Drawing(axes_or_new(ax, TREE_SIZE), solution, places_of(solution))
        return drawing.finish(solution.name or "network", labels)
    raise InputError(f"plot_tree draws mpb.Solution(network, parent), and not {solution!r:.60}")


def _owner_of(reference: Reference) -> Instance:
    """Find the stored network with this reference, which does not know its network."""
    for name in list_sets():
        for network in load_set(name):
            known = network.reference
            if known is None or known.power != reference.power:
                continue
            if np.array_equal(known.parent, reference.parent):
                return network
    raise InputError("a reference does not know its network; draw mpb.best_known(network)")


def _draw_fault(ax: Axes, error: InvalidTreeError, labels: bool | None) -> Axes:
    n = error.instance.n
    drawing = Drawing(ax, error.instance, places_of(error.instance))
    is_at_fault = np.isin(np.arange(n), error.nodes)
    given = np.asarray(error.parent)
    if given.shape == (n,) and given.dtype.kind in "iuf":
        drawing.parent = np.where(np.isin(given, np.arange(n)), given, -1).astype(int)
    drawing.add_links_into(~is_at_fault, "0.3", width=0.9)
    drawing.add_links_into(is_at_fault, _CHANGED, width=1.8)
    drawing.add_marks(is_at_fault, s=130, c="none", edgecolors=_CHANGED, linewidths=1.5)
    drawing.add_labels(is_at_fault & (is_at_fault.sum() <= _MOST_LABELS))
    width = 40 if is_narrow(ax) else 60
    title = textwrap.fill(f"invalid: {error}", width, max_lines=3)
    return drawing.finish(title, labels)


def plot_trees(solutions: Sequence[Solution], *, chained: bool = False) -> Figure:
    """Draw trees of one network side by side, marking the transmissions that the first lacks.

    With `chained`, each is compared with the one before it.
    """
    if not solutions:
        raise InputError("there are no trees to draw")
    rows = math.ceil(len(solutions) / _COLUMNS)
    columns = math.ceil(len(solutions) / rows)
    figure = pyplot.figure(figsize=(_PANEL * columns, _PANEL * rows + 0.6), layout="constrained")
    embed_outlines(figure)
    places = places_of(solutions[0].instance)
    for place, solution in enumerate(solutions):
        against = solutions[place - 1 if chained else 0] if place else None
        _draw(figure.add_subplot(rows, columns, place + 1), solution, places, against, labels=False)
    other = "the tree before" if chained else "the first tree"
    note = f"red: transmissions that {other} does not have"
    figure.supxlabel(f"{plot_text(solutions[0].instance.name)}; {note}", fontsize="small")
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
        moment = f"move {moves}" if moves else "start"
        ax.set_title(f"{moment}: power {frame.power:.4g}", size="medium")
    return figure


def places_of(instance: Instance) -> Floats:
    places = flat_map(instance)
    if places is None:
        return _places_by_cost(instance)
    return places / _METRES_A_KILOMETRE if instance.geographic else places


def _places_by_cost(instance: Instance) -> Floats:
    """Lay out a network without coordinates by pivot MDS, so that cheap routes are drawn short."""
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


def as_solution(tree: Solution | Reference, instance: Instance) -> Solution:
    """Give a tree of this network to compare with."""
    if isinstance(tree, Reference):
        return Solution(instance, tree.parent, solver="best known", lower_bound=tree.lower_bound)
    if not isinstance(tree, Solution):
        raise InputError(f"expected a Solution or a Reference to compare with, not {tree!r:.60}")
    if tree.instance.digest != instance.digest:
        raise InputError(f"{tree.instance.name} and {instance.name} are different networks")
    return tree


def differing_senders(one: Solution, other: Solution) -> Flags:
    """Two trees with the same powers are one solution, whoever is whose child."""
    return np.asarray(~np.isclose(one.node_powers, other.node_powers, rtol=1e-9, atol=0))


def _draw(
    ax: Axes,
    solution: Solution,
    places: Floats,
    against: Solution | Reference | None,
    labels: bool | None,
) -> Axes:
    instance = solution.instance
    differs = np.zeros(instance.n, bool)
    if against is not None:
        differs = differing_senders(solution, as_solution(against, instance))
    drawing = Drawing(ax, instance, places, solution)
    drawing.add_ranges(~differs, drawing.colour)
    drawing.add_links(~differs, "0.3", width=0.9)
    if against is not None:
        drawing.add_transmissions(differs, _CHANGED)
    total = f"{solution.power:.4g} mA" if solution.is_a_current else f"power {solution.power:.4g}"
    title = f"{solution.solver or 'tree'}: {total}"
    if solution.optimal and not solution.bound_claimed:
        title += ", optimal"
    return drawing.finish("\n".join(filter(None, [title, instance.kind])), labels)


def _labels_fit(instance: Instance) -> bool:
    if instance.labels is None or instance.n > _MOST_LABELS:
        return False
    return max(map(len, instance.labels)) <= _LONGEST_LABEL


class Drawing:
    """The layers of one tree's picture."""

    def __init__(
        self, ax: Axes, instance: Instance, places: Floats, tree: Solution | None = None
    ) -> None:
        self.ax = ax
        self.instance = instance
        self.places = places
        self.parent = np.full(instance.n, -1) if tree is None else tree.parent
        self.powers = np.zeros(instance.n) if tree is None else tree.node_powers
        self.colour = colour_of("" if tree is None else tree.solver)
        # Lines and dots shrink as the network grows beyond 100 nodes.
        self.thinning = min(1.0, 10 / math.sqrt(instance.n))
        self.is_large = instance.n > _MOST_AS_VECTORS

    def add_transmissions(self, senders: Flags, colour: str, style: str = "solid") -> None:
        self.add_ranges(senders, colour, style)
        self.add_links(senders, colour, width=1.1)

    def add_ranges(self, senders: Flags, colour: str, style: str = "solid") -> None:
        instance = self.instance
        if instance.alpha is None:
            return
        power = self.powers * senders
        if instance.positions is None or instance.problem.objective:
            # A rule's costs are no distances, so a disc ends at the farthest child.
            power = node_powers(without_problem(instance), self.parent) * senders
        needs = affordable(power, instance.prices, instance.fixed_cost)
        reach = np.minimum(needs, instance.most_need) ** (1 / instance.alpha)
        if instance.geographic:
            reach = reach / _METRES_A_KILOMETRE
        radii = np.minimum(reach, 2 * np.ptp(self.places))
        # Among very many, only the widest can be seen.
        count = min(np.count_nonzero(power), _MOST_DISCS)
        widest = np.sort(np.argsort(-radii * (power > 0))[:count])
        discs = PatchCollection(
            [Circle(tuple(self.places[node]), radii[node]) for node in widest],
            facecolor=to_rgba(colour, 0.07),
            edgecolor=to_rgba(colour, 0.55),
            linewidth=0.7 * math.sqrt(self.thinning),
            linestyle=style,
        )
        self.ax.add_collection(discs, autolim=False)

    def add_links(self, senders: Flags, colour: str, width: float) -> None:
        self.add_links_into(senders[self.parent], colour, width)

    def add_links_into(self, receivers: Flags, colour: str, width: float) -> None:
        parent = self.parent
        children = (parent >= 0) & receivers
        links = np.stack([self.places[parent[children]], self.places[children]], axis=1)
        width *= math.sqrt(self.thinning)
        if not self.is_large:
            self.ax.add_collection(LineCollection(list(links), colors=colour, linewidths=width))
            return
        # One line with gaps is drawn far faster than so many lines.
        gapped = np.pad(links, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
        self.ax.plot(*gapped.T, color=colour, linewidth=width, rasterized=True)

    def _add_nodes(self) -> None:
        instance = self.instance
        transmits = self.powers > 0
        scale = self.thinning**1.5
        dot: dict[str, Any] = {"edgecolors": "0.2", "linewidths": 0.6 * self.thinning}
        self.add_marks(~transmits, s=22 * scale, c="white", rasterized=self.is_large, **dot)
        self.add_marks(transmits, s=22 * scale, c=self.colour, rasterized=self.is_large, **dot)
        is_source = np.arange(instance.n) == instance.source
        if instance.is_multicast:
            square: dict[str, Any] = {"edgecolors": "black", "linewidths": 1.1 * self.thinning}
            destinations = instance.wanted & ~is_source
            self.add_marks(destinations, s=95 * scale, c="none", marker="s", **square)
        self.add_marks(is_source, s=200, c=_SOURCE, marker="*", edgecolors="black")

    def add_marks(self, nodes: Flags, **look: Any) -> None:
        self.ax.scatter(self.places[nodes, 0], self.places[nodes, 1], zorder=3, **look)

    def add_labels(self, nodes: Flags) -> None:
        for node, place in zip(np.flatnonzero(nodes).tolist(), self.places[nodes], strict=True):
            name = plot_text(self.instance.label(node))
            self.ax.annotate(
                name, place, xytext=(3, 3), textcoords="offset points", size=SMALLEST_TEXT, zorder=5
            )

    def finish(self, title: str, labels: bool | None) -> Axes:
        """Draw the nodes, and name them and the axes."""
        instance = self.instance
        self._add_nodes()
        if labels or (labels is None and _labels_fit(instance)):
            self.add_labels(np.ones(instance.n, bool))
        self.ax.margins(0.08)
        self.ax.set_aspect("equal", adjustable="datalim")
        self.ax.tick_params(labelsize="small")
        self.ax.set_title("\n".join(map(plot_text, title.splitlines())), size="medium")
        if instance.points is None:
            self.ax.set(xticks=[], yticks=[], xlabel="no coordinates: laid out by link cost")
        elif instance.geographic:
            self.ax.set(xlabel="km east of the centre", ylabel="km north of the centre")
        elif instance.points.shape[1] == 3:
            self.ax.set(xlabel="3-D, seen from above")
        return self.ax
