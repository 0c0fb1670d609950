"""The two ways to price a tree: by compiled terms, or by asking the rules in Python."""

import itertools
import math
from dataclasses import replace

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Incumbent,
    Ints,
    any_tree,
    grow,
    has_time_for_the_matrix,
    links_of,
    neighbours_of,
    node_terms_of,
)

from ..budget import Budget
from ..population import Population, PricedTree, Schedule, Search
from ..ruled import ruled_links
from .state import COUNTERS, KNOWN, KNOWN_TERMS, NOBODY, NODE, OUTSIDE, State
from .steps import become_the_donor, settle, take_steps

# The units of temperature, in a node's mean share of the value.
_UNIT = 0.8
_UNIT_OF_QUESTIONS = 2.0
# A few terms can make up most of a sum, so its trees must start hotter to change those.
_HOTTER_START = 4.0
_HOTTER_REHEAT = 2.5
# Under a Python rule, so often a repair does not go by the power.
_BLINDNESS = 0.5
_SENDERS = 40
# Up to this size, costs are looked up and not computed.
_FEW_NODES = 1000
# Python asks about one tree in the time of so many compiled steps.
_STEPS_A_QUESTION = 30
_PENALTY_GROWTH = 1.02
_PENALTIES = (0.06, 1e6)


def asks_python(instance: mpb.Instance) -> bool:
    return not instance.problem.is_by_node or bool(instance.problem.other_constraints)


def search_by_reparenting(
    instance: mpb.Instance,
    start: Ints | None,
    context: mpb.Context,
    budget: Budget,
    schedule: Schedule,
) -> Ints:
    """Give the best allowed tree. Raises `InvalidTreeError` if it finds none."""
    starts = _first_trees(instance, start, budget)
    verdicts = [mpb.evaluate(instance, tree) for tree in starts]
    order = sorted(range(len(starts)), key=lambda place: verdicts[place][::-1])
    given = starts[order[0]]
    best = Incumbent(instance, context, given if verdicts[order[0]].is_allowed else None)
    nearest_to_allowed = given
    if instance.n > 2 and best.power and _can_begin(instance, budget):
        search = _search_for(instance, schedule, budget, context.rng)
        Population(search, best).evolve(given, itertools.cycle([starts[place] for place in order]))
        nearest_to_allowed = search.best().parent
    if best.power < math.inf:
        return best.parent
    try:
        return mpb.Solution(instance, nearest_to_allowed).parent
    except mpb.InvalidTreeError as error:
        error.args = (f"no allowed tree was found; at best, {error}",)
        raise


def _search_for(
    instance: mpb.Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator
) -> Search:
    if asks_python(instance):
        return _Asking(instance, schedule, budget, rng)
    hot = _HOTTER_START * schedule.hot
    reheat = _HOTTER_REHEAT * schedule.reheat
    return _ByTerms(instance, replace(schedule, hot=hot, reheat=reheat), budget, rng)


def _first_trees(instance: mpb.Instance, start: Ints | None, budget: Budget) -> list[Ints]:
    links = ruled_links(instance)
    trees = [] if start is None else [start]
    if (limit := instance.problem.hop_limit) is not None:
        trees.append(grow(links, True, budget.seconds_left, hops=limit))
    else:
        trees += [grow(links, is_bip, budget.seconds_left) for is_bip in (True, False)]
    if limit is not None or asks_python(instance):
        trees.append(any_tree(links))
    return trees


def _can_begin(instance: mpb.Instance, budget: Budget) -> bool:
    objective = instance.problem.objective
    if objective is not None and objective.form == "node_cost":
        return has_time_for_the_matrix(instance, budget.seconds_left)
    return budget.seconds_left() > budget.seconds_used()


class _ByTerms(Search):
    """The compiled steps judge each tree themselves."""

    def __init__(
        self, instance: mpb.Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator
    ) -> None:
        super().__init__(instance, schedule, budget, rng)
        self._state = _state_of(instance)
        self._counters = self._state.counters[0]
        self._counters["random"] = rng.integers(1, 2**63)

    def set_donor(self, parent: Ints) -> int:
        nodes = self._state.nodes
        nodes["donor_parent"] = np.where(parent < 0, OUTSIDE, parent)
        nodes["donor_parent"][self.instance.source] = NOBODY
        return int(np.count_nonzero(nodes["donor_parent"] != nodes["parent"]))

    def load(self, parent: Ints) -> None:
        self.set_donor(parent)
        become_the_donor(self._state)

    def take_steps(self, steps: int, hot: float, cold: float, crosses: bool) -> int:
        counters = self._counters
        scale = min(counters["total"], counters["best_total"])
        counters["unit"] = _UNIT * scale / self.instance.n
        return take_steps(self._state, steps, hot, cold, crosses)

    def present(self) -> PricedTree:
        counters = self._counters
        is_allowed = not counters["late"] and not counters["forbidden"]
        return PricedTree(counters["total"] if is_allowed else math.inf, self._tree("parent"))

    def best(self) -> PricedTree:
        if self._counters["best_total"] == math.inf:
            return self.present()
        return PricedTree(float(self._counters["best_total"]), self._tree("best_parent"))

    def _tree(self, column: str) -> Ints:
        return np.asarray(np.maximum(self._state.nodes[column], -1))


