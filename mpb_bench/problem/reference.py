"""What is known about a network's optimum."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .arrays import Ints

PROOF_TOLERANCE = 1e-6
"""A bound proves a tree optimal when the two agree this closely, relative to the power."""
RECORD_MARGIN = 1e-9
"""A tree breaks a record if it is better by more than this, relative: less may be rounding."""


def proves(lower_bound: float | None, power: float) -> bool:
    """Say whether the bound meets the power.

    A bound above the power is false, and proves nothing.
    """
    return lower_bound is not None and abs(power - lower_bound) <= PROOF_TOLERANCE * power


def refutes(power: float, lower_bound: float) -> bool:
    """Say whether a tree of this power shows the bound to be false."""
    return lower_bound - power > PROOF_TOLERANCE * power


@dataclass(frozen=True, eq=False)
class Reference:
    """The best known tree of a network, and the best known lower bound.

    Attributes
    ----------
    power, parent
        The tree.
    lower_bound
        No tree has less power.
    found_by
        The spec of the solver that found the tree.
    bound_by, bound_seconds
        The solver that gave the bound, and its runtime. Where `proven`, this is the proof.
    effort
        The longest time limit under which a proof was tried, in seconds.
    checked
        Whether the independent checker accepted a proof of `lower_bound`.
    finder, found_on, found_seed, found_seconds
        For a record: who found the tree, on which date, and that run's seed and runtime.
    """

    power: float
    parent: Ints = field(repr=False)
    lower_bound: float = 0.0
    found_by: str = ""
    bound_by: str = ""
    bound_seconds: float = 0.0
    effort: float = field(default=0.0, repr=False)
    checked: bool = False

    finder: str = ""
    found_on: str = ""
    found_seed: int = field(default=0, repr=False)
    found_seconds: float = field(default=0.0, repr=False)

    @property
    def proven(self) -> bool:
        """Whether the tree is proven optimal."""
        return proves(self.lower_bound, self.power)


READ_MARK = "MPB_READ_MARK"
"""In a worker and all that it starts, this variable names a file. It lists the networks whose
stored answer was read, each by its `layout`, which is a hash of the nodes' places."""


class WatchedReference:
    """The attribute `Instance.reference`. A solver that reads the answer leaves a mark."""

    def __get__(self, instance: Any, owner: object = None) -> Reference | None:
        known: Reference | None = None if instance is None else vars(instance)["reference"]
        if known is not None and READ_MARK in os.environ:
            with suppress(OSError), open(os.environ[READ_MARK], "a", encoding="ascii") as marks:
                marks.write(f"{instance.layout}\n")
        return known

    def __set__(self, instance: object, value: Any) -> None:
        vars(instance)["reference"] = value


def unwatched_reference(instance: object) -> Reference | None:
    """Give the reference for the framework's own checks, which tell the solver nothing."""
    known: Reference | None = vars(instance)["reference"]
    return known
