"""Node powers as an answer, and the flood that turns them into a tree."""

import reprlib
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InvalidTreeError, some
from .arrays import Floats, Ints, frozen
from .geometry import CAP_SLACK
from .instance import Instance
from .pricing import affordable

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
        for node in np.flatnonzero(~((values >= 0) & (values < 1e295)))[:1]:
            raise InvalidTreeError(f"node {node}'s power {values[node]} is negative or not finite")
        self.powers: Floats = frozen(values.astype(np.float64))

    def __repr__(self) -> str:
        return f"Powers({reprlib.repr(self.powers.tolist())})"


def flooded(instance: Instance, powers: Floats) -> tuple[Ints, Floats]:
    """Give each node's parent in a breadth-first flood, or -1, and the power that it pays."""
    if len(powers) != instance.n:
        raise InvalidTreeError(f"there are {len(powers)} powers, but n is {instance.n}")
    parent = np.full(instance.n, -1)
    paid = np.zeros(instance.n)
    outside = np.arange(instance.n) != instance.source
    near = _surroundings(instance, powers)
    senders = [instance.source]
    for sender in senders:
        paid[sender] = powers[sender]
        if len(senders) == instance.n:
            continue
        candidates = near(sender)
        candidates = candidates[outside[candidates]]
        costs = instance.costs(sender, candidates)
        # A solver's own `distance ** alpha` may differ from ours in its last digit.
        heard = np.flatnonzero(costs <= powers[sender] * CAP_SLACK)
        children = candidates[heard[np.argsort(costs[heard], kind="stable")]]
        paid[sender] = costs[heard].max(initial=powers[sender])
        parent[children] = sender
        outside[children] = False
        senders += children.tolist()
    if (missed := np.flatnonzero(outside & instance.wanted)).size:
        raise InvalidTreeError(f"with these powers, nothing reaches node {some(missed.tolist())}")

    return parent, paid


def _surroundings(instance: Instance, powers: Floats) -> Callable[[int], Ints]:
    """Give, for a sender, some nodes in rising order, with all that it reaches among them."""
    positions = instance.positions
    everyone = np.arange(instance.n)
    if positions is None or instance.alpha is None or instance.n <= _FEW_NODES:
        return lambda sender: everyone
    from scipy.spatial import KDTree

    index = KDTree(positions)
    # On the globe a chord is shorter than its arc, so this radius errs on the safe side.
    needs = affordable(powers, instance.prices, instance.fixed_cost)
    radii = (needs * (1 + 1e-9)) ** (1 / instance.alpha) * (1 + 1e-9)
    return lambda sender: np.array(
        index.query_ball_point(positions[sender], radii[sender], return_sorted=True), np.int64
    )
