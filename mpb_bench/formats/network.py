"""What a reader finds in a file, and how the user's options turn that into an instance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..problem.arrays import Floats
from ..problem.errors import InputError, some
from ..problem.instance import Instance
from ..problem.validation import checked_alpha, checked_matrix


@dataclass(frozen=True)
class Hints:
    """The options that settle how a table is read."""

    columns: Sequence[str] | None = None
    layout: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass
class Network:
    """Exactly one of `points`, `powers` and `distances` is set."""

    notes: list[str] = field(default_factory=list)
    points: Floats | None = None
    powers: Floats | None = None
    distances: Floats | None = None
    geographic: bool = False
    labels: Sequence[str] | None = None
    sources: Sequence[int] = ()
    max_power: Floats | None = None
    alpha: float | None = None


def counted_from_one(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def build(
    network: Network,
    name: str,
    source: int | str | None,
    alpha: float | None,
    max_power: ArrayLike | None,
) -> Instance:
    """The user's options take precedence over what the file says."""
    index = _source_index(network, source)
    caps = network.max_power if max_power is None else max_power
    if network.powers is not None and alpha is not None:
        raise InputError("it holds powers, not distances, so alpha does not apply; leave it out")
    if alpha is None:
        alpha = 2.0 if network.alpha is None else network.alpha
    alpha = checked_alpha(alpha)
    labels = network.labels
    if network.points is not None:
        instance = Instance.from_points(
            network.points,
            index,
            alpha,
            caps,
            name=name,
            labels=labels,
            geographic=network.geographic,
        )
    elif network.distances is not None:
        with np.errstate(over="ignore"):
            distances = checked_matrix(network.distances)
            powers = np.where(distances < np.inf, np.minimum(distances**alpha, 1e300), np.inf)
        instance = Instance.from_matrix(powers, index, caps, name=name, labels=labels)
    else:
        assert network.powers is not None
        instance = Instance.from_matrix(network.powers, index, caps, name=name, labels=labels)

    why = "as asked" if source is not None else "from the file" if network.sources else "the first"
    notes = [*filter(None, network.notes), f"{instance.n:,} nodes"]
    notes.append(f"source {instance.label(index)} ({why})")
    if network.powers is None:
        notes.append(
            f"power = {'great-circle metres' if network.geographic else 'distance'} ** {alpha:g}"
        )
    return replace(instance, reading=" ".join("; ".join(notes).split()))


def _source_index(network: Network, source: int | str | None) -> int:
    """Text is a label where the file has labels. A whole number is always an index."""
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
        if not (text.isascii() and text.lstrip("-").isdigit()):
            raise InputError(f"its nodes have no labels, so the source is an index, not {text!r}")
        return int(text)
    if text not in labels:
        raise InputError(f"the source {text!r} is not among the labels: {some(labels)}")
    return labels.index(text)
