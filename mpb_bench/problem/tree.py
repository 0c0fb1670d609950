"""The verifier. Every solver's tree passes through here, and its power is computed here."""

import math
import reprlib
from typing import NamedTuple

import numpy as np

from ..errors import InvalidTreeError, RuleError, some
from .arrays import Floats, Ints, frozen
from .calling import call_rule, checked_number
from .instance import Instance
from .powers import Powers, flooded
from .rules import Rule
from .terms import node_terms
from .tree_view import Tree, depths, own_where_none

_LONGEST_NAMED = 8


class Verified(NamedTuple):
    """A tree that has passed the verifier, with its value."""

    parent: Ints
    power: float
    node_powers: Floats
    """Under an objective that is a sum over the nodes, each node's term."""
    is_chosen: bool = False
    """Whether the answer was `Powers`, so that a node may pay more than its children need."""

    @property
    def chosen(self) -> Floats | None:
        return self.node_powers if self.is_chosen else None

    @property
    def answer(self) -> Ints | Powers:
        """What a solver would return to give this tree again."""
        return Powers(self.node_powers) if self.is_chosen else self.parent


class Evaluation(NamedTuple):
    """A tree's objective, and the sum of the amounts by which it breaks constraints."""

    power: float
    violation: float

    @property
    def is_allowed(self) -> bool:
        """Whether the tree breaks no constraint, and has a finite objective."""
        return not self.violation and self.power < np.inf


def verify(instance: Instance, parent: object) -> float:
    """Give the power of a tree or of `Powers`, or the problem's objective if it has one.

    A multicast tree is pruned first.

    Raises
    ------
    InvalidTreeError
        With the reason, unless the source reaches every destination over existing links, and the
        tree keeps every rule.
    """
    return verified(instance, parent).power


def evaluate(instance: Instance, parent: object) -> Evaluation:
    """Do as `verify`, but give `(power, violation)` also for a tree that breaks a rule.

    `violation` is the sum of the constraints' amounts. A search uses it to find an allowed tree.
    """
    tree, broken = _by_the_rules(instance, well_formed(instance, parent))
    return Evaluation(tree.power, sum(broken.values(), 0.0))


def verified(instance: Instance, parent: object) -> Verified:
    """Give a read-only copy of a valid tree that keeps the rules, and its value."""
    tree = well_formed(instance, parent)
    problem = instance.problem
    if problem.is_plain:
        return tree
    stored = problem.stored_values.get(tree.parent.astype("<i8").tobytes())
    if stored is not None and not problem.is_loaded:
        return tree._replace(power=stored)
    tree, broken = _by_the_rules(instance, tree)
    if broken:
        causes = (_breach(instance, tree, rule, amount) for rule, amount in broken.items())
        error = InvalidTreeError(f"the tree breaks the rule {'; and '.join(causes)}")
        if problem.hop_limit:
            is_late = depths(tree.parent, instance.source) > problem.hop_limit
            error.nodes = np.flatnonzero(is_late).tolist()
        raise _about(error, instance, tree.parent)
    if tree.power == math.inf:
        error = InvalidTreeError(f"the tree's value is infinite under {problem}")
        raise _about(error, instance, tree.parent)
    return tree


def require_one_value(instance: Instance, first: float, second: float) -> None:
    """Compare two evaluations of one tree. A rule that draws at random has no optimum."""
    if not math.isclose(first, second, rel_tol=1e-9):
        raise RuleError(
            f"under {instance.problem}, one tree of {instance.name} had the values "
            f"{first:.10g} and {second:.10g}; a rule must give a tree one value, "
            "so seed its random numbers"
        )


def _breach(instance: Instance, tree: Verified, rule: str, amount: float) -> str:
    if rule.partition(":")[0] != "hops":
        return f"{rule} by {amount:.6g}"
    deepest = depths(tree.parent, instance.source).max()
    return f"{rule} by {amount:.6g} hops in all: its deepest node is {deepest} hops from the source"


def _about(error: InvalidTreeError, instance: Instance, parent: object) -> InvalidTreeError:
    error.instance = instance
    error.parent = parent
    return error


def _by_the_rules(instance: Instance, tree: Verified) -> tuple[Verified, dict[str, float]]:
    """Give the tree with its objective, and the amount of each constraint that is broken."""
    # Chosen powers are judged with their tree's own too, or they could beat the best of all trees.
    all_powers = [tree.node_powers]
    if tree.is_chosen:
        all_powers.append(frozen(node_powers(instance, tree.parent)))

    def value_of(rule: Rule) -> float:
        # Each call gets its own lists of children, which it may change to no effect.
        trees = (Tree(instance._for_rules, tree.parent, powers) for powers in all_powers)
        values = (call_rule(rule, instance.name, shown) for shown in trees)
        return max(checked_number(rule, instance.name, value) for value in values)

    constraints = (rule for rule in instance.problem.rules if rule.kind == "constraint")
    broken = {rule.text: amount for rule in constraints if (amount := value_of(rule))}
    if (objective := instance.problem.objective) is None:
        return tree, broken
    if (terms := node_terms(instance, tree.parent)) is None:
        return tree._replace(power=value_of(objective)), broken
    return Verified(tree.parent, math.fsum(terms.tolist()), frozen(terms)), broken


