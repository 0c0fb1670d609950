"""One tree under search: it loads trees, paces the compiled steps, and lengthens the lists.

The `state` is what the compiled steps read and write. A *donor* is the tree that a crossover copies
from. Each node has a sorted list of its cheapest links, and a *wish* is a time that it was too
short.
"""

import math
from dataclasses import astuple

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import GrowingLinks, Ints, index_of, links_of, links_of_matrix, powers_of

from ..common.budget import Budget
from ..common.population import PricedTree, Search
from .settings import Settings
from .state import COUNTERS, LISTS, NODE, SENDERS, SETTINGS, State
from .steps import become_the_donor, set_donor, take_steps

# Up to this size, costs are looked up and not computed.
_FEW_NODES = 1000
_FIRST_LINKS = 200_000
_MOST_LINKS = 10_000_000


class Annealer(Search):
    """Owns the state. All its trees share the lists of neighbours."""

    def __init__(
        self, instance: mpb.Instance, settings: Settings, budget: Budget, rng: np.random.Generator
    ) -> None:
        n = instance.n
        everyone = np.arange(n)
        super().__init__(instance, settings, budget, rng)
        self.settings = settings
        self.growing = GrowingLinks(links_of(instance))
        self.growing.lengthen(everyone, max(SENDERS, _FIRST_LINKS // n))
        self._listed_by_wish = 0

        links = links_of(instance)
        lists = np.zeros(n, LISTS)
        lists["sweep"] = everyone
        if instance.positions is not None and n > _FEW_NODES:
            lists["sweep"] = index_of(links).order
        elif instance.positions is not None:
            links = links_of_matrix(instance.costs(everyone[:, None], everyone), instance.source)
        nodes = np.zeros(n, NODE)
        nodes["is_wanted"] = instance.wanted
        nodes["sender"] = senders = self._cheapest_senders()
        nodes["sender_cost"] = instance.costs(senders, everyone[:, None])
        counters = np.zeros(1, COUNTERS)
        counters["random"] = rng.integers(1, 2**63)
        tuned = np.array([astuple(settings)], SETTINGS)
        self.state = State(nodes, lists, counters, tuned, *self.growing.lists[3:], links)
        self._read_lists()

    def _cheapest_senders(self) -> Ints:
        """Give them for each node. It stands for itself where there are too few."""
        n = self.instance.n
        senders = np.arange(n).repeat(SENDERS).reshape(n, SENDERS)
        if self.instance.positions is None:
            costs = np.where(np.eye(n, dtype=bool), math.inf, self.instance.matrix.T)
            # A random order breaks ties, or else the same few nodes would serve everyone.
            order = self.rng.permutation(n)
            senders[:, :n] = order[costs[:, order].argsort(axis=1, kind="stable")[:, :SENDERS]]
            return senders
        lists = self.growing.lists
        ranks = np.arange(SENDERS)
        is_listed = ranks < lists.length[:, None]
        senders[is_listed] = lists.receiver[(lists.start[:, None] + ranks)[is_listed]]
        return senders

    def _read_lists(self) -> None:
        lists = self.growing.lists
        for name in "start", "length", "is_complete":
            self.state.nodes[name] = getattr(lists, name)
        self.state = self.state._replace(
            receiver=lists.receiver, cost=lists.cost, level_end=lists.level_end
        )

    def make_room_for(self, parent: Ints) -> None:
        """List all links of a tree that comes from elsewhere."""
        lists = self.growing.lists
        power = powers_of(self.state.links, parent)
        senders = np.unique(parent[parent >= 0])
        last = lists.cost[lists.start[senders] + lists.length[senders] - 1]
        short = senders[last < power[senders]]
        if len(short):
            self.growing.lengthen(short, 0, power[short])
            self._read_lists()

    def after_a_batch(self) -> None:
        """Double the lists that were too short most often for their length."""
        lists = self.growing.lists
        credit = self.settings.listing * self.budget.steps - self._listed_by_wish
        if credit < len(lists.length) or self._listed_by_wish > _MOST_LINKS:
            return
        wishes = self.state.nodes["wishes"]
        nodes = np.flatnonzero((wishes > 0) & ~lists.is_complete)
        nodes = nodes[np.argsort(-wishes[nodes] / lists.length[nodes], kind="stable")]
        nodes = nodes[2 * lists.length[nodes].cumsum() <= credit]
        if len(nodes):
            self.growing.lengthen(nodes, 2 * lists.length[nodes])
            self._listed_by_wish += int(self.growing.lists.length[nodes].sum())
            wishes[nodes] = 0
            self._read_lists()

    def load(self, parent: Ints) -> None:
        set_donor(self.state, parent)
        become_the_donor(self.state)

    def present(self) -> PricedTree:
        return self._tree("parent")

    def best(self) -> PricedTree:
        return self._tree("best_parent")

    def _tree(self, column: str) -> PricedTree:
        parent = np.maximum(self.state.nodes[column], -1, dtype=np.int64)
        return PricedTree(float(powers_of(self.state.links, parent).sum()), parent)

    def take_steps(self, steps: int, hot: float, cold: float, crosses: bool) -> int:
        return take_steps(self.state, steps, hot, cold, crosses)

    def set_donor(self, parent: Ints) -> int:
        return set_donor(self.state, parent)

    def adopt(self, parent: Ints) -> None:
        self.make_room_for(parent)
        self.load(parent)
