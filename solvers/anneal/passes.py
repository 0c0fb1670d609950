"""Passes over a large network, each with windows that cover the nodes worth searching once."""

from collections.abc import Callable, Iterator

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Ints, Links, Neighbours, branches_of

from ..common.annealing.annealer import Annealer
from ..common.annealing.giants import MOST_CHILDREN, held_by_giants
from ..common.annealing.multicast import MulticastAnnealer
from ..common.annealing.schedule import COLDER, QUICK_STEPS_PER_NODE, WARM
from ..common.budget import Budget
from .weighting import reweighted
from .windows import Window, Windows

_WINDOW_NODES = 200
_MULTICAST_WINDOW_NODES = 60
_MOST_STEPS_PER_WINDOW_NODE = 300
_FEWEST_FREE_NODES = 10
# The first passes are too short to recover from much heat.
_MILD = 0.5
# The share of a window that a move may reach.
_BREADTH = 0.3
# The share of a window, from its centre, that then counts as searched.
_CORE = 0.75
_TRANSMITTERS_A_WEIGHTED_WINDOW = 30
_WEIGHTED_WINDOW_NODES = (256, 1500)


class Passes:
    def __init__(
        self, instance: mpb.Instance, links: Links, neighbours: Neighbours, context: mpb.Context
    ) -> None:
        self._instance = instance
        self._links = links
        self._context = context
        self._nearest = _nearest_of(instance, neighbours)
        self._steps_a_node = QUICK_STEPS_PER_NODE // 2

    def annealed(self, tree: Ints, budget: Budget) -> Ints:
        """Anneal all but the giants. Each pass has twice the steps of the last."""
        instance = self._instance
        rng = self._context.rng
        size = _MULTICAST_WINDOW_NODES if instance.is_multicast else _WINDOW_NODES
        while budget.is_left():
            free = ~held_by_giants(tree, MOST_CHILDREN)
            if not free.any():
                break
            hot = WARM if self._steps_a_node > QUICK_STEPS_PER_NODE else _MILD
            branches = branches_of(tree)
            windows = Windows(self._links, branches, instance.wanted)
            for window in self._covering(windows, free, size, budget):
                focus = np.flatnonzero(free[window.nodes[1:]]) + 1
                steps = self._steps_a_node * max(len(focus), _FEWEST_FREE_NODES)
                cooling = budget.temperatures(hot, COLDER, until=1.0, steps=steps)
                if instance.is_multicast:
                    relays = MulticastAnnealer(window.links, window.wanted, rng)
                    better = relays.cool(window.parent, cooling)
                else:
                    annealer = Annealer(window.links, rng)
                    better = annealer.cool(
                        window.parent, cooling, _BREADTH, focus if len(focus) else None
                    )
                windows.put_back(window, better)
            tree = self._reported(branches.parent)
            self._steps_a_node = min(2 * self._steps_a_node, _MOST_STEPS_PER_WINDOW_NODE)
        return tree

    def reweighted(self, tree: Ints, budget: Budget) -> Ints:
        """Run the weighting search, in windows that hold enough transmitters to swap."""
        instance = self._instance
        nodes_a_transmitter = instance.n / len(np.unique(tree))
        size = int(
            np.clip(_TRANSMITTERS_A_WEIGHTED_WINDOW * nodes_a_transmitter, *_WEIGHTED_WINDOW_NODES)
        )
        size = min(size, instance.n)
        steps_a_node = QUICK_STEPS_PER_NODE
        while budget.is_left():
            branches = branches_of(tree)
            windows = Windows(self._links, branches, instance.wanted)
            for window in self._covering(windows, tree >= 0, size, budget):
                batches = budget.batches(steps_a_node * size)
                better = reweighted(
                    window.links, window.wanted, window.parent, batches, self._context.rng
                )
                windows.put_back(window, better)
                # Cutting a window out is work too, also where it holds nothing to search.
                budget.steps += size
            tree = self._reported(branches.parent)
            steps_a_node *= 2
        return tree

    def _covering(
        self, windows: Windows, free: Flags, size: int, budget: Budget
    ) -> Iterator[Window]:
        waiting = free.copy()
        for centre in self._context.rng.permutation(np.flatnonzero(free)):
            if not waiting[centre]:
                continue
            if not budget.is_left():
                return
            members = self._nearest(centre, size)
            waiting[members[: int(_CORE * size)]] = False
            yield windows.around(members)

    def _reported(self, tree: Ints) -> Ints:
        pruned = mpb.Solution(self._instance, tree).parent
        self._context.report(pruned)
        return pruned


def _nearest_of(instance: mpb.Instance, neighbours: Neighbours) -> Callable[[int, int], Ints]:
    """Give a function that lists so many of a node's nearest, the nearest first."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order
    from scipy.spatial import KDTree

    positions = instance.positions
    if positions is not None:
        index = KDTree(positions)
        return lambda node, count: index.query(positions[node], count)[1]

    senders, ranks = np.nonzero(neighbours.costs < np.inf)
    ends = senders.astype(np.int32), neighbours.receivers[senders, ranks].astype(np.int32)
    hops = csr_array((np.ones(len(senders)), ends), shape=(instance.n, instance.n))

    def by_cost_and_hops(node: int, count: int) -> Ints:
        """In a sparse graph most links are missing, and the number of hops decides."""
        found = breadth_first_order(hops, node, directed=False, return_predecessors=False)
        rank = np.full(instance.n, instance.n)
        rank[found] = np.arange(len(found))
        return np.lexsort((rank, instance.matrix[node]))[:count]

    return by_cost_and_hops
