"""Turning a user's values into the checked arrays of an instance."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, unknown_name
from .arrays import Floats, Ints, Spare, frozen
from .data import LinkData, sparse

_MOST_COST = 1e290
"""A sum of costs below this cannot overflow."""
_HALF_THE_GLOBE = 2.1e7  # metres
_UNITS = {
    1e-6: "us",
    0.001: "ms",
    1: "s sec secs second seconds",
    60: "m min mins minute minutes",
    3600: "h hr hrs hour hours",
    86400: "d day days",
}
_SECONDS = {name: seconds for seconds, names in _UNITS.items() for name in names.split()}


def _numbers(values: ArrayLike, what: str, masked: float = np.nan) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), masked)
        # Adding zero copies, and turns -0.0 into 0.0 so that equal networks get equal digests.
        numbers = np.asarray(values, dtype=np.float64)
        if isinstance(values, Spare):
            return np.add(numbers, 0.0, out=numbers)
        return np.asarray(np.add(numbers, 0.0, order="C"))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in rows of one length: {error}") from None


def checked_points(values: ArrayLike, alpha: float, geographic: bool) -> Floats:
    points = _numbers(values, "points")
    if points.size == 0:
        raise InputError("the network is empty; it needs at least one node")
    if points.ndim != 2 or points.shape[1] not in ((2,) if geographic else (2, 3)):
        wanted = "N x 2, longitude then latitude" if geographic else "N x 2 or N x 3"
        raise InputError(f"points must have the shape {wanted}, not {points.shape}")
    for node, axis in np.argwhere(~np.isfinite(points))[:1]:
        value = "NaN" if np.isnan(points[node, axis]) else "infinite"
        raise InputError(f"a coordinate of node {node} is {value}; coordinates must be finite")
    if geographic:
        for name, degrees, limit in (
            ("longitude", points[:, 0], 360),
            ("latitude", points[:, 1], 90),
        ):
            for node in np.flatnonzero(np.abs(degrees) > limit)[:1]:
                raise InputError(f"the {name} {degrees[node]:g} of node {node} is beyond ±{limit}")
    with np.errstate(over="ignore"):
        span = _HALF_THE_GLOBE if geographic else math.hypot(*np.ptp(points, axis=0))
    if span > 0 and math.log10(span) * max(alpha, 2) > math.log10(_MOST_COST):
        raise InputError(f"a distance of {span:g} overflows with alpha {alpha:g}; use larger units")
    return frozen(points)


def checked_matrix(values: ArrayLike) -> Floats:
    matrix = _numbers(values, "the matrix", masked=np.inf)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but its shape is {matrix.shape}")
    if matrix.size == 0:
        raise InputError("the network is empty; it needs at least one node")
    # Row by row, a large matrix needs no masks of its own size.
    for i in np.flatnonzero(~(matrix.min(axis=1) >= 0))[:1]:
        j = np.argmin(matrix[i] >= 0)
        if np.isnan(matrix[i, j]):
            raise InputError(f"the cost from node {i} to node {j} is NaN; write inf for no link")
        raise InputError(f"the cost from node {i} to node {j} is negative: {matrix[i, j]:g}")
    for i in np.flatnonzero(matrix.max(axis=1) > _MOST_COST):
        for j in np.flatnonzero((matrix[i] > _MOST_COST) & (matrix[i] < np.inf))[:1]:
            raise InputError(f"the cost from node {i} to node {j} overflows; write inf for no link")
    np.fill_diagonal(matrix, 0.0)
    return matrix


def checked_alpha(alpha: object) -> float:
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) < math.inf:
        raise InputError(f"alpha must be a positive, finite number, not {alpha!r}")
    return float(alpha)


def checked_source(source: object, n: int) -> int:
    if isinstance(source, bool) or not isinstance(source, Integral):
        raise InputError(f"the source must be a node's index, not {source!r}")
    if not 0 <= int(source) < n:
        raise InputError(f"the source {source} is out of range: the nodes are 0 to {n - 1}")
    return int(source)


def checked_max_power(values: ArrayLike | None, n: int) -> Floats | None:
    if values is None:
        return None
    caps = _numbers(values, "max_power")
    if caps.shape not in ((), (n,)):
        raise InputError(f"max_power must be one number or {n}, but its shape is {caps.shape}")
    caps = np.broadcast_to(caps, (n,))
    for node in np.flatnonzero(~(caps >= 0))[:1]:
        raise InputError(f"max_power cannot be negative or NaN, but node {node} has {caps[node]:g}")
    return None if np.isinf(caps).all() else frozen(caps)


def checked_labels(values: Iterable[object] | None, n: int) -> tuple[str, ...] | None:
    if values is None:
        return None
    labels = tuple(map(str, values))
    if len(labels) != n:
        raise InputError(f"there are {len(labels)} labels for {n} nodes")
    if len(set(labels)) < n:
        raise InputError(f"the label {Counter(labels).most_common(1)[0][0]!r} is repeated")
    return labels


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def time_limit_and_basis(value: object) -> tuple[float | None, bool]:
    """Give the seconds of a limit, and whether they are for each node, as in `2ms/node`."""
    if isinstance(value, str) and (match := re.fullmatch(r"(.+?)\s*/\s*node\s*", value, re.I)):
        return checked_time_limit(match[1]), True
    return checked_time_limit(value), False


def seconds_for(seconds_a_node: float, n: int) -> float:
    """Give the limit, rounded so that two spellings of one limit give the same number."""
    return float(f"{seconds_a_node * n:.12g}")


def checked_time_limit(value: object) -> float | None:
    """Give seconds, or None for no limit. Text may have units, as in `90s`, `2m` or `1h30m`."""
    if isinstance(value, str):
        value = _seconds_in(value)
    if value is None or value == math.inf:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InputError(
            "the time limit must be a positive number of seconds, or such as 2m or 2ms/node, "
            f"not {value!r}"
        )
    return float(value)


def _seconds_in(text: str) -> object:
    """Give the seconds that the text stands for, or the text itself if it is no duration."""
    with suppress(ValueError):
        return float(text)
    part = r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"
    parts = re.findall(part, text.lower()) if re.fullmatch(f"(?:{part})+", text.lower()) else []
    if not parts or any(unit not in _SECONDS for _, unit in parts):
        return text
    return sum(float(number) * _SECONDS[unit] for number, unit in parts)


def checked_destinations(values: object, n: int, labels: tuple[str, ...] | None) -> Ints | None:
    if values is None:
        return None
    if isinstance(values, str):
        values = [values] if labels and values in labels else values.split(",")
    named = list(values) if isinstance(values, Iterable) else [values]
    if not named:
        raise InputError("the list of destinations is empty; leave it out for a broadcast")
    index = {label: node for node, label in enumerate(labels or ())}
    return frozen(np.unique(np.array([_destination(name, n, index) for name in named], np.int64)))


def _destination(name: object, n: int, index: dict[str, int]) -> int:
    """Give the node's index. Text is a label where there are labels, and a number is an index."""
    if isinstance(name, str) and index:
        if name not in index and name.strip() not in index:
            raise unknown_name("destination", name.strip(), index)
        return index[name if name in index else name.strip()]
    if isinstance(name, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", name):
        name = int(name)
    if isinstance(name, bool) or not isinstance(name, Integral):
        raise InputError(f"a destination must be a node's index or label, not {name!r}")
    if not 0 <= int(name) < n:
        raise InputError(f"the destination {name} is out of range: the nodes are 0 to {n - 1}")
    return int(name)


def checked_fixed_cost(value: object) -> float:
    if value is None:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < _MOST_COST:
        raise InputError(f"the fixed cost must be a finite number, and not negative: {value!r}")
    return float(value) + 0.0


def checked_levels(values: ArrayLike | None) -> Floats | None:
    if values is None:
        return None
    if isinstance(values, str):
        values = [pair.split(":") for pair in values.split(",")]
    levels = _numbers(values, "levels")
    if levels.size == 0:
        raise InputError("the list of levels is empty; leave it out for a free choice of power")
    if levels.ndim != 2 or levels.shape[1] != 2:
        raise InputError(
            "levels are pairs of (the most need that it meets, its cost), or text such as 4:1,9:2.5"
        )
    for reach, cost in levels[~((levels >= 0).all(axis=1) & (levels[:, 1] < _MOST_COST))][:1]:
        raise InputError(f"the level ({reach:g}, {cost:g}) has a negative or undefined value")
    return frozen(levels[np.lexsort(levels.T[::-1])])


def checked_node_data(columns: object, n: int) -> dict[str, Floats]:
    checked = {}
    for name, values in _columns_of(columns, "node_data").items():
        if values.shape != (n,):
            raise InputError(f"the column {name!r} must hold one number for each of {n} nodes")
        for node in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(f"the column {name!r} has no finite number for node {node}")
        checked[name] = frozen(values)
    return checked


def checked_link_data(columns: object, n: int) -> LinkData:
    checked = {}
    for name, values in _columns_of(columns, "link_data").items():
        if values.shape != (n, n):
            raise InputError(f"the column {name!r} must be {n} x {n}, with NaN for no link")
        checked[name] = sparse(values)
    return LinkData(n, checked)


def _columns_of(columns: object, keyword: str) -> dict[str, Floats]:
    if columns is None:
        return {}
    if not hasattr(columns, "items"):
        raise InputError(f'{keyword} is such as {{"name": [...]}}, not {columns!r:.60}')
    return {str(name): _numbers(cells, f"the column {name!r}") for name, cells in columns.items()}