class _Asking(_ByTerms):
    """Minimises  value + weight * violation,  where both come from `mpb.evaluate`.

    The weight rises after each step that ends on a forbidden tree, and falls after each that does
    not. So the search keeps near the border of what is allowed. A step is one such question.
    """

    steps_a_batch = 20

    def __init__(
        self, instance: mpb.Instance, schedule: Schedule, budget: Budget, rng: np.random.Generator
    ) -> None:
        super().__init__(instance, schedule, budget, rng)
        self._counters["blindness"] = _BLINDNESS
        self._weight = 1.0
        # Without a count of steps, the budget expects compiled ones.
        is_timed = budget.most_steps == math.inf
        self.usual_steps_a_node *= _STEPS_A_QUESTION if is_timed else 1

    def load(self, parent: Ints) -> None:
        super().load(parent)
        self._best = self._present = self._asked()

    def _asked(self) -> tuple[float, float, Ints]:
        """Give the violation, the value and the tree. An infinite value counts as a violation."""
        tree = self._tree("parent")
        value, violation = mpb.evaluate(self.instance, tree)
        return (violation + len(tree), 0.0, tree) if value == math.inf else (violation, value, tree)

    def take_steps(self, steps: int, hot: float, cold: float, crosses: bool) -> int:
        for taken in range(1, steps + 1):
            self._ask_about_a_move(hot * (cold / hot) ** (taken / steps), crosses)
            if not self.budget.seconds_left():
                break
        return taken

    def _ask_about_a_move(self, temperature: float, crosses: bool) -> None:
        counters = self._counters
        violation, value, _ = self._present
        counters["unit"] = unit = (
            _UNIT_OF_QUESTIONS * (self._best[1] or value or 1.0) / self.instance.n
        )
        penalty = self._weight * unit
        counters["slack"] = penalty * violation if self.instance.problem.is_by_node else math.inf
        take_steps(self._state, _STEPS_A_QUESTION, temperature, temperature, crosses)
        if counters["is_open"]:
            trial = self._asked()
            rise = trial[1] - value + penalty * (trial[0] - violation)
            is_kept = bool(rise <= counters["most_rise"] or violation == math.inf)
            settle(self._state, is_kept)
            self._present = trial if is_kept else self._present
            self._best = trial if trial[:2] < self._best[:2] else self._best
        self._weight *= _PENALTY_GROWTH if self._present[0] else 1 / _PENALTY_GROWTH
        self._weight = min(max(self._weight, _PENALTIES[0]), _PENALTIES[1])

    def present(self) -> PricedTree:
        return _priced(*self._present)

    def best(self) -> PricedTree:
        return _priced(*self._best)


def _priced(violation: float, value: float, tree: Ints) -> PricedTree:
    return PricedTree(math.inf if violation else value, tree)


def _state_of(instance: mpb.Instance) -> State:
    n = instance.n
    links = ruled_links(instance)
    if n <= _FEW_NODES and not instance.problem.has_groups:
        links = links_of(instance, tabulate=True)
    near = neighbours_of(links, senders=_SENDERS)
    groups = np.array(
        instance.link_groups[0] if instance.problem.has_groups else np.zeros((0, 0), np.int64)
    )
    nodes = np.zeros(n, NODE)
    nodes["is_wanted"] = instance.wanted
    counters = np.zeros(1, COUNTERS)
    counters["limit"] = min(instance.problem.hop_limit or 0, n)
    counters["slack"] = -1
    return State(
        nodes=nodes,
        counters=counters,
        links=links,
        terms=node_terms_of(instance),
        known=np.zeros(KNOWN_TERMS, KNOWN),
        groups=groups,
        receivers=near.receivers,
        senders=near.senders,
        changed=np.zeros(n, np.int64),
        orphans=np.zeros(2 * n, np.int64),
        children=np.zeros(n + 1, np.int64),
        queue=np.zeros(n, np.int64),
    )
