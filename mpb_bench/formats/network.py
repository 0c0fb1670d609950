"""What a reader finds in a file, and how the user's options turn that into an instance."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, some, unknown_name
from ..problem.arrays import Floats, Spare, frozen
from ..problem.costs import portable_power
from ..problem.data import LinkColumn, LinkData, Unread
from ..problem.instance import Instance
from ..problem.radio import ENVIRONMENTS, METRES, Radio, alpha_of, checked_radio, radio_assuming
from ..problem.validation import checked_alpha, checked_matrix, whole_number

MEASURES = ("power", "distance", "adjacency", "dbm", "dbw", "db", "loss", "gain", "linear-gain")
_VALID_OPTIONS = {
    "layout": ("nodes", "links", "matrix"),
    "measure": MEASURES,
    "names": ("loose", "exact"),
    "unplaced": ("drop", "keep"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The options that settle how a file is read."""

    columns: Sequence[str] | None = None
    layout: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    measure: str | None = None
    skip: int | None = None
    names: str | None = None
    unplaced: str | None = None
    file_name: str = ""
    chosen: frozenset[str] = frozenset()
    """The `Overrides` that the user gave. A doubtful column that one replaces is harmless."""

    @property
    def leave_the_layout_open(self) -> bool:
        """Whether the user has said neither what a table holds nor what its columns are."""
        return self.layout is None and not self.columns

    def __post_init__(self) -> None:
        for option, valid in _VALID_OPTIONS.items():
            if (value := getattr(self, option)) is not None and value not in valid:
                raise unknown_name(option, str(value), valid)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        whole_number("skip", self.skip or 0, 0)


@dataclass(frozen=True)
class Overrides:
    """The options that take precedence over what the file says."""

    source: Any = None
    alpha: float | None = None
    max_power: ArrayLike | None = None
    destinations: str | Iterable[int | str] | None = None
    fixed_cost: float | None = None
    levels: ArrayLike | None = None
    radio: Radio | str | None = None

    environment: str | None = None
    margin: float | None = None


@dataclass
class ParsedNetwork:
    """Exactly one of `points`, `powers` and `distances` is set. `unit` is theirs, if known."""

    notes: list[str] = field(default_factory=list)
    points: Floats | None = None
    powers: Floats | None = None
    distances: Floats | None = None
    unit: str = ""
    geographic: bool = False
    labels: Sequence[str] | None = None
    sources: Sequence[int] = ()
    max_power: Floats | None = None
    max_dbm: Floats | None = None
    alpha: float | None = None
    destinations: Iterable[int] | None = None
    fixed_cost: float = 0.0
    levels: Floats | None = None
    radio: Radio | None = None
    node_data: dict[str, Floats | Unread] = field(default_factory=dict)
    link_data: dict[str, LinkColumn | Unread] = field(default_factory=dict)


