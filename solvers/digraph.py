"""The tree that a set of node powers makes when the source floods the network."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints, flood, links_of, powers_of


@mpb.improver(
    "digraph", warm_up=True, category="construction", credit=mpb.Credit(cites=("das2003shrink",))
)
def digraph(instance: mpb.Instance, parent: Ints, context: mpb.Context) -> Ints:
    """Keep the powers, and give each node to the first transmitter that reaches it.

    The flood is breadth first, and a transmitter adopts its nearest nodes first. Power never
    rises. About O(N log N) on points.

    References
    ----------
    Das, Marks, El-Sharkawi, Arabshahi and Gray, "r-shrink: a heuristic for improving minimum
    power broadcast trees in wireless networks", Section IV.
    """
    links = links_of(instance)
    return flood(links, powers_of(links, parent)) if context.remaining() else parent
