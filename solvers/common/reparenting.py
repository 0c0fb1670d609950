"""The search behind `reparent`: simulated annealing with an adaptive penalty.

It minimises  value + weight * violation,  where both come from `mpb.evaluate`. The weight rises
after each step that ends on a forbidden tree, and falls after each that does not. So the search
keeps near the border of what is allowed. A tree here holds all nodes that the source can reach.
"""

import math
import random
from contextlib import suppress

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Floats, Ints, any_tree, grow, links_of

from .budget import Budget
from .deadline import matrix_is_in_time, note_cut_short

# Temperatures are in the value of a mean node.
_HOT = 1.0
_COLD = 0.03
_STEPS_A_COOLING = 8  # times N^2
_PENALTY_GROWTH = 1.02
_MOST_PENALTY = 1e6
_MOST_REMEMBERED = 2_000_000  # parents, in all trees
# The chance of looking one rank farther for a parent.
_FARTHER = 0.75

Parents = list[int]


def searched(
    instance: mpb.Instance, start: Ints | None, context: mpb.Context, steps: float, seconds: float
) -> Ints:
    """Give the best allowed tree. Raises `InvalidTreeError` if it finds none."""
    budget = Budget(context, steps, seconds)
    links = links_of(instance)
    starts = [grow(links, True, context.remaining, begun=start)]
    judge = _Judge(instance, context)
    judge.of(starts[0].tolist())
    if instance.n > 2 and matrix_is_in_time(instance, context):
        starts.append(grow(links, False, context.remaining))
        # Breadth first, over the longest links: the fewest hops.
        starts.append(any_tree(links))
        moves = _Moves(instance, random.Random(int(context.rng.integers(2**63))))
        _anneal([tree.tolist() for tree in starts], judge, moves, budget)
    context.record(steps=budget.steps)
    if budget.steps < steps < math.inf and instance.n > 2:
        note_cut_short(context)
    if judge.best is None:
        try:
            mpb.verify(instance, judge.nearest)
        except mpb.InvalidTreeError as error:
            raise mpb.InvalidTreeError(f"no allowed tree was found; at best, {error}") from None
    return np.array(judge.best)


class _Judge:
    """Asks the rules once for each tree, and reports the best."""

    def __init__(self, instance: mpb.Instance, context: mpb.Context) -> None:
        self._instance = instance
        self._context = context
        self._known: dict[tuple[int, ...], tuple[float, float]] = {}
        self._least = (math.inf, math.inf)
        self.best: Parents | None = None
        self.nearest: Parents = []

    def of(self, tree: Parents) -> tuple[float, float]:
        """Give the value and the violation. An infinite value counts as a violation."""
        key = tuple(tree)
        if key not in self._known:
            if len(self._known) * len(tree) > _MOST_REMEMBERED:
                self._known.clear()
            value, violation = mpb.evaluate(self._instance, tree)
            if value == math.inf:
                value = 0.0
                violation += len(tree)
            self._known[key] = value, violation
            if (violation, value) < self._least or not self.nearest:
                self._least = violation, value
                self.nearest = tree
                if not violation:
                    self.best = tree
                    self._context.report(tree)
        return self._known[key]


