"""Annealing for a multicast, where the choice of relays is most of the problem.

The state is the node powers. A step lowers, raises or shifts a transmission, reconnects the
destinations by noisy cheapest paths, and prunes. It costs up to O(N^2), so large networks come
here one window at a time.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mpb_bench.kernels import (
    Flags,
    Floats,
    Ints,
    Links,
    Neighbours,
    inline,
    neighbours_of,
    powers_of,
    step,
)

from ..budget import BATCH
from .forest import REAL_GAIN, Forest, empty_forest, uniform

_UNREACHED = -2
_SETTLED = -1.0  # as a distance
# The shares of the moves. The rest shift a transmission.
_LOWERINGS = 0.4
_RAISES = 0.4
_HUGE_RAISES = 0.25
_USUAL_LEVELS = 10
# A shifted transmission has from this share of its power, up to so much more.
_LEAST_SHIFTED = 0.6
_SHIFTED_SPAN = 0.8
# The share to silence is drawn from beyond 0 to 1, so that none and all are both common.
_SILENCED_SPAN = 1.5
_SILENCED_OFFSET = 0.2


class Relays(NamedTuple):
    wanted: Flags
    power: Floats  # the rows: the present tree's, the trial's and the best tree's
    parent: Ints  # the same rows
    order: Ints  # in which the trial's flood reaches the nodes
    distance: Floats
    previous: Ints


_PRESENT = 0
_TRIAL = 1
_BEST = 2


class MulticastAnnealer:
    """For a matrix of up to `COMPLETE_UP_TO` nodes. Temperatures are multiples of a mean power."""

    def __init__(self, links: Links, wanted: Flags, rng: np.random.Generator) -> None:
        n = links.n
        self.near = neighbours_of(links)
        self.links = links
        self._dice = empty_forest(0, rng)
        self._relays = Relays(
            wanted=wanted.copy(),
            power=np.zeros((3, n)),
            parent=np.zeros((3, n), np.int64),
            order=np.zeros(n, np.int64),
            distance=np.zeros(n),
            previous=np.zeros(n, np.int64),
        )

    def power(self, parent: Ints) -> float:
        return float(powers_of(self.links, parent).sum())

    def cool(self, start: Ints, temperatures: Iterable[float], breadth: float = 1.0) -> Ints:
        """Take a batch of steps at each temperature, and return the best tree on the way."""
        relays = self._relays
        reach = math.ceil(breadth * (self.links.n - 1))
        relays.power[:] = powers_of(self.links, start)
        relays.parent[:] = start
        # About half the mean power of a transmitter in a tree of short hops.
        unit = self.power(start) / math.sqrt(self.links.n * relays.wanted.sum()) / 2
        for temperature in temperatures:
            _take_steps(self.links.source, self.near, relays, self._dice, reach, temperature * unit)
        return np.array(relays.parent[_BEST])


@step
def _take_steps(
    source: int, near: Neighbours, relays: Relays, dice: Forest, reach: int, temperature: float
) -> None:
    present = _total(relays, _PRESENT)
    least = _total(relays, _BEST)
    for _ in range(BATCH):
        acceptable = present - temperature * math.log(1 - uniform(dice))
        _copy(relays, _PRESENT, _TRIAL)
        raised = _ruin(near, relays, dice, reach)
        if _reconnect(source, near, relays, dice, raised, acceptable):
            _prune(near, relays, _flood(source, near, relays))
            total = _total(relays, _TRIAL)
            if total <= acceptable:
                present = total
                _copy(relays, _TRIAL, _PRESENT)
            if total < least * REAL_GAIN:
                least = total
                _copy(relays, _TRIAL, _BEST)


@inline
def _total(relays: Relays, row: int) -> float:
    total = 0.0
    for power in relays.power[row]:
        total += power
    return total


@inline
def _copy(relays: Relays, row: int, into: int) -> None:
    for node in range(len(relays.wanted)):
        relays.power[into, node] = relays.power[row, node]
        relays.parent[into, node] = relays.parent[row, node]


@step
def _ruin(near: Neighbours, relays: Relays, dice: Forest, reach: int) -> int:
    """Give the node that was raised, which must then be reached, or -1."""
    power = relays.power[_TRIAL]
    n = len(relays.wanted)
    node = int(uniform(dice) * n)
    for _ in range(4 * n):
        if power[node] > 0:
            break
        node = int(uniform(dice) * n)
    move = uniform(dice)
    raised = -1
    radius = power[node] * 3 * uniform(dice)
    if move < _LOWERINGS:
        power[node] *= uniform(dice) if uniform(dice) < 0.5 else 0.0
    else:
        former = node
        rank = int(uniform(dice) ** 3 * n) - 1
        if rank >= 0:
            node = near.receivers[node, rank]
        raised = node
        radius = power[former] * (_LEAST_SHIFTED + _SHIFTED_SPAN * uniform(dice))
        if move < _LOWERINGS + _RAISES:
            most = reach if uniform(dice) < _HUGE_RAISES else _USUAL_LEVELS
            radius = power[node]
            levels = 1 + int(uniform(dice) * most)
            for cost in near.costs[node, :reach]:
                if levels and radius < cost < math.inf:
                    radius = cost
                    levels -= 1
        else:
            power[former] = 0.0
        power[node] = radius
    silenced_share = _SILENCED_SPAN * uniform(dice) - _SILENCED_OFFSET
    for rank in range(n - 1):
        if near.costs[node, rank] > radius:
            break
        if power[near.receivers[node, rank]] > 0 and uniform(dice) < silenced_share:
            power[near.receivers[node, rank]] = 0.0
    return raised


@step
def _flood(source: int, near: Neighbours, relays: Relays) -> int:
    """Give each node to the first transmitter that reaches it. Returns how many are reached."""
    parent = relays.parent[_TRIAL]
    power = relays.power[_TRIAL]
    order = relays.order
    parent[:] = _UNREACHED
    parent[source] = -1
    order[0] = source
    reached = 1
    turn = 0
    while turn < reached:
        sender = order[turn]
        turn += 1
        for rank in range(len(order) - 1):
            if near.costs[sender, rank] > power[sender]:
                break
            other = near.receivers[sender, rank]
            if parent[other] == _UNREACHED:
                parent[other] = sender
                order[reached] = other
                reached += 1
    return reached


@step
def _reconnect(
    source: int, near: Neighbours, relays: Relays, dice: Forest, raised: int, most: float
) -> bool:
    """Buy the cheapest path to a missed node, until none is. False if that costs too much."""
    power = relays.power[_TRIAL]
    noise = uniform(dice)
    n = len(power)
    for _ in range(n):
        _flood(source, near, relays)
        if _reaches_all(relays, raised):
            return True
        end = _nearest_missed(near, relays, dice, raised, noise, most * (1 + noise))
        if end < 0:
            return False
        while relays.previous[end] >= 0:
            rank = relays.previous[end] % n
            end = relays.previous[end] // n
            power[end] = max(power[end], near.costs[end, rank])
    return False


@inline
def _reaches_all(relays: Relays, raised: int) -> bool:
    for node in range(len(relays.wanted)):
        if relays.parent[_TRIAL, node] == _UNREACHED and (relays.wanted[node] or node == raised):
            return False
    return True


@step
def _nearest_missed(
    near: Neighbours, relays: Relays, dice: Forest, raised: int, noise: float, limit: float
) -> int:
    """Run Dijkstra's algorithm on noisy extra powers, from all the nodes that have the message.

    Give the missed node with the cheapest path below `limit`, or -1. A link of that path is kept in
    `previous`, as its sender times N plus its rank in the sender's neighbour list.
    """
    power = relays.power[_TRIAL]
    parent = relays.parent[_TRIAL]
    distance = relays.distance
    n = len(distance)
    for node in range(n):
        distance[node] = math.inf if parent[node] == _UNREACHED else 0.0
        relays.previous[node] = -1
    end = -1
    turn = 0
    while True:
        # The nodes that have the message go first, and need no search.
        while turn < n and parent[turn] == _UNREACHED:
            turn += 1
        sender = turn if turn < n else _nearest_unsettled(distance, limit)
        turn += 1
        if sender < 0:
            return end
        so_far = distance[sender]
        distance[sender] = _SETTLED
        bias = 1 + noise * uniform(dice)
        for rank in range(n - 1):
            onward = so_far + bias * max(0.0, near.costs[sender, rank] - power[sender])
            receiver = near.receivers[sender, rank]
            if onward >= limit:
                break
            if onward < distance[receiver]:
                distance[receiver] = onward
                relays.previous[receiver] = sender * n + rank
                if relays.wanted[receiver] or receiver == raised:
                    end = receiver
                    limit = onward


@inline
def _nearest_unsettled(distance: Floats, limit: float) -> int:
    nearest = -1
    for node in range(len(distance)):
        if 0 <= distance[node] < limit:
            nearest = node
            limit = distance[node]
    return nearest


@step
def _prune(near: Neighbours, relays: Relays, reached: int) -> None:
    """From the leaves up, each transmitter drops to what its farthest needed child costs."""
    parent = relays.parent[_TRIAL]
    power = relays.power[_TRIAL]
    is_needed = relays.previous
    for node in range(len(parent)):
        is_needed[node] = relays.wanted[node]
        if parent[node] == _UNREACHED:
            power[node] = 0.0
    for turn in range(reached - 1, -1, -1):
        sender = relays.order[turn]
        needed = 0.0
        for rank in range(len(parent) - 1):
            if near.costs[sender, rank] > power[sender]:
                break
            child = near.receivers[sender, rank]
            if parent[child] == sender and is_needed[child]:
                needed = near.costs[sender, rank]
                is_needed[sender] = True
        power[sender] = needed
    for node in range(len(parent)):
        parent[node] = parent[node] if is_needed[node] else -1
