"""The loop: ruin, join each orphan where that costs least, and accept or undo.

An *orphan* has lost its parent, and needs one. A node's *term* is its share of the objective. What
is `kept_` is from before this step. `late` counts the hops beyond the limit, and `forbidden` the
infinite terms. Under a rule in Python, a step within the `slack` stays *open* until that has judged
it.
"""

import math

from mpb_bench.kernels import inline, step

from ..records import random_below, uniform
from .ruin import copy_from_donor, ruin
from .state import (
    FORBIDDEN,
    NOBODY,
    OUTSIDE,
    State,
    attach,
    hops_above,
    hops_below,
    is_link,
    keep,
    relink,
    term_of,
    term_with,
    undo,
)

WORK_A_STEP = 600
_LEAST_WORK = 100
_MOST_JOINS = 300
# The chances of what a repair does with an orphan.
_NEW_HEAD = 0.1
_TRIES_ALL_SENDERS = 0.05
_SHUNS_ITS_PARENT = 0.3
_SKIPS_A_SENDER = 0.1
_NEAR_SENDERS = 6


@step
def take_steps(state: State, steps: int, hot: float, cold: float, crosses: bool) -> int:
    """Take about so many steps while cooling geometrically, and give their number.

    With a `slack`, stop at the first tree that Python must judge, and leave that step open.
    """
    counters = state.counters[0]
    counters.work = 0
    while counters.work < steps * WORK_A_STEP:
        centre = random_below(state, len(state.nodes))
        counters.work += 2
        if crosses and state.nodes[centre].parent == state.nodes[centre].donor_parent:
            continue
        temperature = hot * (cold / hot) ** (counters.work / (steps * WORK_A_STEP))
        counters.most_rise = -temperature * counters.unit * math.log(uniform(state))
        counters.work += _LEAST_WORK
        if crosses:
            copy_from_donor(state, centre)
        else:
            ruin(state, centre)
        if not _repair(state) or not _has_changed(state):
            undo(state)
        elif counters.slack < 0:
            _judge(state)
        elif _rise(state)[1] <= counters.most_rise + counters.slack or counters.forbidden:
            counters.is_open = True
            break
        else:
            undo(state)
    return int(counters.work // WORK_A_STEP)


@step
def _repair(state: State) -> bool:
    """Join the orphans in a random order, and drop the relays that have no child left."""
    counters = state.counters[0]
    for _ in range(_MOST_JOINS):
        if not counters.orphans:
            _prune(state)
            return True
        place = random_below(state, counters.orphans)
        orphan = state.orphans[place]
        counters.orphans -= 1
        state.orphans[place] = state.orphans[counters.orphans]
        own = state.nodes[orphan]
        if own.parent != NOBODY:
            continue
        if not own.is_wanted and own.first_child < 0:
            relink(state, orphan, OUTSIDE)
            continue
        orphan = _new_head(state, orphan)
        parent = _best_parent(state, orphan)
        if parent < 0:
            break
        attach(state, orphan, parent)
    return False


@inline
def _new_head(state: State, orphan: int) -> int:
    """Now and then, turn the piece round so that a child is its head."""
    while state.nodes[orphan].first_child >= 0 and uniform(state) < _NEW_HEAD:
        child = state.nodes[orphan].first_child
        while state.nodes[child].next_sibling >= 0 and uniform(state) < 0.5:
            child = state.nodes[child].next_sibling
        if not is_link(state, child, orphan):
            break
        relink(state, child, NOBODY)
        relink(state, orphan, child)
        orphan = child
    return orphan


@step
def _best_parent(state: State, orphan: int) -> int:
    """Look among the nearest senders and their parents; under a hop limit, all their ancestors."""
    counters = state.counters[0]
    nodes = state.nodes
    height = hops_below(state, orphan, 0)[0] if counters.limit else 0
    is_blind = uniform(state) < counters.blindness
    least = math.inf
    best = NOBODY
    count = state.senders.shape[1]
    if uniform(state) > _TRIES_ALL_SENDERS:
        count = min(count, _NEAR_SENDERS)
    for place in range(count):
        parent = state.senders[orphan, place]
        for _ in range(max(2, counters.limit + 1)):
            if parent < 0:
                break
            is_shunned = parent == nodes[orphan].kept_parent and uniform(state) < _SHUNS_ITS_PARENT
            if (
                uniform(state) > _SKIPS_A_SENDER
                and not is_shunned
                and is_link(state, parent, orphan)
            ):
                price = (1 + place) * uniform(state) if is_blind else _price(state, orphan, parent)
                hops = hops_above(state, parent, orphan) if price < least else -1
                if counters.limit and hops + 1 + height > counters.limit:
                    price += FORBIDDEN * (hops + 1 + height - counters.limit)
                if hops >= 0 and price < least:
                    least = price
                    best = parent
            parent = nodes[parent].parent
    return best


@inline
def _price(state: State, orphan: int, parent: int) -> float:
    above = state.nodes[parent].parent
    rise = term_with(state, parent, above, orphan, NOBODY) - term_of(state, parent)
    if above == OUTSIDE:
        # A new relay must be joined too, at a price that is not known yet.
        rise *= 1 + 3 * uniform(state)
    if state.terms.address:
        rise += term_with(state, orphan, parent, NOBODY, NOBODY)
    return rise


@step
def _prune(state: State) -> None:
    turn = 0
    while turn < state.counters[0].changed:
        node = state.changed[turn]
        turn += 1
        while state.nodes[node].parent >= 0 and state.nodes[node].first_child < 0:
            if state.nodes[node].is_wanted:
                break
            parent = state.nodes[node].parent
            relink(state, node, OUTSIDE)
            node = parent


@inline
def _has_changed(state: State) -> bool:
    moved = 0
    for node in state.changed[: state.counters[0].changed]:
        moved += state.nodes[node].parent != state.nodes[node].kept_parent
    return moved > 0


@step
def _rise(state: State) -> tuple[int, float]:
    """Give what the step adds to the forbidden terms, and to the others."""
    forbidden = 0
    rise = 0.0
    for node in state.changed[: state.counters[0].changed]:
        for term, sign in (term_of(state, node), 1), (state.nodes[node].kept_term, -1):
            if term < FORBIDDEN:
                rise += sign * term
            else:
                forbidden += sign * round(term / FORBIDDEN)
    return forbidden, rise


@step
def _judge(state: State) -> None:
    """Keep a step that breaks less, or that breaks as much and is cheap enough."""
    counters = state.counters[0]
    forbidden, rise = _rise(state)
    is_cheap = rise <= counters.most_rise
    late = counters.late
    if counters.limit and (is_cheap or counters.late or counters.forbidden):
        late = hops_below(state, state.links.source, counters.limit)[1]
    breach = forbidden + late - counters.late
    if breach > 0 or (breach == 0 and not is_cheap):
        undo(state)
        return
    keep(state)
    counters.late = late
    counters.forbidden += forbidden
    counters.total += rise
    if counters.total < counters.best_total and not counters.late and not counters.forbidden:
        take_stock(state)


@step
def settle(state: State, is_kept: bool) -> None:
    """Close the step that Python has judged."""
    state.counters[0].is_open = False
    if is_kept:
        state.counters[0].forbidden += _rise(state)[0]
        keep(state)
    else:
        undo(state)


@step
def take_stock(state: State) -> None:
    """Sum afresh, which a running sum of very different terms needs, and note the best tree."""
    counters = state.counters[0]
    counters.total = 0.0
    counters.forbidden = 0
    for node in range(len(state.nodes)):
        term = state.nodes[node].kept_term
        if term < FORBIDDEN:
            counters.total += term
        else:
            counters.forbidden += round(term / FORBIDDEN)
    counters.work += len(state.nodes) // 4
    if counters.total < counters.best_total and not counters.late and not counters.forbidden:
        counters.best_total = counters.total
        for node in range(len(state.nodes)):
            state.nodes[node].best_parent = state.nodes[node].parent


@step
def become_the_donor(state: State) -> None:
    counters = state.counters[0]
    nodes = state.nodes
    for node in range(len(nodes)):
        nodes[node].parent = OUTSIDE
        nodes[node].first_child = NOBODY
    # From the last down, so that each child goes to the front of its list.
    for node in range(len(nodes) - 1, -1, -1):
        relink(state, node, nodes[node].donor_parent)
    _prune(state)
    keep(state)
    counters.late = (
        hops_below(state, state.links.source, counters.limit)[1] if counters.limit else 0
    )
    counters.best_total = math.inf
    take_stock(state)