def _anneal(starts: list[Parents], judge: _Judge, moves: "_Moves", budget: Budget) -> None:
    """Cool again and again, from each start and from the best tree in turn."""
    n = len(starts[0])
    for tree in starts:
        judge.of(tree)
    coolings = max(
        1, round(min(budget.most_steps, 1e4 * budget.seconds_left()) / n**2 / _STEPS_A_COOLING)
    )
    weight = 1.0
    cooling = -1
    while (spent := budget.spent()) < 1:
        turn, progress = divmod(spent * coolings, 1)
        if turn > cooling:
            cooling = int(turn)
            tree = starts[cooling // 2 % len(starts)] if cooling % 2 else judge.nearest
            value, violation = judge.of(tree)
        unit = (judge.of(judge.nearest)[0] or value or 1.0) / n
        temperature = _HOT * (_COLD / _HOT) ** progress
        trial = moves.changed(tree)
        trial_value, trial_violation = judge.of(trial)
        rise = (trial_value - value) / unit + weight * (trial_violation - violation)
        if rise <= -temperature * math.log(1 - moves.rng.random()) or violation == math.inf:
            tree = trial
            value = trial_value
            violation = trial_violation
        weight *= _PENALTY_GROWTH if violation else 1 / _PENALTY_GROWTH
        weight = min(max(weight, 1 / _MOST_PENALTY**0.2), _MOST_PENALTY)
        budget.steps += 1


class _Moves:
    """Each move changes a copy of the tree, and leaves it a tree over existing links."""

    def __init__(self, instance: mpb.Instance, rng: random.Random) -> None:
        self.rng = rng
        self._costs = instance.matrix
        self._nodes = np.flatnonzero(instance.reachable).tolist()
        self._receivers = [
            self._linked(row, node, instance) for node, row in enumerate(self._costs)
        ]
        self._senders = [
            self._linked(row, node, instance) for node, row in enumerate(self._costs.T)
        ]

    @staticmethod
    def _linked(costs: Floats, node: int, instance: mpb.Instance) -> list[int]:
        order = costs.argsort(kind="stable")
        is_linked = (costs[order] < math.inf) & instance.reachable[order] & (order != node)
        return list(order[is_linked].tolist())

    def changed(self, tree: Parents) -> Parents:
        tree = tree.copy()
        moves = (self._move_subtree, self._move_subtree, self._adopt, self._empty, self._turn)
        while True:
            self.rng.choice(moves)(tree, self.rng.choice(self._nodes))
            if self.rng.random() < _FARTHER:
                return tree

    def _near(self, nodes: list[int]) -> int:
        """Draw one of them, and the first ones most often."""
        rank = int(math.log(1 - self.rng.random()) / math.log(_FARTHER))
        return nodes[rank] if rank < len(nodes) else self.rng.choice(nodes)

    def _move_subtree(self, tree: Parents, node: int) -> None:
        """Hang the node below a near one, or below that one's parent."""
        if tree[node] >= 0:
            sender = self._near(self._senders[node])
            if self.rng.random() < 0.5 and tree[sender] >= 0:
                sender = tree[sender]
            if self._costs[sender, node] < math.inf and node not in _ancestry(tree, sender):
                tree[node] = sender

    def _adopt(self, tree: Parents, node: int) -> None:
        """Let the node adopt all within some range, but for its ancestors."""
        receivers = self._receivers[node]
        ancestors = _ancestry(tree, node)
        count = int((len(receivers) + 1) ** self.rng.random())
        for receiver in receivers[:count]:
            if receiver not in ancestors:
                tree[receiver] = node

    def _empty(self, tree: Parents, node: int) -> None:
        """Give the node's farthest children to those who need the least extra power for them."""
        children = [child for child in self._receivers[node] if tree[child] == node]
        power = [0.0] * len(tree)
        for child, sender in enumerate(tree):
            if sender >= 0:
                power[sender] = max(power[sender], self._costs[sender, child])
        for child in reversed(children[int(len(children) * self.rng.random() ** 2) :]):
            costs = self._costs[:, child]
            senders = sorted(self._senders[child], key=lambda own: max(costs[own] - power[own], 0))
            with suppress(StopIteration):
                others = (own for own in senders if own != node)
                sender = next(own for own in others if child not in _ancestry(tree, own))
                tree[child] = sender
                power[sender] = max(power[sender], costs[sender])

    def _turn(self, tree: Parents, node: int) -> None:
        """Move the node, and turn the link to its former parent around."""
        former = tree[node]
        self._move_subtree(tree, node)
        is_linked = former >= 0 and self._costs[node, former] < math.inf
        if is_linked and former not in _ancestry(tree, node):
            tree[former] = node


def _ancestry(tree: Parents, node: int) -> list[int]:
    """Give the node and all above it."""
    line = []
    while node >= 0:
        line.append(node)
        node = tree[node]
    return line
