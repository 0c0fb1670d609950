"""The search on levels, as the population sees it: trees go in, and trees come out.

A transmitter's *level* is the number of its cheapest receivers that it reaches. A node has one
*transmitter* for each group of its links. `incoming[receiver, sender]` has a link's cost,
transmitter and level. The *donor* is the tree that a crossover copies from, and `heard` is the
flood.
"""

import math
from collections.abc import Iterator

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Ints, grow

from ...common.budget import Budget
from ...common.population import PricedTree, Schedule, Search
from ...common.ruled import ruled_links
from .state import COUNTERS, FAR, HEARD, LINK, NOBODY, NODE, TRANSMITTER, State, flood
from .steps import become_the_donor, take_steps

BYTES_A_PAIR = 100
_START_NOISE = 2.0
# The unit of temperature, as a share of the best power.
_UNIT = 0.04
_RELAYS = 400


class HopSearch(Search):
    """Every tree that it is given must keep the hop limit."""

    def __init__(
        self, instance: mpb.Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator
    ) -> None:
        super().__init__(instance, schedule, budget, rng)
        self._state = _state_of(instance)
        self._state.counters["random"] = rng.integers(1, 2**63)

    def first_trees(self, given: Ints) -> Iterator[Ints]:
        """Give the given tree, and then BIP's for noisy costs."""
        yield given
        links = ruled_links(self.instance)
        limit = int(self._state.counters[0]["limit"])
        while True:
            factor = self.random_factors(_START_NOISE)
            yield grow(links, True, self.budget.seconds_left, hops=limit, factor=factor)

    def set_donor(self, parent: Ints) -> int:
        transmitters = self._state.transmitters
        children = np.flatnonzero(parent >= 0)
        links = self._state.incoming[children, parent[children]]
        levels = np.zeros(len(transmitters), np.int32)
        np.maximum.at(levels, links["transmitter"], links["level"])
        transmitters["donor_level"] = levels
        return int(np.count_nonzero(levels != transmitters["level"]))

    def load(self, parent: Ints) -> None:
        self.set_donor(parent)
        become_the_donor(self._state)

    def take_steps(self, steps: int, hot: float, cold: float, crosses: bool) -> int:
        counters = self._state.counters[0]
        counters["unit"] = _UNIT * counters["best_total"]
        return take_steps(self._state, steps, hot, cold, crosses)

    def present(self) -> PricedTree:
        state = self._state
        flood(state)
        is_heard = (state.heard["depth"] > 0) & (state.heard["depth"] < FAR)
        parent = np.full(self.instance.n, -1)
        parent[is_heard] = state.transmitters["node"][state.heard["sender"][is_heard]]
        return PricedTree(float(state.counters[0]["total"]), parent)

    def best(self) -> PricedTree:
        """The search goes on from that tree."""
        transmitters = self._state.transmitters
        transmitters["donor_level"] = transmitters["best_level"]
        become_the_donor(self._state)
        return self.present()


def _state_of(instance: mpb.Instance) -> State:
    n = instance.n
    groups, costs = instance.link_groups
    is_link = (costs < math.inf) & ~np.eye(n, dtype=bool)
    is_link[:, instance.source] = False

    # One list for each transmitter: its links, in rising order of cost.
    order = np.lexsort([costs, groups], axis=1)
    sender, rank = np.nonzero(np.take_along_axis(is_link, order, axis=1))
    receiver = order[sender, rank]
    cost = costs[sender, receiver]
    is_first = np.diff(sender * (groups.max() + 1) + groups[sender, receiver], prepend=-1) != 0
    start = np.flatnonzero(is_first)
    owner = is_first.cumsum() - 1
    is_last_of_its_cost = np.append(is_first[1:] | (np.diff(cost) > 0), True)
    ends = np.flatnonzero(is_last_of_its_cost)
    level = ends[is_last_of_its_cost.cumsum() - is_last_of_its_cost] + 1 - start[owner]

    transmitters = np.zeros(len(start), TRANSMITTER)
    transmitters["start"] = start
    transmitters["length"] = np.diff(start, append=len(cost))
    transmitters["node"] = sender[start]
    nodes = np.zeros(n, NODE)
    nodes["first"] = np.searchsorted(sender[start], np.arange(n))
    nodes["end"] = np.searchsorted(sender[start], np.arange(n), "right")
    nodes["is_wanted"] = instance.wanted
    incoming = np.zeros((n, n), LINK)
    incoming["cost"] = np.where(np.eye(n, dtype=bool), math.inf, costs.T)
    incoming["transmitter"] = NOBODY
    incoming["transmitter"][receiver, sender] = owner
    incoming["level"][receiver, sender] = level
    counters = np.zeros(1, COUNTERS)
    counters["limit"] = min(instance.problem.hop_limit or n, n)
    counters["source"] = instance.source
    nearest = incoming["cost"].argsort(axis=1, kind="stable")[:, :_RELAYS]
    size = max(n, len(start)) + 1
    return State(
        transmitters=transmitters,
        nodes=nodes,
        heard=np.zeros(n, HEARD),
        counters=counters,
        incoming=incoming,
        nearest=nearest.astype(np.int32),
        receiver=receiver.astype(np.int32),
        cost=cost,
        level_end=level.astype(np.int32),
        on=np.zeros(size, np.int64),
        changed=np.zeros(size, np.int64),
        missed=np.zeros(size, np.int64),
        queue=np.zeros(size, np.int64),
    )
