"""Broadcasting by the internal nodes, which form a connected dominating set."""

import numpy as np

import mpb_bench as mpb


@mpb.protocol(
    "internal-nodes", hops=2, credit=mpb.Credit(cites=("stojmenovic2001",), own_reading=True)
)
def internal_nodes(node: mpb.Node) -> None:
    """Only the source and internal nodes transmit, each to its farthest neighbour.

    A node is internal if two of its neighbours are not neighbours, unless one neighbour, or two
    linked neighbours, of higher (degree, index) cover all of its own. It stays silent if what it
    has heard covered all of its neighbours. That it listens for one round first is this project's
    reading.

    References
    ----------
    Stojmenovic, Seddigh and Zunic, "Internal nodes based broadcasting in wireless networks", 34th
    Hawaii International Conference on System Sciences, 2001.
    """
    if node.is_source:
        if not node.waited and len(node.neighbours):
            node.transmit(node.costs.max())
    elif not node.waited:
        node.wait(1)
    elif node.waited == 1 and node.uncovered().any() and _is_internal(node):
        node.transmit(node.costs.max())


def _is_internal(node: mpb.Node) -> bool:
    linked = np.isfinite(node.costs_among(node.neighbours, node.neighbours))
    if linked.all():
        return False
    degrees = np.isfinite(node.costs_among(node.neighbours, node.view)).sum(axis=1) - 1
    own = len(node.neighbours)
    higher = (degrees > own) | ((degrees == own) & (node.neighbours > node.id))
    misses = (~linked[higher]).astype(np.float32)
    # A neighbour is linked with itself, so this also tries each one alone.
    both_miss = misses @ misses.T
    return not ((both_miss == 0) & linked[np.ix_(higher, higher)]).any()
