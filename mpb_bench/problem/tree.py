"""The verifier. Every solver's tree passes through here, and its power is computed here."""

import math
import reprlib

import numpy as np

from .arrays import Floats, Ints, frozen
from .errors import InvalidTreeError, some
from .instance import Instance


def verify(instance: Instance, parent: object) -> float:
    """The power of a broadcast tree.

    Raises
    ------
    InvalidTreeError
        With the reason, unless `parent` spans the network from its source over existing links.
    """
    return verified(instance, parent)[1]


def verified(instance: Instance, parent: object) -> tuple[Ints, float]:
    """A read-only copy of a valid tree, and its power."""
    tree = as_indices(instance, parent)
    # With the source as its own parent, every node has a link, and every path ends there.
    senders = tree.copy()
    senders[instance.source] = instance.source
    _require_spanning(instance, senders)
    power = math.fsum(_powers(instance, senders).tolist())
    if power == math.inf:
        child = int(instance.costs(senders, np.arange(instance.n)).argmax())
        raise InvalidTreeError(f"there is no link from node {tree[child]} to its child {child}")
    return frozen(tree), power


def node_powers(instance: Instance, parent: Ints) -> Floats:
    """Each node's power in a valid tree: the cost of the link to its costliest child."""
    return _powers(instance, np.where(parent < 0, instance.source, parent))


def _powers(instance: Instance, senders: Ints) -> Floats:
    powers = np.zeros(instance.n)
    np.maximum.at(powers, senders, instance.costs(senders, np.arange(instance.n)))
    return powers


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
