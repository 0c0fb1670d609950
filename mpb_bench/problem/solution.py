"""A verified tree, with what is known about how it was found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints
from .display import html_card
from .instance import Instance
from .powers import Powers
from .radio import legal_warning
from .reference import proves, unwatched_reference
from .terms import node_terms
from .tree import node_powers, verified
from .tree_view import children_of, depths, own_where_none
from .without_rules import without_problem


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A tree. `Solution(instance, parent)` verifies it, or `Powers`, and computes its power.

    Attributes
    ----------
    parent
        Each node's parent, and -1 for the source and for the nodes that a multicast leaves out.
    power
        The sum of the node powers, or the value of the problem's objective.
    solver
        The spec that made the tree.
    lower_bound
        The solver's bound, or None where it gave none or a false one.
    bound_claimed
        Whether that bound rests on a user's code, with no certificate.
    runtime
        Seconds in the solver.
    stats
        The numbers that the solver recorded.
    trace
        (seconds, power) for each better tree on the way.
    proof
        The solver's certificate for `check_proof`, or None.
    chosen
        The node powers, where the solver answered with `Powers`.
    """

    instance: Instance
    parent: Ints
    power: float = field(init=False)
    solver: str = field(default="", kw_only=True)
    lower_bound: float | None = field(default=None, kw_only=True)
    bound_claimed: bool = field(default=False, kw_only=True)
    runtime: float = field(default=0.0, kw_only=True)
    stats: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    trace: tuple[tuple[float, float], ...] = field(default=(), kw_only=True)

    proof: bytes | None = field(default=None, kw_only=True)
    chosen: Floats | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        answer = self.parent if self.chosen is None else Powers(self.chosen)
        tree = verified(self.instance, answer)
        vars(self).update(parent=tree.parent, power=tree.power, chosen=tree.chosen)

    @property
    def optimal(self) -> bool:
        """Whether the lower bound meets the power within 1e-6, relative."""
        return proves(self.lower_bound, self.power)

    @property
    def node_powers(self) -> Floats:
        """The power at which each node transmits; under `link_groups` or `node_cost`, its term."""
        if self.chosen is not None:
            return self.chosen
        has_code = self.instance.problem.is_loaded
        terms = node_terms(self.instance, self.parent) if has_code else None
        return node_powers(self.instance, self.parent) if terms is None else terms

    @property
    def depth(self) -> Ints:
        """Each node's links from the source, and -1 for a node that a multicast leaves out."""
        return depths(self.parent, self.instance.source)

    @property
    def children(self) -> tuple[list[int], ...]:
        """Each node's children, in rising order."""
        return children_of(self.parent)

    @property
    def settings(self) -> dict[int, float]:
        """Each transmitter's output in dBm. Empty without a radio."""
        radio = self.instance.radio
        if radio is None:
            return {}
        # A rule's link costs are no currents, so the radio's own are taken.
        plain = without_problem(self.instance)
        powers = node_powers(plain, self.parent) if self.instance.problem else self.node_powers
        if self.instance.problem.has_built_in("symmetric"):
            to_parents = plain.costs(np.arange(plain.n), own_where_none(self.parent))
            powers = np.maximum(powers, to_parents)
        senders = np.union1d(np.flatnonzero(powers), self.parent[self.parent >= 0]).tolist()
        currents = (powers[senders] - self.instance.fixed_cost).tolist()
        setting = {current: radio.setting(current) for current in set(currents)}
        return {node: setting[current] for node, current in zip(senders, currents, strict=True)}

    @property
    def is_a_current(self) -> bool:
        """Whether `power` is a radio's total current, and not some rule's value."""
        rules = self.instance.problem.rules
        return self.instance.radio is not None and all(own.kind == "constraint" for own in rules)

    @property
    def weakest_link(self) -> tuple[int, int, float] | None:
        """With a radio: the sender, the receiver and the dB to spare, the margin included."""
        instance = self.instance
        children = np.flatnonzero(self.parent >= 0)
        if instance.radio is None or instance.levels is None or not len(children):
            return None
        outputs = [dbm for dbm, _ in instance.radio.levels]
        reach = dict(zip(outputs, instance.levels[:, 0], strict=True))
        settings = self.settings
        senders = self.parent[children]
        reaches = np.array([reach[settings[sender]] for sender in senders.tolist()])
        with np.errstate(divide="ignore"):
            spare = 10 * np.log10(reaches / instance.needs(senders, children))
        link = int(spare.argmin())
        return int(senders[link]), int(children[link]), float(spare[link] + instance.radio.margin)

    def _facts(self) -> dict[str, str]:
        facts = {"power": f"{self.power:.10g}"}
        if self.optimal:
            facts["power"] += " (claimed optimal)" if self.bound_claimed else " (proven optimal)"
        if self.instance.problem:
            facts["problem"] = str(self.instance.problem)
        if self.instance.radio is not None:
            if self.is_a_current:
                facts["total current"] = f"{self.power:.6g} mA"
            if warning := legal_warning(self.instance.radio, self.settings.values()):
                facts["warning"] = warning
        if weakest := self.weakest_link:
            ends = " -> ".join(map(self.instance.label, weakest[:2]))
            facts["weakest link"] = f"{ends}, with {weakest[2]:.2f} dB to spare"
        if self.lower_bound is not None and not self.optimal:
            basis = "claimed" if self.bound_claimed else "not checked"
            facts["lower bound"] = f"{self.lower_bound:.10g} ({basis})"
        known = unwatched_reference(self.instance)
        if known is not None and known.power > 0:
            target = "optimal" if known.proven else "best known"
            facts[f"gap to {target}"] = f"{self.power / known.power - 1:.2%}"
        facts["transmitters"] = f"{(self.node_powers > 0).sum():,} of {self.instance.n:,} nodes"
        facts["runtime"] = f"{self.runtime:.3g} s"
        return facts | {key: f"{value:.10g}" for key, value in self.stats.items()}

    def _title(self) -> str:
        return f"{self.solver or 'a tree'} on {self.instance.name}"

    def __str__(self) -> str:
        lines = [f"  {name}: {value}" for name, value in self._facts().items()]
        return "\n".join([self._title(), *lines])

    def __repr__(self) -> str:
        return f"<Solution: {self._title()}, power {self._facts()['power']}>"

    def _repr_html_(self) -> str:
        return html_card(self._title(), self._facts(), self.instance, self.parent)
