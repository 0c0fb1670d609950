"""Broadcasting along a sparse graph that each node works out for itself."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags

from .local_tree import link_weights, tree_neighbours, view_weights

_FIRST_WITNESSES = 24
Patience = Annotated[int, mpb.Range(1)]


@mpb.protocol("rbop", credit=mpb.Credit(cites=("cartigny2003",), own_reading=True))
def rbop(node: mpb.Node, patience: Patience = 10) -> None:
    """Transmit to the farthest uncovered neighbour in the relative neighbourhood graph.

    That graph keeps a link unless some common neighbour is cheaper from both of its ends. A node
    acts at once if the message came over such a link, and otherwise listens for `patience` rounds.
    The length of that wait, and that a link with two costs counts by the higher, are this
    project's reading.

    References
    ----------
    Cartigny, Simplot and Stojmenovic, "Localized minimum-energy broadcasting in ad-hoc networks",
    INFOCOM 2003.
    """
    _serve(node, _relative_neighbours, patience)


@mpb.protocol("lbop", hops=2, credit=mpb.Credit(cites=("cartigny2003", "li2003"), own_reading=True))
def lbop(node: mpb.Node, patience: Patience = 10) -> None:
    """`rbop` on the local minimum spanning trees, which are sparser.

    Each node takes the minimum spanning tree of its neighbours and itself, and a link is kept if
    the trees of both its ends have it. That needs two hops. The details are this project's reading.

    References
    ----------
    Li, Hou and Sha, "Design and analysis of an MST-based topology control algorithm", INFOCOM 2003.
    """
    _serve(node, _local_tree_neighbours, patience)


def _serve(node: mpb.Node, sparse: Callable[[mpb.Node], Flags], patience: int) -> None:
    if "done" in node.memory:
        return
    if "kept" not in node.memory:
        node.memory["kept"] = sparse(node)
    kept = node.memory["kept"]
    senders = {message.sender for message in node.heard}
    over_a_kept_link = set(node.neighbours[kept].tolist()) & senders
    if not (node.is_source or over_a_kept_link or node.waited >= patience):
        node.wait(patience - node.waited)
        return
    node.memory["done"] = True
    if (waiting := kept & node.uncovered()).any():
        node.transmit(node.costs[waiting].max())


def _relative_neighbours(node: mpb.Node) -> Flags:
    """The nearest neighbours rule out most links, so they are asked first."""
    own = link_weights(node, [node.id], node.neighbours)[0]
    nearest_first = own.argsort()
    kept = np.ones(len(own), bool)
    for witnesses in np.split(nearest_first, [_FIRST_WITNESSES]):
        left = np.flatnonzero(kept)
        between = link_weights(node, node.neighbours[witnesses], node.neighbours[left])
        kept[left] = ~(np.maximum(own[witnesses, None], between) < own[left]).any(axis=0)
    return kept


def _local_tree_neighbours(node: mpb.Node) -> Flags:
    weights = view_weights(node)
    own = int(np.searchsorted(node.view, node.id))
    mine = np.flatnonzero(tree_neighbours(weights, own, weights[own] < np.inf))
    mutual = [at for at in mine.tolist() if tree_neighbours(weights, at, weights[at] < np.inf)[own]]
    return np.isin(node.neighbours, node.view[mutual])
