"""Seeded families of networks, at the paper's scale of a 5 x 5 square."""

import math
import zlib
from collections.abc import Callable

import numpy as np

from ..formats.limits import check_nodes
from ..problem import validation
from ..problem.arrays import Floats
from ..problem.errors import InputError, unknown_name
from ..problem.instance import Instance

_SIDE = 5.0
_DECIMALS = 6
_MOST_DRAWS = 1000


def _uniform(rng: np.random.Generator, n: int) -> Floats:
    return rng.random((n, 2)) * _SIDE


def _clustered(rng: np.random.Generator, n: int) -> Floats:
    centres = _uniform(rng, max(2, round(math.sqrt(n) * 0.7)))
    spread = 0.15 * _SIDE / math.sqrt(len(centres))
    return np.asarray(centres[rng.integers(len(centres), size=n)] + rng.normal(0, spread, (n, 2)))


def _grid(rng: np.random.Generator, n: int) -> Floats:
    columns = math.ceil(math.sqrt(n))
    cells = np.column_stack([np.arange(n) % columns, np.arange(n) // columns])
    return np.asarray((cells + 0.5 + rng.uniform(-0.2, 0.2, (n, 2))) * _SIDE / columns)


def _corridor(rng: np.random.Generator, n: int) -> Floats:
    return np.asarray(rng.random((n, 2)) * [_SIDE * 4, _SIDE / 4])


def _cube(rng: np.random.Generator, n: int) -> Floats:
    return rng.random((n, 3)) * _SIDE


FAMILIES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "uniform": _uniform,
    "clustered": _clustered,
    "grid": _grid,
    "corridor": _corridor,
    "3d": _cube,
}


def generate(
    family: str,
    n: int,
    count: int = 1,
    seed: int = 0,
    *,
    alpha: float = 2.0,
    max_power: float | tuple[float, float] | None = None,
    name: str | None = None,
) -> list[Instance]:
    """Random networks, each with a random source.

    Parameters
    ----------
    family
        uniform, clustered, grid (jittered), corridor or 3d.
    count, seed
        The k-th network does not depend on `count`.
    max_power
        One number, or a range from which each node draws its own. A network that the source
        cannot cover is drawn again.
    name
        The start of each network's name. The default is the family.
    """
    if family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    check_nodes(validation.whole_number("n", n, 1))
    validation.whole_number("the seed", seed, 0)
    validation.checked_alpha(alpha)
    ends = (max_power, max_power) if isinstance(max_power, int | float) else max_power
    if ends is not None and not 0 <= ends[0] <= ends[1] < math.inf:
        raise InputError(f"max_power must be a number or a rising range from 0 up, not {max_power}")

    def network(index: int) -> Instance:
        rng = np.random.default_rng([seed, zlib.crc32(family.encode()), n, index])
        label = f"{name or family}-n{n}-{index:02d}"
        for _ in range(max(3, min(_MOST_DRAWS, 200_000 // n))):
            points, source = FAMILIES[family](rng, n).round(_DECIMALS), int(rng.integers(n))
            caps = None if ends is None else rng.uniform(*ends, n)
            if caps is not None and ends is not None:
                caps = caps.round(_DECIMALS).clip(*ends)
            try:
                return Instance.from_points(points, source, alpha, caps, name=label)
            except InputError:
                if caps is None:
                    raise
        raise InputError(
            f"max_power {max_power} leaves some node unreachable in every draw; raise it"
        )

    return [network(index) for index in range(validation.whole_number("count", count, 1))]