def counted_from_one(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def network_of(stored: Instance) -> ParsedNetwork:
    network = ParsedNetwork(
        notes=["a stored network"],
        points=stored.points,
        unit=stored.unit,
        geographic=stored.geographic,
        labels=stored.labels,
        sources=[stored.source],
        max_power=stored.max_power,
        alpha=stored.alpha,
        destinations=stored.destinations,
        fixed_cost=stored.fixed_cost,
        levels=stored.levels,
        radio=stored.radio,
    )
    if stored.points is None:
        network.powers = stored.needs(*np.ogrid[: stored.n, : stored.n])
    return network


def build_instance(network: ParsedNetwork, name: str, overrides: Overrides) -> Instance:
    if network.powers is not None and overrides.alpha is not None:
        raise InputError(
            "it holds powers, not distances, so alpha does not apply; leave it out, or say "
            "--measure distance"
        )
    if network.powers is not None and overrides.environment is not None:
        raise InputError("it holds no distances, so an environment does not apply; leave it out")
    given_alpha = alpha_of(overrides.environment, overrides.alpha)
    alpha = checked_alpha(next(own for own in (given_alpha, network.alpha, 2.0) if own is not None))
    index = _source_index(network, overrides.source)
    settings = _variant(network, overrides)
    settings |= {"name": name, "labels": network.labels, "unit": network.unit}
    if network.powers is None:
        settings["unit"] = network.unit or "m"
    caps = overrides.max_power
    if caps is None:
        caps = _caps(network, settings["radio"], settings["unit"], alpha)
    if network.points is not None:
        settings["geographic"] = network.geographic
        instance = Instance.from_points(network.points, index, alpha, caps, **settings)
    else:
        given = network.powers if network.distances is None else network.distances
        costs = np.require(np.asarray(given), float, ["C", "W"]).view(Spare)
        if network.distances is not None:
            # A matrix forgets alpha, so a radio's unit must be settled now.
            metres = METRES[settings["unit"]] if settings["radio"] else 1.0
            settings["unit"] = "m" if settings["radio"] or settings["unit"] == "m" else ""
            for row in checked_matrix(costs):
                is_a_link = np.isfinite(row)
                with np.errstate(over="ignore"):
                    needs = portable_power(row[is_a_link] * metres, alpha)
                    row[is_a_link] = np.minimum(needs, 1e300)
        instance = Instance.from_matrix(costs, index, caps, **settings)
    lacks_an_environment = isinstance(overrides.radio, str) and overrides.environment is None
    if lacks_an_environment and instance.unit in METRES:
        _warn_of_the_default_model(instance, alpha)
    reading = _reading(network, instance, overrides, alpha)
    of_nodes = network.node_data.items()
    of_links = network.link_data.items()
    link_columns = {name: own for name, own in of_links if not isinstance(own, Unread)}
    return replace(
        instance,
        reading=reading,
        node_data={name: frozen(own) for name, own in of_nodes if not isinstance(own, Unread)},
        link_data=LinkData(instance.n, link_columns),
        _unread_of_nodes={name: own for name, own in of_nodes if isinstance(own, Unread)},
        _unread_of_links={name: own for name, own in of_links if isinstance(own, Unread)},
    )


def _warn_of_the_default_model(instance: Instance, alpha: float) -> None:
    radio = checked_radio(instance.radio)
    margin = f"a margin of {radio.margin:g} dB" if radio.margin else "no margin"
    warnings.warn(
        f"this plan assumes {radio.loss_at_1m:g} dB of loss at 1 m, alpha = {alpha:g} "
        f"and {margin}, "
        f"so its links may not close on site; name --environment ({', '.join(ENVIRONMENTS)}) and "
        "--margin DB",
        stacklevel=4,
    )


def _variant(network: ParsedNetwork, overrides: Overrides) -> dict[str, Any]:
    own_levels = None if network.radio else network.levels
    has_levels = overrides.levels is not None or overrides.radio is not None
    wanted = network.destinations if overrides.destinations is None else overrides.destinations
    radio = overrides.radio if has_levels else network.radio
    return {
        "destinations": wanted,
        "fixed_cost": network.fixed_cost if overrides.fixed_cost is None else overrides.fixed_cost,
        "levels": overrides.levels if has_levels else own_levels,
        "radio": radio_assuming(radio, overrides.environment, overrides.margin),
    }


def _caps(
    network: ParsedNetwork, radio: Radio | str | None, unit: str, alpha: float
) -> Floats | None:
    if network.max_dbm is None:
        return network.max_power
    if radio is None:
        raise InputError(
            "its maximum powers are in decibels (dBm) or mW, which say nothing of "
            "distance ** alpha without a radio; name one with --radio, or set them aside with "
            "--max-power inf"
        )
    chosen = checked_radio(radio)
    allowed = np.searchsorted([dbm for dbm, _ in chosen.levels], network.max_dbm + 1e-9, "right")
    return np.asarray(np.append(0.0, chosen.levels_for(unit, alpha)[:, 0])[allowed])


def _reading(network: ParsedNetwork, instance: Instance, overrides: Overrides, alpha: float) -> str:
    why = "from the file" if network.sources else "the first"
    why = why if overrides.source is None else "as asked"
    notes = [*filter(None, network.notes), f"{instance.n:,} nodes"]
    notes.append(f"source {instance.label(instance.source)} ({why})")
    if network.powers is None:
        length = f"distance in {network.unit}" if network.unit else "distance"
        if network.geographic:
            length = "great-circle metres"
        notes.append(f"power = {length} ** {alpha:g}")
    if (radio := instance.radio) is not None:
        assumptions = ["costs in mA", f"sensitivity {radio.sensitivity:g} dBm"]
        if instance.unit in METRES:
            assumptions.append(f"{radio.loss_at_1m:g} dB lost at 1 m")
            if not network.unit and not network.geographic:
                assumptions.append("lengths taken as metres")
        notes.append(f"{instance.kind} ({', '.join(assumptions)})")
    elif instance.kind:
        notes.append(instance.kind)
    return " ".join("; ".join(notes).split())


def _source_index(network: ParsedNetwork, source: int | str | None) -> int:
    """Give the source's index. Text is a label where there are labels, and a number an index."""
    labels = network.labels
    if source is None:
        if len(network.sources) > 1:
            marked = some(labels[node] if labels else node for node in network.sources)
            raise InputError(f"several nodes are marked as the source: {marked}; use --source")
        return network.sources[0] if network.sources else 0
    if isinstance(source, Integral):
        return source
    text = str(source).strip()
    if labels is None:
        if not (text.isascii() and text.removeprefix("-").isdigit()):
            raise InputError(f"its nodes have no labels, so the source is an index, not {text!r}")
        return int(text)
    if text not in labels:
        text = normalize("NFC", text)
        labels = [normalize("NFC", label) for label in labels]
    if text not in labels:
        raise InputError(f"the source {text!r} is not among the labels: {some(labels)}")
    return labels.index(text)
