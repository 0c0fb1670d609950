"""The ways in which generated nodes are placed, at the paper's scale of a 5 x 5 square."""

import math
from collections.abc import Callable

import numpy as np

from ..problem.arrays import Floats

SIDE = 5.0
# A street has about so many nodes between two crossings, and is this share of a block wide.
_NODES_A_BLOCK = 10
_STREET_WIDTH = 0.1
# The height of a floor, in mean distances between the nodes on it.
_FLOOR_HEIGHT = 1.5


def _uniform(rng: np.random.Generator, n: int) -> Floats:
    return rng.random((n, 2)) * SIDE


def _clustered(rng: np.random.Generator, n: int) -> Floats:
    """Draw normal clouds around about 0.7 sqrt(n) uniform centres."""
    centres = _uniform(rng, max(2, round(math.sqrt(n) * 0.7)))
    spread = 0.15 * SIDE / math.sqrt(len(centres))
    return np.asarray(centres[rng.integers(len(centres), size=n)] + rng.normal(0, spread, (n, 2)))


def _grid(rng: np.random.Generator, n: int) -> Floats:
    """Fill a square lattice row by row, and move each node by up to a fifth of a cell."""
    columns = math.ceil(math.sqrt(n))
    cells = np.column_stack([np.arange(n) % columns, np.arange(n) // columns])
    return np.asarray((cells + 0.5 + rng.uniform(-0.2, 0.2, (n, 2))) * SIDE / columns)


def _corridor(rng: np.random.Generator, n: int) -> Floats:
    """Draw from a strip of the square's area, 16 times as long as it is wide."""
    return np.asarray(rng.random((n, 2)) * [SIDE * 4, SIDE / 4])


def _cube(rng: np.random.Generator, n: int) -> Floats:
    return rng.random((n, 3)) * SIDE


def _streets(rng: np.random.Generator, n: int) -> Floats:
    """Draw along the streets of an uneven city grid, in both directions."""
    count = max(2, round(math.sqrt(n / _NODES_A_BLOCK / 2)))
    block = SIDE / count
    streets = (np.arange(count) + 0.5 + rng.uniform(-0.3, 0.3, (2, count))) * block
    direction = rng.integers(2, size=n)
    along = rng.random(n) * SIDE
    across = streets[direction, rng.integers(count, size=n)]
    across += rng.uniform(-0.5, 0.5, n) * _STREET_WIDTH * block
    points = np.column_stack([along, across])
    return np.where(direction[:, None], points[:, ::-1], points)


def _floors(rng: np.random.Generator, n: int) -> Floats:
    """Draw from the three to six floors of a long building."""
    count = int(rng.integers(3, 7))
    plan = rng.random((n, 2)) * [2 * SIDE, SIDE / 2]
    height = _FLOOR_HEIGHT * SIDE / math.sqrt(n / count)
    return np.column_stack([plan, rng.integers(count, size=n) * height])


PLACEMENTS: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "uniform": _uniform,
    "clustered": _clustered,
    "grid": _grid,
    "corridor": _corridor,
    "3d": _cube,
    "streets": _streets,
    "floors": _floors,
}
