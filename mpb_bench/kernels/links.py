"""The one accessor through which kernels read link costs, for points and matrices alike.

A link's *need* is the power that it requires. A radio's levels and a fixed cost make that a cost.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints
from ..problem.costs import CAP_SLACK, EARTH_RADIUS
from ..problem.instance import Instance
from ..system.memory import require_memory
from .compiling import inline, step

_DIAMETER = 2 * EARTH_RADIUS
# Matrices with up to so many links take a few milliseconds. Of larger ones, so many are timed.
_FEW_LINKS = 50_000
# Fresh memory, and a solver's first passes over it, come on top of what is timed.
_MARGIN = 1.5

# The rows of `Links.model`. From the third on, each is a level's reach and cost.
_ALPHA_AND_GLOBE = 0
_FIXED_COST = 1
_LEVELS = 2
# The matrix, its sorted rows, and one working copy.
_BYTES_A_LINK = 24


class Links(NamedTuple):
    """A network for kernels. Read `n` and `source`, and leave the rest to `link_cost`.

    Points and matrices have one type, so that nothing is compiled twice. And it has few fields,
    since each one costs time to compile in every call that passes it.
    """

    n: int
    source: int
    table: Floats  # the matrix, or else each node's x, y, z and the most that its links may need
    model: Floats  # empty for a matrix
    is_squared: bool  # whether a link's cost is simply its squared length


def links_of(instance: Instance, *, tabulate: bool = False) -> Links:
    """Give the network as kernels take it.

    With `tabulate`, costs are looked up in the matrix even where there are points.
    """
    if instance.positions is None or tabulate:
        return links_of_matrix(instance.matrix, instance.source)
    table = np.empty((instance.n, 4))
    is_capped = instance.max_power is not None
    table[:, :3] = instance.positions
    table[:, 3] = instance.most_need * CAP_SLACK if is_capped or instance.is_priced else math.inf
    table.flags.writeable = False
    model = np.array([instance.alpha, instance.geographic, instance.fixed_cost, 0], float)
    model = model.reshape(2, 2)
    if instance.levels is not None:
        model = np.concatenate([model, np.asarray(instance.prices) * [CAP_SLACK, 1]])
    is_squared = instance.alpha == 2 and not instance.geographic and not instance.is_priced
    return Links(instance.n, instance.source, table, model, is_squared)


def links_of_matrix(matrix: Floats, source: int) -> Links:
    """Give the links of a network that a solver has made up, such as a part of a larger one."""
    table = np.ascontiguousarray(matrix, np.float64).view()
    table.flags.writeable = False
    return Links(len(table), int(source), table, model=np.empty((0, 2)), is_squared=False)


def has_time_for_the_matrix(instance: Instance, remaining: Callable[[], float]) -> bool:
    """Say whether the matrix can be built and sorted in time, by timing some of its rows.

    Raises `TooLargeError` if there is no room for it.
    """
    require_memory(_BYTES_A_LINK * instance.n**2, f"the matrices of {instance.n:,} nodes")
    if instance.n**2 <= _FEW_LINKS or remaining() == math.inf:
        return True
    senders = np.arange(1 + _FEW_LINKS // instance.n)
    began = time.perf_counter()
    instance.costs(senders[:, None], np.arange(instance.n)).argsort(kind="stable")
    seconds = (time.perf_counter() - began) * instance.n / len(senders)
    return _MARGIN * seconds < remaining()


@inline
def link_cost(links: Links, sender: int, receiver: int) -> float:
    """Give `instance.matrix[sender, receiver]`, without the matrix."""
    if not len(links.model):
        return float(links.table[sender, receiver])
    squared = squared_distance(links, sender, receiver)
    most_need = links.table[sender, 3]
    if links.is_squared:
        return squared if squared <= most_need else math.inf
    return 0.0 if sender == receiver else _modelled(links.model, squared, most_need)


@inline
def squared_distance(links: Links, one: int, other: int) -> float:
    dx = links.table[one, 0] - links.table[other, 0]
    dy = links.table[one, 1] - links.table[other, 1]
    dz = links.table[one, 2] - links.table[other, 2]
    return float(dx * dx + dy * dy + dz * dz)


@step
def fill_costs_from(links: Links, sender: int, costs: Floats) -> None:
    """Make `costs` the sender's row of the matrix."""
    for receiver in range(links.n):
        costs[receiver] = link_cost(links, sender, receiver)


@inline
def cost_of_length(links: Links, squared: float, most_need: float) -> float:
    """Give the cost between two nodes that lie so far apart. It never falls as that grows."""
    if links.is_squared:
        return squared if squared <= most_need else math.inf
    return _modelled(links.model, squared, most_need)


@step
def _modelled(model: Floats, squared: float, most_need: float) -> float:
    need = squared
    alpha = model[_ALPHA_AND_GLOBE, 0]
    if model[_ALPHA_AND_GLOBE, 1]:
        half_chord = math.sqrt(need) / _DIAMETER
        arc = _DIAMETER * math.asin(half_chord if half_chord < 1 else 1.0)
        need = arc * arc
    if alpha == 1:
        need = math.sqrt(need)
    elif alpha != 2:
        need = need * need if alpha == 4 else math.pow(need, alpha / 2)
    if need > most_need:
        return math.inf
    level = _LEVELS
    while level < len(model) and model[level, 0] < need:
        level += 1
    if len(model) > _LEVELS:
        need = model[level, 1] if level < len(model) else math.inf
    return float(need + model[_FIXED_COST, 0])


def powers_of(links: Links, parent: Ints) -> Floats:
    """Give each node's power in the tree. In a kernel, use `fill_powers`."""
    power = np.empty(links.n)
    # A copy, because a read-only array would be another type, and be compiled anew.
    fill_powers(links, np.array(parent, np.int64), power)
    return power


@step
def fill_powers(links: Links, parent: Ints, power: Floats) -> None:
    """Make `power` each node's power in the tree."""
    for node in range(links.n):
        power[node] = 0.0
    for child in range(links.n):
        if parent[child] >= 0:
            cost = link_cost(links, parent[child], child)
            if cost > power[parent[child]]:
                power[parent[child]] = cost