def well_formed(instance: Instance, parent: object) -> Verified:
    """Give a read-only copy of a valid tree, and its plain power. No rule is asked."""
    try:
        return _well_formed(instance, parent)
    except InvalidTreeError as error:
        raise _about(error, instance, parent) from None


def _well_formed(instance: Instance, parent: object) -> Verified:
    if isinstance(parent, Powers):
        tree, paid = flooded(instance, parent.powers)
        tree = _pruned(instance, tree) if instance.is_multicast else tree
        return Verified(frozen(tree), math.fsum(paid.tolist()), frozen(paid), is_chosen=True)
    tree = as_indices(instance, parent)
    if instance.is_multicast:
        tree = _pruned(instance, tree)
        senders = own_where_none(tree)
    else:
        # With the source as its own parent, every node has a link, and every path ends there.
        senders = tree.copy()
        senders[instance.source] = instance.source
        _require_spanning(instance, senders)
    powers = _powers(instance, senders)
    power = math.fsum(powers.tolist())
    if power == math.inf:
        child = int(instance.costs(senders, np.arange(instance.n)).argmax())
        cause = f"there is no link from node {tree[child]} to its child {child}"
        raise InvalidTreeError(cause, [child])
    return Verified(frozen(tree), power, frozen(powers))


def node_powers(instance: Instance, parent: Ints) -> Floats:
    """Give each node's power in a valid tree: the cost of the link to its costliest child."""
    return _powers(instance, own_where_none(parent))


def _powers(instance: Instance, senders: Ints) -> Floats:
    powers = np.zeros(instance.n)
    np.maximum.at(powers, senders, instance.costs(senders, np.arange(instance.n)))
    return powers


def _pruned(instance: Instance, tree: Ints) -> Ints:
    """Give the tree without the branches that lead to no destination."""
    for node in np.flatnonzero((tree < -1) | (tree >= instance.n))[:1]:
        raise InvalidTreeError(f"node {node} has a parent out of range: {tree[node]}", [node])
    needed = instance.wanted.copy()
    ancestors = own_where_none(tree)
    for _ in range(instance.n.bit_length()):
        needed[ancestors[needed]] = True
        ancestors = ancestors[ancestors]
    if (missed := np.flatnonzero(instance.wanted & (ancestors != instance.source))).size:
        top = int(ancestors[missed[0]])
        cut_off = f"the destination {some(missed)}"
        if tree[top] >= 0:
            raise _cycle_error(tree, top, cut_off)
        raise InvalidTreeError(f"a missing parent cuts {cut_off} off from the source", [top])
    return np.where(needed, tree, -1)


def as_indices(instance: Instance, parent: object) -> Ints:
    try:
        values = np.asarray(parent)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InvalidTreeError(f"a tree is an array of parent indices, not {reprlib.repr(parent)}")
    if len(values) != instance.n:
        raise InvalidTreeError(f"the tree has length {len(values)}, but n is {instance.n}")
    if values.dtype.kind == "f":
        for node in np.flatnonzero(~(np.abs(values) < 2**53) | (values != np.round(values)))[:1]:
            raise InvalidTreeError(f"node {node}'s parent {values[node]} is not a whole number")
    if values[instance.source] != -1:
        raise InvalidTreeError(
            f"the source {instance.source} must have the parent -1, not {values[instance.source]}"
        )
    return values.astype(np.int64)


def _require_spanning(instance: Instance, senders: Ints) -> None:
    # Seen as unsigned, a negative index is too large, so one pass checks both ends of the range.
    unsigned = senders.view(np.uint64)
    if unsigned.max() >= instance.n:
        node = int(np.argmax(unsigned >= instance.n))
        fault = "no parent" if senders[node] == -1 else f"a parent out of range: {senders[node]}"
        raise InvalidTreeError(f"node {node} has {fault}", [node])
    ancestors = senders
    for _ in range(instance.n.bit_length()):
        ancestors = ancestors[ancestors]
    if np.count_nonzero(ancestors != instance.source):
        cut_off = np.flatnonzero(ancestors != instance.source).tolist()
        raise _cycle_error(senders, int(ancestors[cut_off[0]]), f"node {some(cut_off)}")


def _cycle_error(parent: Ints, member: int, cut_off: str) -> InvalidTreeError:
    upward = [member]
    while parent[upward[-1]] != member:
        upward.append(int(parent[upward[-1]]))
    cycle = np.roll(upward[::-1], -int(np.argmin(upward[::-1]))).tolist()
    path = [*cycle, cycle[0]] if len(cycle) <= _LONGEST_NAMED else [*cycle[:_LONGEST_NAMED], "..."]
    return InvalidTreeError(
        f"a cycle cuts {cut_off} off from the source: {' -> '.join(map(str, path))}", cycle
    )
