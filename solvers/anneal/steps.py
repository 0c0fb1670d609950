"""The one loop: ruin, repair, prune, and accept or undo.

It is a large neighbourhood search with the acceptance of simulated annealing: a step that raises
the power by d is kept with the chance exp(-d / temperature).

A node's *level* is the number of its cheapest receivers that it reaches. The *donor* is the tree
that a crossover copies from. `work` counts visits to the entries of lists. The *trunk* is a path
from the source that is known to hold, and `over_best` is the power above the best tree's.
"""

import math

from mpb_bench.kernels import Ints, inline, link_cost, step

from ..common.records import uniform
from .prune import prune, shrink
from .repair import has_the_message, repair
from .ruin import copy_from_donor, lower_around, raise_and_silence
from .state import (
    OUTSIDE,
    SOURCE,
    State,
    begin_step,
    exact_rise,
    keep,
    level_for,
    new_tick,
    set_range,
    undo,
)

WORK_A_STEP = 1000
"""A step that does much work counts as several, so that a budget in steps is one of time too."""
_LEAST_WORK = 600
_WORK_A_DRAW = 10
# Centres come from a window that moves over the network, so that memory is read in order.
_WINDOW = 32
_LEAST_LONG_RANGE = 100


@step
def take_steps(state: State, steps: int, hot: float, cold: float, crosses: bool) -> int:
    """Take about so many steps while cooling geometrically, and give their number."""
    counters = state.counters[0]
    settings = state.settings[0]
    counters.work = 0
    while counters.work < steps * WORK_A_STEP:
        centre = _next_centre(state)
        if not _is_worth_a_step(state, centre, crosses):
            continue
        temperature = hot * (cold / hot) ** (counters.work / (steps * WORK_A_STEP))
        most_rise = -temperature * counters.unit * math.log(uniform(state))
        counters.work += _LEAST_WORK
        begin_step(state)
        if crosses:
            copy_from_donor(state, centre)
        elif state.nodes[centre].parent == SOURCE or uniform(state) < settings.raising:
            raise_and_silence(state, centre)
        else:
            lower_around(state, centre)
        allowance = settings.allowance * counters.unit + max(counters.rise, 0.0)
        if repair(state, most_rise + allowance):
            prune(state)
            rise = exact_rise(state)
            if rise <= most_rise:
                keep(state, rise)
                continue
        undo(state)
    return int(counters.work // WORK_A_STEP)


@inline
def _next_centre(state: State) -> int:
    counters = state.counters[0]
    counters.work += _WORK_A_DRAW
    counters.sweep += 1
    place = (counters.sweep + int(_WINDOW * uniform(state))) % len(state.nodes)
    return int(state.lists[place].sweep)


@inline
def _is_worth_a_step(state: State, centre: int, crosses: bool) -> bool:
    node = state.nodes[centre]
    if crosses:
        return bool(node.level != node.donor_level)
    if node.parent >= 0 and not node.level:
        # A long-range transmitter's leaves get no more steps than those of a smaller one.
        return bool(state.nodes[node.parent].level * uniform(state) < state.counters[0].long_range)
    return bool(node.parent != OUTSIDE)


@step
def set_donor(state: State, parent: Ints) -> int:
    """Make this tree the donor. Gives the number of nodes whose levels differ from it."""
    nodes = state.nodes
    for number in range(len(nodes)):
        nodes[number].donor_level = 0
        nodes[number].donor_parent = parent[number] if parent[number] >= 0 else OUTSIDE
    nodes[state.links.source].donor_parent = SOURCE
    for child in range(len(nodes)):
        sender = parent[child]
        if sender >= 0:
            level = level_for(state, sender, link_cost(state.links, sender, child))
            nodes[sender].donor_level = max(nodes[sender].donor_level, level)
    differences = 0
    for number in range(len(nodes)):
        differences += nodes[number].level != nodes[number].donor_level
    return differences


@step
def become_the_donor(state: State) -> None:
    """Replace the tree by the donor, pruned, and take the units from it."""
    counters = state.counters[0]
    nodes = state.nodes
    for number in range(len(nodes)):
        nodes[number].level = 0
        nodes[number].covers = 0
        nodes[number].parent = nodes[number].donor_parent
    for number in range(len(nodes)):
        set_range(state, number, nodes[number].donor_level)
    begin_step(state)
    counters.trunk = 0
    counters.cut_off = new_tick(state)
    for place in range(len(nodes)):
        sender = state.lists[place].sweep
        # The question brings the trunk here, which keeps the walks of `shrink` short.
        if nodes[sender].level and has_the_message(state, sender):
            shrink(state, sender)
    _start_from_here(state)


@step
def _start_from_here(state: State) -> None:
    counters = state.counters[0]
    n = len(state.nodes)
    power = 0.0
    transmitters = 1
    counters.most_power = 0.0
    for number in range(n):
        node = state.nodes[number]
        node.best_parent = node.parent
        node.is_changed = False
        power += node.power
        transmitters += node.level > 0
        counters.most_power = max(counters.most_power, node.power)
    counters.changed = 0
    counters.over_best = 0.0
    counters.mean_power = power / n
    counters.unit = power / math.sqrt(n * transmitters)
    counters.long_range = max(
        _LEAST_LONG_RANGE, state.settings[0].long_range_size * n / transmitters
    )
