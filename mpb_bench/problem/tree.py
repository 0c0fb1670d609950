"""The verifier. Every solver's tree passes through here, and its power is computed here."""

import math
import reprlib
from typing import NamedTuple

import numpy as np

from ..errors import InvalidTreeError, some
from .arrays import Floats, Ints, frozen
from .calling import called, checked_number
from .instance import Instance
from .powers import Powers, flooded
from .tree_view import Tree, own_where_none


class Verified(NamedTuple):
    """A tree that has passed the verifier, with its value."""

    parent: Ints
    power: float
    node_powers: Floats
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
    power, broken = _by_the_rules(instance, well_formed(instance, parent))
    return Evaluation(power, sum(broken.values(), 0.0))


def verified(instance: Instance, parent: object) -> Verified:
    """Give a read-only copy of a valid tree that keeps the rules, and its value."""
    tree = well_formed(instance, parent)
    problem = instance.problem
    if not problem.rules or not problem.tree_rules:
        return tree
    stored = problem.stored_values.get(tree.parent.astype("<i8").tobytes())
    if stored is not None and not problem.is_loaded:
        return tree._replace(power=stored)
    power, broken = _by_the_rules(instance, tree)
    if broken:
        amounts = (f"{rule} by {amount:.6g}" for rule, amount in broken.items())
        raise InvalidTreeError(f"the tree breaks the rule {', and '.join(amounts)}")
    if power == math.inf:
        raise InvalidTreeError(f"the tree's value is infinite under {problem}")
    return tree._replace(power=power)


def _by_the_rules(instance: Instance, tree: Verified) -> tuple[float, dict[str, float]]:
    """Give the objective, and the amount of each constraint that is broken."""
    shown = Tree(instance, tree.parent, tree.node_powers)
    power = tree.power
    broken = {}
    for rule in instance.problem.tree_rules:
        value = checked_number(rule, instance.name, called(rule, instance.name, shown))
        if rule.kind == "objective":
            power = value
        elif value:
            broken[rule.text] = value
    return power, broken


def well_formed(instance: Instance, parent: object) -> Verified:
    """Give a read-only copy of a valid tree, and its plain power. No rule is asked."""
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
        raise InvalidTreeError(f"there is no link from node {tree[child]} to its child {child}")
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
        raise InvalidTreeError(f"node {node} has a parent out of range: {tree[node]}")
    needed = instance.wanted.copy()
    ancestors = own_where_none(tree)
    for _ in range(instance.n.bit_length()):
        needed[ancestors[needed]] = True
        ancestors = ancestors[ancestors]
    if (missed := np.flatnonzero(instance.wanted & (ancestors != instance.source))).size:
        cause = "a cycle cuts" if tree[ancestors[missed[0]]] >= 0 else "a missing parent cuts"
        raise InvalidTreeError(f"{cause} the destination {some(missed)} off from the source")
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
        raise InvalidTreeError(f"node {node} has {fault}")
    ancestors = senders
    for _ in range(instance.n.bit_length()):
        ancestors = ancestors[ancestors]
    if np.count_nonzero(ancestors != instance.source):
        cut_off = np.flatnonzero(ancestors != instance.source).tolist()
        raise InvalidTreeError(f"a cycle cuts node {some(cut_off)} off from the source")
