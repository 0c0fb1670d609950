"""Node powers as an answer, and the flood that turns them into a tree."""

import reprlib
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InvalidTreeError, some
from .arrays import Floats, Ints, frozen
from .costs import CAP_SLACK, affordable
from .instance import Instance
from .reachability import breadth_first

_FEW_NODES = 1000


class Powers:
    """The answer of a method that chooses each node's power, and no tree.

    The network is flooded to verify it. Every node that is reached pays the power that it chose,
    even where that was wasted.
    """

    def __init__(self, powers: ArrayLike) -> None:
        try:
            values = np.asarray(powers)
        except (TypeError, ValueError):
            values = np.asarray(None)
        if values.ndim != 1 or values.dtype.kind not in "iuf":
            raise InvalidTreeError(f"Powers takes a number a node, not {reprlib.repr(powers)}")
        for node in np.flatnonzero(~((values >= 0) & (values < np.float64(1e295))))[:1]:
            raise InvalidTreeError(f"node {node}'s power {values[node]} is negative or not finite")
        self.powers: Floats = frozen(values.astype(np.float64))

    def __repr__(self) -> str:
        return f"Powers({reprlib.repr(self.powers.tolist())})"


def flooded(instance: Instance, powers: Floats) -> tuple[Ints, Floats]:
    """Give each node's parent in a breadth-first flood, or -1, and the power that it pays."""
    if len(powers) != instance.n:
        raise InvalidTreeError(f"there are {len(powers)} powers, but n is {instance.n}")
    # A solver's own `distance ** alpha` may differ from ours in its last digit.
    near = _surroundings(instance, powers)
    parent = breadth_first(instance.costs, instance.source, powers * CAP_SLACK, near)
    children = np.flatnonzero(parent >= 0)
    is_reached = parent >= 0
    is_reached[instance.source] = True
    if (missed := np.flatnonzero(instance.wanted & ~is_reached)).size:
        raise InvalidTreeError(f"with these powers, nothing reaches node {some(missed.tolist())}")
    paid = np.where(is_reached, powers, 0.0)
    np.maximum.at(paid, parent[children], instance.costs(parent[children], children))
    return parent, paid


def _surroundings(instance: Instance, powers: Floats) -> Callable[[int], Ints] | None:
    """Give, for a sender, some nodes in rising order, with all that it reaches among them."""
    positions = instance.positions
    if positions is None or instance.alpha is None or instance.n <= _FEW_NODES:
        return None
    from scipy.spatial import KDTree

    index = KDTree(positions)
    # On the globe a chord is shorter than its arc, so this radius errs on the safe side.
    needs = affordable(powers, instance.prices, instance.fixed_cost)
    radii = (needs * (1 + 1e-9)) ** (1 / instance.alpha) * (1 + 1e-9)
    return lambda sender: np.array(
        index.query_ball_point(positions[sender], radii[sender], return_sorted=True), np.int64
    )
