"""All that a protocol is told: one node's surroundings, and what it has heard."""

import copy
import math
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...problem.arrays import Flags, Floats, Ints
from ...problem.validation import whole_number


class Message(NamedTuple):
    """One transmission, as its sender or a hearer has it."""

    sender: int
    power: float
    data: Any = None


def _copier(sender: int, data: Any) -> Callable[[], Any]:
    """Give a function that gives copies of the data as it is now."""
    if isinstance(data, int | float | str | bytes | None):
        return lambda: data
    # Unpickling is the quickest deep copy, but a class from a notebook has no importable name.
    with suppress(Exception):
        return partial(pickle.loads, pickle.dumps(data, pickle.HIGHEST_PROTOCOL))
    try:
        return partial(copy.deepcopy, copy.deepcopy(data))
    except Exception as error:
        raise InputError(f"node {sender} sent data that cannot be copied: {error}") from None


class Node:
    """One node, as it sees itself. Nodes are named by their indices in the network.

    Attributes
    ----------
    id, is_source
        Which node it is.
    neighbours, costs
        The nodes that it has a link to and from, in rising order, and its cost to each.
    heard
        Each message so far, oldest first, with its `sender`, `power` and `data`.
    waited
        Rounds since it first had the message.
    sent
        The messages that it has transmitted.
    memory
        A dict of its own, kept between calls.
    """

    def __init__(
        self,
        node: int,
        is_source: bool,
        links: tuple[Ints, Floats],
        look: Callable[[], Ints],
        costs_among: Callable[[Ints, Ints], Floats],
    ) -> None:
        self.id = node
        self.is_source = is_source
        self.waited = 0
        self.neighbours, self.costs = links
        self.heard: list[Message] = []
        self.sent: list[Message] = []
        self._copiers: list[Callable[[], Any]] = []
        self.memory: dict[Any, Any] = {}
        self._look = look
        self._costs_among = costs_among
        self._alarm = 0

    @property
    def view(self) -> Ints:
        """The nodes within the protocol's number of hops, itself included, in rising order."""
        return self._look().copy()

    def costs_among(self, senders: ArrayLike, receivers: ArrayLike) -> Floats:
        """Give a row of costs for each sender, with `inf` between nodes that are no neighbours."""
        nodes = self._look()
        both_ends = np.asarray(senders, int), np.asarray(receivers, int)
        for ends in both_ends:
            places = np.searchsorted(nodes, ends).clip(max=len(nodes) - 1)
            for unseen in ends[nodes[places] != ends][:1]:
                raise InputError(f"node {self.id} cannot see node {unseen}; give it more hops")
        return self._costs_among(*both_ends)

    def uncovered(self) -> Flags:
        """Say which neighbours no message that it heard from a neighbour has reached."""
        known = set(self.neighbours.tolist())
        heard = [message for message in self.heard if message.sender in known]
        costs = self.costs_among([message.sender for message in heard], self.neighbours)
        powers = np.array([message.power for message in heard])
        return np.asarray((costs > powers[:, None]).all(axis=0))

    def transmit(self, power: float, data: Any = None) -> None:
        """Send the message. Each hearer gets its own copy of the data. Each time is charged."""
        if not isinstance(power, Real) or not 0 <= power < math.inf:
            raise InputError(f"node {self.id} cannot transmit at the power {power!r}")
        self._copiers.append(_copier(self.id, data))
        self.sent.append(Message(self.id, float(power), data))

    def wait(self, rounds: int = 1) -> None:
        """Be called again after so many rounds, even if nothing is heard."""
        self._alarm = whole_number("rounds", rounds, 1)
