"""A verified tree, with what is known about how it was found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .arrays import Floats, Ints
from .display import card
from .instance import Instance
from .reference import proves
from .tree import node_powers, verified


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A broadcast tree. `Solution(instance, parent)` verifies it and computes its power.

    Attributes
    ----------
    parent
        Each node's parent, and -1 for the source.
    power
        The sum of the node powers.
    solver
        The spec that made the tree.
    lower_bound
        The solver's bound, or None where it gave none or a false one.
    runtime
        Seconds in the solver.
    stats
        The numbers that the solver recorded.
    trace
        (seconds, power) for each better tree on the way.
    """

    instance: Instance
    parent: Ints
    power: float = field(init=False)
    solver: str = field(default="", kw_only=True)
    lower_bound: float | None = field(default=None, kw_only=True)
    runtime: float = field(default=0.0, kw_only=True)
    stats: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    trace: tuple[tuple[float, float], ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        parent, power = verified(self.instance, self.parent)
        object.__setattr__(self, "parent", parent)
        object.__setattr__(self, "power", power)

    @property
    def optimal(self) -> bool:
        """Whether the lower bound meets the power within 1e-6, relative."""
        return proves(self.lower_bound, self.power)

    @property
    def node_powers(self) -> Floats:
        """The power at which each node transmits."""
        return node_powers(self.instance, self.parent)

    def _facts(self) -> dict[str, str]:
        facts = {"power": f"{self.power:.10g}" + (" (proven optimal)" if self.optimal else "")}
        if self.lower_bound is not None and not self.optimal:
            facts["lower bound"] = f"{self.lower_bound:.10g}"
        known = self.instance.reference
        if known is not None and known.power > 0:
            target = "optimal" if known.proven else "best known"
            facts[f"gap to {target}"] = f"{self.power / known.power - 1:.2%}"
        facts["transmitters"] = f"{(self.node_powers > 0).sum():,} of {self.instance.n:,} nodes"
        facts["runtime"] = f"{self.runtime:.3g} s"
        return facts | {key: f"{value:.10g}" for key, value in self.stats.items()}

    def _title(self) -> str:
        return f"{self.solver or 'a tree'} on {self.instance.name}"

    def __str__(self) -> str:
        return "\n".join([self._title(), *(f"  {k}: {v}" for k, v in self._facts().items())])

    def __repr__(self) -> str:
        return f"<Solution: {self._title()}, power {self._facts()['power']}>"

    def _repr_html_(self) -> str:
        return card(self._title(), self._facts(), self.instance, self.parent)
