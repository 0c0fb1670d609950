"""A network: nodes, a source, and the power that each link needs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, some, unknown_name
from ..system.memory import require_memory
from . import validation
from .arrays import Flags, Floats, Ints, frozen, frozen_in_place
from .calling import call_rule, checked_costs, checked_groups
from .costs import CAP_SLACK, cartesian, power_between, price_list, priced
from .data import LinkData, NamedColumns, Unread
from .describing import shortfalls, variant_text
from .display import html_card
from .radio import Radio, alpha_of, checked_radio, radio_assuming
from .reachability import reached_by_rows, reached_in_space
from .reference import WatchedReference, unwatched_reference
from .rules import NO_PROBLEM, Problem, Rule

_FEW_NODES = 1000
_BLOCK_CELLS = 2**18
_BYTES_A_GROUPED_LINK = 72
DATA_FIELDS = ("node_data", "link_data", "_unread_of_nodes", "_unread_of_links")
_CHANGEABLE = ("destinations", "fixed_cost", "levels", "radio", "source", "alpha", "max_power")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A read-only network. Make one with `from_points`, `from_matrix` or `read_instance`.

    Attributes
    ----------
    name, n, source
        Nodes are numbered from 0 to n - 1.
    points
        N x 2 or N x 3 coordinates, or None for a matrix. Where `geographic`, they are
        longitude and latitude in degrees.
    alpha
        A link needs `distance ** alpha`. None for a matrix.
    max_power
        The most that each node's links may need, or None.
    destinations
        The nodes that a multicast must reach, or None for a broadcast.
    fixed_cost
        What each transmitter pays once.
    levels, radio
        Rows of (the most need that it meets, its cost), and the `Radio` that gave them; or None.
    unit
        For a radio's sake: the coordinates' unit of length; for a matrix, "m" where it holds
        `metres ** alpha`, "loss" for path losses as plain ratios, "mW", or empty if unknown.
    labels
        The nodes' names in the file that they came from, or None.
    reference
        The best known tree and bound, or None.
    set_name
        The stored set or folder that the network belongs to.
    attributes
        How a generated network was drawn, such as its `placement`. They become result columns.
    problem
        Its rules' options, by their names. `with_problem` sets it.
    node_data, link_data
        Named columns for rules to read: a number for each node, or N x N with NaN where there is
        no link. A file's columns go by their names in lower case, without the unit.
    reading, origin
        One line on how its file was read, and that file's path.
    """

    name: str
    n: int
    source: int
    points: Floats | None = None
    alpha: float | None = None
    geographic: bool = False
    max_power: Floats | None = None
    labels: tuple[str, ...] | None = None
    destinations: Ints | None = None
    fixed_cost: float = 0.0
    levels: Floats | None = None
    radio: Radio | None = None
    unit: str = ""
    reference: WatchedReference = WatchedReference()  # noqa: RUF009
    set_name: str = ""
    reading: str = ""
    origin: str = ""
    attributes: Mapping[str, str | float] = field(default_factory=dict)
    problem: Problem = field(default_factory=lambda: NO_PROBLEM)
    node_data: Mapping[str, Floats] = field(default_factory=dict)
    link_data: LinkData = field(default_factory=LinkData)
    _given_matrix: Floats | None = None
    _ruled_costs: Floats | None = None
    _unread_of_nodes: Mapping[str, Unread] = field(default_factory=dict)
    _unread_of_links: Mapping[str, Unread] = field(default_factory=dict)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        source: int = 0,
        alpha: float | None = None,
        max_power: ArrayLike | None = None,
        *,
        name: str = "",
        labels: Iterable[object] | None = None,
        geographic: bool = False,
        destinations: Iterable[int | str] | None = None,
        fixed_cost: float = 0.0,
        levels: ArrayLike | None = None,
        radio: Radio | str | None = None,
        unit: str = "m",
        environment: str | None = None,
        margin: float | None = None,
        node_data: Mapping[str, ArrayLike] | None = None,
        link_data: Mapping[str, ArrayLike] | None = None,
    ) -> Instance:
        """Make a network in which a link needs `distance ** alpha`.

        Parameters
        ----------
        points
            N x 2 or N x 3 coordinates.
        alpha
            2 by default, or the environment's.
        max_power
            One number, or one for each node. Costlier links do not exist.
        geographic
            The points are (longitude, latitude) in degrees, and distances great-circle metres.
        destinations
            Indices or labels, for a multicast. Other nodes may relay, or be left out.
        fixed_cost
            Added to every link.
        levels, radio
            A link then costs the cheapest level that meets its need.
        environment
            "free-space", "outdoor", "urban" or "indoor". It gives alpha and the loss at 1 m.
        margin
            The dB that the radio keeps in hand on every link.
        node_data, link_data
            Columns for rules to read, such as `{"battery": [...]}`. Those of links are N x N.
        """
        radio = radio_assuming(radio, environment, margin)
        alpha = alpha_of(environment, alpha)
        alpha = validation.checked_alpha(2.0 if alpha is None else alpha)
        coordinates = validation.checked_points(points, alpha, geographic)
        n = len(coordinates)
        return cls(
            name=str(name),
            n=n,
            source=validation.checked_source(source, n),
            points=coordinates,
            alpha=alpha,
            geographic=bool(geographic),
            max_power=validation.checked_max_power(max_power, n),
            labels=validation.checked_labels(labels, n),
            unit=unit,
            node_data=validation.checked_node_data(node_data, n),
            link_data=validation.checked_link_data(link_data, n),
        )._completed(destinations, fixed_cost, levels, radio)

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        source: int = 0,
        max_power: ArrayLike | None = None,
        *,
        name: str = "",
        labels: Iterable[object] | None = None,
        destinations: Iterable[int | str] | None = None,
        fixed_cost: float = 0.0,
        levels: ArrayLike | None = None,
        radio: Radio | str | None = None,
        unit: str = "",
        margin: float | None = None,
        node_data: Mapping[str, ArrayLike] | None = None,
        link_data: Mapping[str, ArrayLike] | None = None,
    ) -> Instance:
        """Make a network in which the link from i to j needs `matrix[i, j]`, and `inf` is no link.

        The other parameters are those of `from_points`.
        """
        radio = radio_assuming(radio, None, margin)
        costs = validation.checked_matrix(matrix)
        n = len(costs)
        caps = validation.checked_max_power(max_power, n)
        if caps is not None:
            costs[costs > caps[:, None] * CAP_SLACK] = np.inf
        return cls(
            name=str(name),
            n=n,
            source=validation.checked_source(source, n),
            max_power=caps,
            labels=validation.checked_labels(labels, n),
            unit=unit,
            node_data=validation.checked_node_data(node_data, n),
            link_data=validation.checked_link_data(link_data, n),
            _given_matrix=frozen_in_place(costs),
        )._completed(destinations, fixed_cost, levels, radio)

    def variant(self, **changes: Any) -> Instance:
        """Give the same nodes, with some keywords changed.

        The keywords are `destinations`, `fixed_cost`, `levels`, `radio`, `source`, `alpha`,
        `max_power`, `environment`, `margin` and `name`. None takes a setting away. The reference
        stays only if it still holds.
        """
        if changes.keys() & {"environment", "margin"}:
            environment = changes.pop("environment", None)
            margin = changes.pop("margin", None)
            changes["radio"] = radio_assuming(changes.get("radio", self.radio), environment, margin)
            if environment is not None:
                changes["alpha"] = alpha_of(environment, changes.get("alpha"))
        for keyword in changes.keys() - {*_CHANGEABLE, "name"}:
            raise unknown_name("keyword", keyword, _CHANGEABLE)
        settings = {key: getattr(self, key) for key in (*_CHANGEABLE, "name", "labels", "unit")}
        if changes.keys() & {"levels", "radio"}:
            settings |= {"levels": None, "radio": None}
        elif self.radio is not None:
            settings["levels"] = None
        settings |= changes
        if self.points is not None:
            other = Instance.from_points(self.points, geographic=self.geographic, **settings)
        elif settings.pop("alpha") is not None:
            raise InputError("a matrix holds no distances, so alpha does not apply; leave it out")
        else:
            if "max_power" in changes and self.max_power is not None:
                caps = validation.checked_max_power(changes["max_power"], self.n)
                if caps is None or (caps > self.max_power).any():
                    raise InputError("a matrix has lost its links past max_power; make it anew")
            other = Instance.from_matrix(self._given_matrix, **settings)  # type: ignore[arg-type]
        # A changed network of the challenge is no longer one of that mix.
        drawn = {} if "placement" in self.attributes else self.attributes
        attributes = {key: own for key, own in drawn.items() if key not in changes}
        other = replace(other, attributes=attributes, **self._data())
        if self.problem:
            other = other._under(self.problem)
        known = unwatched_reference(self) if other.digest == self.digest else None
        return replace(other, set_name=self.set_name, origin=self.origin, reference=known)

    def relaxed(self, rules: Iterable[Rule]) -> Instance:
        """Give the network without these of its `problem.tree_rules`, and without a reference."""
        dropped = {rule.name for rule in rules}
        kept = tuple(rule for rule in self.problem.rules if rule.name not in dropped)
        return replace(self, problem=Problem(kept), reference=None)

    def broadcast_among(self, nodes: Ints) -> Instance:
        """Give the broadcast problem on these nodes, renumbered. The source must reach them all."""
        state: dict[str, Any] = self.__getstate__() | {"destinations": None, "reference": None}
        if len(nodes) < self.n:
            state |= {"n": len(nodes), "source": int(np.searchsorted(nodes, self.source))}
            state["labels"] = self.labels and tuple(self.labels[node] for node in nodes)
            state["node_data"] = {name: frozen(own[nodes]) for name, own in self.node_data.items()}
            among = {name: own[np.ix_(nodes, nodes)] for name, own in self.link_data.items()}
            state["link_data"] = validation.checked_link_data(among, len(nodes))
            state["_unread_of_nodes"] = {}
            for key in "points", "max_power", "_given_matrix", "_ruled_costs":
                if key in state:
                    chosen = np.ix_(nodes, nodes) if key.startswith("_") else nodes
                    state[key] = frozen(state[key][chosen])
        return Instance(**state)

    @cached_property
    def matrix(self) -> Floats:
        """The N x N link costs, built on first use. Refused where they cannot fit in memory."""
        if self._ruled_costs is not None:
            return self._ruled_costs
        if self._given_matrix is not None and not self.is_priced:
            return self._given_matrix
        require_memory(8 * self.n**2, f"the {self.n:,} x {self.n:,} power matrix")
        matrix = np.empty((self.n, self.n))
        nodes = np.arange(self.n)
        rows = max(1, _BLOCK_CELLS // self.n)
        for first in range(0, self.n, rows):
            matrix[first : first + rows] = self.costs(nodes[first : first + rows, None], nodes)
        return frozen_in_place(matrix)

    @cached_property
    def positions(self) -> Floats | None:
        """N x 3 Cartesian coordinates for spatial search: nearer is never dearer.

        None for a matrix, and where a rule gives the link costs.
        """
        return self._places if self._ruled_costs is None else None

    @cached_property
    def _places(self) -> Floats | None:
        return None if self.points is None else frozen(cartesian(self.points, self.geographic))

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the problem. Names, labels and references are left out."""
        content = hashlib.sha256(f"{self.n} {self.source} {self.alpha} {self.geographic}".encode())
        for array in self.points, self.max_power, self._given_matrix:
            content.update(b"-" if array is None else b"+")
            if array is not None:
                content.update(np.ascontiguousarray(array, "<f8").data)
        if self.is_multicast or self.is_priced:
            levels = None if self.levels is None else self.levels.tolist()
            content.update(f"{self.fixed_cost} {levels}".encode() + self.wanted.tobytes())
        for rule in self.problem.rules:
            content.update(rule.key.encode())
            for column in filter(self.node_data.__contains__, rule.columns):
                content.update(column.encode() + self.node_data[column].astype("<f8").tobytes())
            for column in filter(self.link_data.__contains__, rule.link_columns):
                places, values = self.link_data.columns[column]
                content.update(column.encode() + places.astype("<i8").tobytes())
                content.update(values.astype("<f8").tobytes())
        # A rule's costs also show what it read behind our back.
        if self._ruled_costs is not None and not self.problem.is_built_in:
            content.update(self._ruled_costs.astype("<f8").tobytes())
        return content.hexdigest()[:24]

    @cached_property
    def layout(self) -> str:
        """A hash of the nodes' places alone, in any order, or of the matrix."""
        if self._places is not None:
            places = self._places[np.lexsort(self._places.T)]
        else:
            places = np.asarray(self._given_matrix)
        return hashlib.sha256(np.ascontiguousarray(places, "<f8").data).hexdigest()[:16]

    @cached_property
    def wanted(self) -> Flags:
        """Which nodes a tree must hold: the source and the destinations, or else all."""
        wanted = np.full(self.n, self.destinations is None)
        wanted[self.source if self.destinations is None else self.destinations] = True
        wanted[self.source] = True
        return frozen(wanted)

    @property
    def is_multicast(self) -> bool:
        """Whether a tree may leave some node out."""
        return self.destinations is not None and not self.wanted.all()

    @property
    def is_priced(self) -> bool:
        """Whether a link's cost differs from its need."""
        return self.levels is not None or self.fixed_cost > 0

    @cached_property
    def prices(self) -> Floats | None:
        """`levels`, without those for which a cheaper one reaches as far."""
        return None if self.levels is None else frozen(price_list(self.levels))

    @cached_property
    def most_need(self) -> Floats:
        """The most that each node's links may need, by its maximum power and the levels."""
        reach = np.inf if self.levels is None else self.levels[:, 0].max()
        caps = np.full(self.n, np.inf) if self.max_power is None else self.max_power
        return frozen(np.minimum(caps, reach))

    @cached_property
    def reachable(self) -> Flags:
        """Which nodes the source can reach. Only a multicast may have others."""
        if self.positions is not None and np.isinf(self.most_need).all():
            return frozen(np.ones(self.n, dtype=bool))
        if self.positions is None or self.n <= _FEW_NODES:
            return frozen(reached_by_rows(self.costs, self.n, self.source))
        return frozen(reached_in_space(self.costs, self.positions, self.source))

    @property
    def conditions(self) -> dict[str, Any]:
        """What a study may vary: alpha, the variant, the generator's arguments and RULE_OPTIONs."""
        conditions: dict[str, Any] = {} if self.alpha is None else {"alpha": self.alpha}
        if self.is_multicast:
            conditions["destinations"] = int(self.wanted.sum()) - 1
        if self.fixed_cost:
            conditions["fixed_cost"] = self.fixed_cost
        if self.radio is not None:
            conditions["radio"] = self.radio.name
        for rule in self.problem.rules:
            for option, value in rule.options.items():
                is_plain = isinstance(value, int | float | str)
                conditions[f"{rule.name}_{option}"] = value if is_plain else str(value)
        return conditions | dict(self.attributes)

    @property
    def kind(self) -> str:
        """The variant in words, such as "5 destinations, cc2420". Empty for the plain problem."""
        count = int(self.wanted.sum()) - 1 if self.is_multicast else None
        variant = variant_text(count, self.fixed_cost, self.levels, self.radio)
        return ", ".join(filter(None, [variant, f"under {self.problem}" if self.problem else ""]))

    def needs(self, senders: ArrayLike, receivers: ArrayLike) -> Floats:
        """Give `distance ** alpha`, or the given matrix: the cost before levels and fixed cost."""
        if self._places is None or self.alpha is None:
            return np.asarray(np.asarray(self._given_matrix)[senders, receivers])  # type: ignore[index]
        here = self._places.take(np.asarray(senders), axis=0)
        there = self._places.take(np.asarray(receivers), axis=0)
        return power_between(here, there, self.alpha, self.geographic)

    def costs(self, senders: ArrayLike, receivers: ArrayLike) -> Floats:
        """Give `matrix[senders, receivers]`, computed without the matrix."""
        i = np.asarray(senders)
        j = np.asarray(receivers)
        if self._ruled_costs is not None:
            return np.asarray(self._ruled_costs[i, j])
        costs = self.needs(i, j)
        if self.max_power is not None and self.points is not None:
            costs = np.where(costs > self.max_power[i] * CAP_SLACK, np.inf, costs)
        if self.is_priced:
            costs = np.where(i == j, 0.0, priced(costs, self.prices, self.fixed_cost))
        return costs

    def label(self, node: int) -> str:
        """Give the node's name for display: its label, or else its index."""
        return str(node) if self.labels is None else self.labels[node]

    def _completed(
        self, destinations: object, fixed_cost: object, levels: ArrayLike | None, radio: object
    ) -> Instance:
        if radio is not None and levels is not None:
            raise InputError("give levels or a radio, and not both: a radio has its own levels")
        chosen = None if radio is None else checked_radio(radio)
        vars(self).update(
            destinations=validation.checked_destinations(destinations, self.n, self.labels),
            fixed_cost=validation.checked_fixed_cost(fixed_cost),
            levels=validation.checked_levels(
                levels if chosen is None else chosen.levels_for(self.unit, self.alpha)
            ),
            radio=chosen,
        )
        if (missed := np.flatnonzero(self.wanted & ~self.reachable)).size:
            raise InputError(
                f"unreachable from the source {self.label(self.source)}: {self._why_not(missed)}"
            )
        vars(self)["name"] = self.name or f"network-{self.digest[:8]}"
        return self

    def _data(self) -> dict[str, Any]:
        """Give the fields that hold columns, which every copy keeps."""
        return {name: getattr(self, name) for name in DATA_FIELDS}

    def _under(self, problem: Problem, stored_costs: Floats | None = None) -> Instance:
        """Give the network with these rules in place of its own, and without a reference."""
        ruled = replace(self, problem=problem, _ruled_costs=None, reference=None)
        cost_rules = [rule for rule in problem.rules if rule.kind == "link_costs"]
        if not cost_rules:
            return ruled
        costs = stored_costs
        if costs is None:
            costs = ruled.matrix
            for rule in cost_rules:
                returned = call_rule(rule, self.name, ruled._for_rules, costs.copy())
                costs = checked_costs(rule, self.name, returned, self.n)
        return replace(ruled, _ruled_costs=frozen(costs))

    @cached_property
    def _for_rules(self) -> Instance:
        """The network as a rule sees it: with the columns that the problem names, and no answer."""
        rules = self.problem.rules
        of_nodes = {name for rule in rules for name in rule.columns}
        of_links = {name for rule in rules for name in rule.link_columns}
        shown = object.__new__(Instance)
        vars(shown).update(
            vars(self),
            node_data=NamedColumns(self.node_data, of_nodes, "columns"),
            link_data=NamedColumns(self.link_data, of_links, "link_columns"),
            reference=None,
        )
        return shown

    @cached_property
    def link_groups(self) -> tuple[Ints, Floats]:
        """Each link's group and cost, both N x N. There is one group unless a rule gives others."""
        rule = self.problem.objective
        if rule is None or rule.form != "link_groups":
            return np.broadcast_to(np.int64(0), (self.n, self.n)), self.matrix
        require_memory(_BYTES_A_GROUPED_LINK * self.n**2, f"{rule.name} on {self.n:,} nodes")
        returned = call_rule(rule, self.name, self._for_rules, self.matrix.copy())
        groups, costs = checked_groups(rule, self.name, returned, self.matrix)
        return frozen(groups), frozen(costs)

    def _why_not(self, missed: Ints) -> str:
        if self.radio is not None:
            senders = np.flatnonzero(self.reachable)
            sites = shortfalls(self.needs, self.most_need, senders, missed, self.label)
            return f"with the {self.radio.name}, {sites}; add a relay, or take a stronger radio"
        advice = "add links" if self.max_power is None else "raise the maximum power"
        advice = advice if self.levels is None else "add a level that reaches farther"
        return f"node {some(map(self.label, missed.tolist()))}; {advice}"

    def _facts(self) -> dict[str, str]:
        costs = "a matrix"
        if self.points is not None:
            space = "great-circle" if self.geographic else f"{self.points.shape[1]}-D"
            costs = f"{space} distance ** {self.alpha:g}"
        facts = {"nodes": f"{self.n:,}", "source": self.label(self.source), "costs": costs}
        if self.max_power is not None:
            low = self.max_power.min()
            high = self.max_power.max()
            facts["max power"] = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        if self.kind:
            facts["variant"] = self.kind
        if (known := unwatched_reference(self)) is not None:
            facts["optimum" if known.proven else "best known"] = f"{known.power:.6g}"
        return facts

    def __repr__(self) -> str:
        facts = ", ".join(f"{key}: {value}" for key, value in self._facts().items())
        return f"<Instance {self.name!r}, {facts}>"

    def _repr_html_(self) -> str:
        return html_card(self.name, self._facts(), self)

    def __getstate__(self) -> dict[str, Any]:
        """Give the fields that are set, and nothing derived. Every run pays for a pickle."""
        values = vars(self)
        empty = [name for name in DATA_FIELDS if not values[name]]
        kept = (name for name in _FIELDS if name not in empty and values.get(name) is not None)
        return {name: values[name] for name in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        values = vars(self)
        values.update(reference=None, problem=NO_PROBLEM, node_data={}, link_data=LinkData())
        values.update(_unread_of_nodes={}, _unread_of_links={})
        for name, value in state.items():
            values[name] = frozen(value) if isinstance(value, np.ndarray) else value
        values["node_data"] = {name: frozen(column) for name, column in self.node_data.items()}


_FIELDS = tuple(own.name for own in fields(Instance))
