"""The tree that a rule is shown."""

from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, frozen
from .instance import Instance


class Tree:
    """A valid tree, as a constraint or an objective gets it. Its arrays are read-only.

    Attributes
    ----------
    instance, parent
        As in `Solution`. A multicast tree has been pruned.
    node_powers
        The cost of each node's costliest link to a child, or the power that it chose.
    """

    def __init__(self, instance: Instance, parent: Ints, node_powers: Floats) -> None:
        self.instance = instance
        self.parent = parent
        self.node_powers = node_powers

    @cached_property
    def depth(self) -> Ints:
        """Each node's links from the source, and -1 for a node that a multicast leaves out."""
        return depths(self.parent, self.instance.source)

    @cached_property
    def children(self) -> tuple[list[int], ...]:
        """Each node's children, in rising order."""
        return children_of(self.parent)


def depths(parent: Ints, source: int) -> Ints:
    hops = np.where(parent >= 0, hops_to_the_root(parent), -1)
    hops[source] = 0
    return frozen(hops)


def hops_to_the_root(parent: Ints) -> Ints:
    """Count each node's links up to a node without a parent, by pointer doubling."""
    hops = (parent >= 0).astype(np.int64)
    ancestors = own_where_none(parent)
    for _ in range(len(parent).bit_length()):
        hops = hops + hops[ancestors]
        ancestors = ancestors[ancestors]
    return hops


def own_where_none(parent: Ints) -> Ints:
    """Make each node without a parent its own, since a link to oneself costs nothing."""
    return np.where(parent < 0, np.arange(parent.shape[-1]), parent)


def children_of(parent: Ints) -> tuple[list[int], ...]:
    children: tuple[list[int], ...] = tuple([] for _ in parent)
    for child, sender in enumerate(parent.tolist()):
        if sender >= 0:
            children[sender].append(child)
    return children
