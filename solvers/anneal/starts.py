"""The first trees of the population."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats, Ints, Queue, SortedLinks, dequeue, empty_queue, enqueue, step

from ..common.records import int64
from .annealer import Annealer
from .wide_discs import Planner


def source_alone(instance: mpb.Instance) -> Ints:
    """Give the tree of one transmission, which the source may be unable to make."""
    parent = np.where(instance.wanted, instance.source, -1)
    parent[instance.source] = -1
    return parent


def first_trees(annealer: Annealer, given: Ints) -> Iterator[Ints]:
    """Give the given tree, some plans of wide discs on it, and BIP's trees for noisy costs."""
    settings = annealer.settings
    planner = Planner(annealer, given)
    plans = 0
    discs_pay = True
    unused = [given]
    for count in itertools.count(1):
        if discs_pay and plans < settings.planning * count:
            plans += 1
            plan = planner.plan()
            if plan is not None:
                annealer.make_room_for(plan)
                yield plan
                continue
            discs_pay = False
        yield unused.pop() if unused else noisy_bip(annealer)


def noisy_bip(annealer: Annealer) -> Ints:
    n = annealer.instance.n
    # `math.exp` gives the same bits on every processor, and NumPy's does not.
    exponents = annealer.settings.start_noise * annealer.rng.random(n)
    factor = np.array(list(map(math.exp, exponents.tolist())))
    parent = np.full(n, -1)
    lists = annealer.growing.lists
    source = annealer.instance.source
    _grow(lists, source, factor, empty_queue(n), np.zeros(n, np.int64), np.zeros(n), parent)
    return parent


@step
def _grow(
    lists: SortedLinks,
    source: int,
    factor: Floats,
    queue: Queue,
    rank: Ints,
    power: Floats,
    parent: Ints,
) -> None:
    """Grow BIP's tree on the listed links. A sender's key is the price of its next receiver."""
    parent[source] = source
    sender = source
    while sender >= 0:
        entry = lists.start[sender] + rank[sender]
        if rank[sender] < lists.length[sender] and parent[lists.receiver[entry]] < 0:
            receiver = int64(lists.receiver[entry])
            parent[receiver] = sender
            power[sender] = lists.cost[entry]
            _price(lists, receiver, factor, queue, rank, power, parent)
        _price(lists, sender, factor, queue, rank, power, parent)
        sender = dequeue(queue)
    parent[source] = -1


@step
def _price(
    lists: SortedLinks,
    sender: int,
    factor: Floats,
    queue: Queue,
    rank: Ints,
    power: Floats,
    parent: Ints,
) -> None:
    while rank[sender] < lists.length[sender]:
        entry = lists.start[sender] + rank[sender]
        if parent[lists.receiver[entry]] < 0:
            enqueue(queue, sender, factor[sender] * (lists.cost[entry] - power[sender]))
            return
        rank[sender] += 1
