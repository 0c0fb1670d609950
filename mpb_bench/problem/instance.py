"""A network: nodes, a source, and the power that each link needs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, frozen
from .display import card
from .errors import InputError, some
from .geometry import CAP_SLACK, cartesian, power_between
from .memory import require_memory
from .reachability import reached_by_rows, reached_in_space
from .reference import Reference

_FEW_NODES = 1000
_BLOCK_CELLS = 2**18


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
        A link costs `distance ** alpha`. None for a matrix.
    max_power
        Each node's greatest power, or None.
    labels
        The nodes' names in the file that they came from, or None.
    reference
        The best known tree and bound, or None.
    set_name
        The stored set or folder that the network belongs to.
    reading
        One line on how its file was read.
    """

    name: str
    n: int
    source: int
    points: Floats | None = None
    alpha: float | None = None
    geographic: bool = False
    max_power: Floats | None = None
    labels: tuple[str, ...] | None = None
    reference: Reference | None = None
    set_name: str = ""
    reading: str = ""
    _given_matrix: Floats | None = None

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        source: int = 0,
        alpha: float = 2.0,
        max_power: ArrayLike | None = None,
        *,
        name: str = "",
        labels: Iterable[object] | None = None,
        geographic: bool = False,
    ) -> Instance:
        """A network in which a link costs `distance ** alpha`.

        Parameters
        ----------
        points
            N x 2 or N x 3 coordinates.
        max_power
            One number, or one for each node. Costlier links do not exist.
        geographic
            The points are (longitude, latitude) in degrees, and distances great-circle metres.
        """
        alpha = validation.checked_alpha(alpha)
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
        )._completed()

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        source: int = 0,
        max_power: ArrayLike | None = None,
        *,
        name: str = "",
        labels: Iterable[object] | None = None,
    ) -> Instance:
        """A network in which i reaches j at power `matrix[i, j]`, and `inf` is no link."""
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
            _given_matrix=frozen(costs),
        )._completed()

    @cached_property
    def matrix(self) -> Floats:
        """The N x N link costs, built on first use. Refused where they cannot fit in memory."""
        if self._given_matrix is not None:
            return self._given_matrix
        require_memory(8 * self.n**2, f"the {self.n:,} x {self.n:,} power matrix")
        matrix = np.empty((self.n, self.n))
        nodes = np.arange(self.n)
        rows = max(1, _BLOCK_CELLS // self.n)
        for first in range(0, self.n, rows):
            matrix[first : first + rows] = self.costs(nodes[first : first + rows, None], nodes)
        # A read-only buffer locks the array as `frozen` does, without a second copy.
        return np.frombuffer(matrix.data.toreadonly()).reshape(matrix.shape)

    @cached_property
    def positions(self) -> Floats | None:
        """N x 3 Cartesian coordinates for spatial search: nearer is always cheaper."""
        return None if self.points is None else frozen(cartesian(self.points, self.geographic))

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the problem. Names, labels and references are left out."""
        content = hashlib.sha256(f"{self.n} {self.source} {self.alpha} {self.geographic}".encode())
        for array in self.points, self.max_power, self._given_matrix:
            content.update(b"-" if array is None else b"+" + array.astype("<f8").tobytes())
        return content.hexdigest()[:24]

    def costs(self, senders: ArrayLike, receivers: ArrayLike) -> Floats:
        """`matrix[senders, receivers]`, computed without the matrix."""
        i, j = np.asarray(senders), np.asarray(receivers)
        if self.positions is None or self.alpha is None:
            return np.asarray(self.matrix[i, j])
        here, there = self.positions.take(i, axis=0), self.positions.take(j, axis=0)
        power = power_between(here, there, self.alpha, self.geographic)
        if self.max_power is None:
            return power
        return np.where(power > self.max_power[i] * CAP_SLACK, np.inf, power)

    def label(self, node: int) -> str:
        """The node's name for display: its label, or else its index."""
        return str(node) if self.labels is None else self.labels[node]

    def _completed(self) -> Instance:
        self._require_coverage()
        return self if self.name else replace(self, name=f"network-{self.digest[:8]}")

    def _require_coverage(self) -> None:
        if self.points is not None and self.max_power is None:
            return
        if self.positions is None or self.n <= _FEW_NODES:
            reached = reached_by_rows(self.costs, self.n, self.source)
        else:
            reached = reached_in_space(self.costs, self.positions, self.source)
        if not reached.all():
            names = some(self.label(node) for node in np.flatnonzero(~reached).tolist())
            advice = "add links" if self.max_power is None else "raise the maximum power"
            raise InputError(
                f"unreachable from the source {self.label(self.source)}: node {names}; {advice}"
            )

    def _facts(self) -> dict[str, str]:
        costs = "a matrix"
        if self.points is not None:
            space = "great-circle" if self.geographic else f"{self.points.shape[1]}-D"
            costs = f"{space} distance ** {self.alpha:g}"
        facts = {"nodes": f"{self.n:,}", "source": self.label(self.source), "costs": costs}
        if self.max_power is not None:
            low, high = self.max_power.min(), self.max_power.max()
            facts["max power"] = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        if self.reference is not None:
            facts["optimum" if self.reference.proven else "best known"] = (
                f"{self.reference.power:.6g}"
            )
        return facts

    def __repr__(self) -> str:
        facts = ", ".join(f"{key}: {value}" for key, value in self._facts().items())
        return f"<Instance {self.name!r}, {facts}>"

    def _repr_html_(self) -> str:
        return card(self.name, self._facts(), self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, value in state.items():
            self.__dict__[key] = frozen(value) if isinstance(value, np.ndarray) else value
