"""What is known about a network's optimum."""

from dataclasses import dataclass, field

from .arrays import Ints

PROOF_TOLERANCE = 1e-6
"""A bound proves a tree optimal when the two agree this closely, relative to the power."""


def proves(lower_bound: float | None, power: float) -> bool:
    """Whether the bound meets the power. A bound above the power is false, and proves nothing."""
    return lower_bound is not None and abs(power - lower_bound) <= PROOF_TOLERANCE * power


def refutes(power: float, lower_bound: float) -> bool:
    """Whether a tree of this power shows the bound to be false."""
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
    """

    power: float
    parent: Ints = field(repr=False)
    lower_bound: float = 0.0
    found_by: str = ""
    bound_by: str = ""
    bound_seconds: float = 0.0
    effort: float = field(default=0.0, repr=False)

    @property
    def proven(self) -> bool:
        """Whether the tree is proven optimal."""
        return proves(self.lower_bound, self.power)
