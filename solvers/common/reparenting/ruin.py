"""The changes with which a step begins. They leave orphans, and never a cycle.

An *orphan* has lost its parent, and needs one. The *donor* is the tree that a crossover copies
from. `blindness` is the share of repairs that choose a parent at random.
"""

from mpb_bench.kernels import link_cost, step

from ..records import random_below, uniform
from .state import (
    NOBODY,
    OUTSIDE,
    State,
    attach,
    cut,
    hops_above,
    is_link,
    relink,
    term_of,
    term_with,
)

_NEAR = 6


# The shares of the kinds of ruin. The rest cut the links of some neighbouring nodes.
_ADOPTING = 0.15
_RELEASING = 0.15
_TURNING = 0.3
_ADOPTS_ALL = 0.2
# In nodes. Each size is drawn from 1 to this, evenly on a logarithmic scale.
_LONGEST_TURN = 60
_MOST_CUT = 8
_MOST_COPIED = 40


@step
def ruin(state: State, centre: int) -> None:
    kind = uniform(state)
    if kind < _ADOPTING or state.nodes[centre].parent == OUTSIDE:
        _adopt_within_range(state, centre)
    elif kind < _ADOPTING + _RELEASING:
        _release_the_farthest(state, centre)
    elif kind < _ADOPTING + _RELEASING + _TURNING:
        _turn_round(state, centre)
    else:
        _cut_around(state, centre)


@step
def _adopt_within_range(state: State, centre: int) -> None:
    """Adopt one receiver, and then each nearer one for which that costs nothing more."""
    farthest = int((state.receivers.shape[1] + 1) ** (uniform(state) ** 1.5)) - 1
    takes_all = uniform(state) < _ADOPTS_ALL + state.counters[0].blindness / 2
    is_first = True
    for rank in range(farthest, -1, -1):
        node = state.receivers[centre, rank]
        former = state.nodes[node].parent
        if former < 0 or former == centre or not is_link(state, centre, node):
            continue
        if not is_first and not takes_all:
            rise = term_with(state, centre, state.nodes[centre].parent, node, NOBODY)
            rise -= term_of(state, centre)
            rise += term_with(state, node, centre, NOBODY, NOBODY) - term_of(state, node)
            if rise > 0:
                rise += term_with(state, former, state.nodes[former].parent, NOBODY, node)
                rise -= term_of(state, former)
            if rise > 0:
                continue
        if hops_above(state, centre, node) >= 0:
            attach(state, node, centre)
            is_first = False


@step
def _release_the_farthest(state: State, centre: int) -> None:
    """Let go of the children from a random one outward. A leaf stands for its parent."""
    nodes = state.nodes
    if nodes[centre].first_child < 0:
        centre = max(nodes[centre].parent, 0)
    least = 0.0
    count = 0
    child = nodes[centre].first_child
    while child >= 0:
        count += 1
        if not random_below(state, count):
            least = link_cost(state.links, centre, child)
        child = nodes[child].next_sibling
    child = nodes[centre].first_child
    while child >= 0:
        following = nodes[child].next_sibling
        if link_cost(state.links, centre, child) >= least:
            cut(state, child)
        child = following


@step
def _turn_round(state: State, centre: int) -> None:
    """Cut a costly link above the centre, and make the centre the head of that piece."""
    nodes = state.nodes
    top = centre
    most = 0.0
    node = centre
    for _ in range(int(_LONGEST_TURN ** uniform(state))):
        parent = nodes[node].parent
        if parent < 0:
            break
        cost = link_cost(state.links, parent, node) * uniform(state)
        if cost > most:
            top = node
            most = cost
        if not is_link(state, node, parent):
            break
        node = parent
    node = centre
    above = nodes[centre].parent
    cut(state, centre)
    while node != top:
        following = nodes[above].parent
        relink(state, above, node)
        node = above
        above = following


@step
def _cut_around(state: State, centre: int) -> None:
    cut(state, centre)
    for node in state.receivers[centre, : int(_MOST_CUT ** uniform(state)) - 1]:
        if state.nodes[node].parent >= 0:
            cut(state, node)


@step
def copy_from_donor(state: State, centre: int) -> None:
    """Take the donor's parents in a region that grows from the centre, while the trees differ."""
    counters = state.counters[0]
    nodes = state.nodes
    most = int(_MOST_COPIED ** uniform(state))
    _cut_if_it_differs(state, centre)
    turn = 0
    while turn < counters.orphans < most:
        own = nodes[state.orphans[turn]]
        _cut_if_it_differs(state, own.donor_parent)
        _cut_if_it_differs(state, own.kept_parent)
        for node in state.receivers[state.orphans[turn], :_NEAR]:
            _cut_if_it_differs(state, node)
        turn += 1
    for node in state.orphans[: counters.orphans]:
        parent = nodes[node].donor_parent
        if parent >= 0 and hops_above(state, parent, node) >= 0:
            attach(state, node, parent)


@step
def _cut_if_it_differs(state: State, node: int) -> None:
    if node >= 0 and state.nodes[node].parent != state.nodes[node].donor_parent:
        cut(state, node)
