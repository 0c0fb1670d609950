"""Seeded families of networks, at the paper's scale of a 5 x 5 square."""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, unknown_name
from ..formats.limits import check_matrix_nodes, check_nodes
from ..problem import validation
from ..problem.arrays import Floats
from ..problem.geometry import raised
from ..problem.instance import Instance
from ..problem.radio import Radio, checked_radio
from .challenge import CHALLENGE, challenge_network
from .placements import PLACEMENTS, SIDE

_DECIMALS = 6
_MOST_DRAWS = 1000
_MOST_DRAWN_NODES = 200_000
# With a radio, the square is so large that this many nodes lie within a node's longest range.
_NODES_IN_RANGE = 25


def _presets(n: int) -> dict[str, dict[str, Any]]:
    """Give uniform networks with the settings of a stored set."""
    return {
        "multicast": {"destinations": [max(1, n // share) for share in (10, 5, 2)]},
        "fixed-cost": {"fixed_cost": SIDE**2 / n},
        "cc2420": {"radio": "cc2420", "alpha": 2.4},
        "shadowed": {"shadowing": 4.0, "alpha": 2.4},
        "ranged": {"max_power": 1.2},
    }


def generate(
    family: str,
    n: int,
    count: int = 1,
    seed: int = 0,
    *,
    alpha: float | None = None,
    max_power: float | tuple[float, float] | None = None,
    name: str | None = None,
    destinations: int | Sequence[int] | None = None,
    fixed_cost: float | None = None,
    radio: Radio | str | None = None,
    shadowing: float | None = None,
    side: float | None = None,
) -> list[Instance]:
    """Draw random networks, each with a random source.

    Parameters
    ----------
    family
        uniform, clustered, grid (jittered), corridor, streets, floors or 3d; or uniform with the
        settings of the stored set multicast, fixed-cost, cc2420, shadowed or ranged; or challenge,
        which mixes placements, alphas and variants as that set does.
    count, seed
        The k-th network does not depend on `count`.
    alpha
        2 by default.
    max_power
        One number, or a range from which each node draws its own. A network that the source
        cannot cover is drawn again.
    name
        The start of each network's name. The default is the family.
    destinations
        How many to draw for a multicast. Several counts take turns.
    shadowing
        The standard deviation, in dB, of a log-normal factor on each directed link.
    side
        The square's side. It is 5, or with a radio so many metres that about 25 nodes are in range.
    """
    check_nodes(validation.whole_number("n", n, 1))
    families = [*PLACEMENTS, *_presets(n), CHALLENGE]
    if family not in families:
        raise unknown_name("family", family, families)
    count = validation.whole_number("count", count, 1)
    validation.whole_number("the seed", seed, 0)
    given = {
        "alpha": alpha,
        "max_power": max_power,
        "destinations": destinations,
        "fixed_cost": fixed_cost,
        "shadowing": shadowing,
        "side": side,
        "radio": radio,
    }
    settings: dict[str, Any] = _presets(n).get(family, {})
    settings |= {key: value for key, value in given.items() if value is not None}
    if family == CHALLENGE:
        for keyword in settings:
            raise InputError(
                f"the challenge draws each network's own settings; leave {keyword} out"
            )
        return [
            challenge_network(n, index, seed, f"{name or family}-n{n}-{index:02d}")
            for index in range(count)
        ]
    draw = _drawing(PLACEMENTS.get(family, PLACEMENTS["uniform"]), n, **settings)

    def network(index: int) -> Instance:
        rng = np.random.default_rng([seed, zlib.crc32(family.encode()), n, index])
        for _ in range(max(3, min(_MOST_DRAWS, _MOST_DRAWN_NODES // n))):
            try:
                return draw(rng, index, f"{name or family}-n{n}-{index:02d}")
            except InputError as error:
                if not str(error).startswith("unreachable"):
                    raise
        if "max_power" not in settings:
            raise InputError("some node is out of the radio's range in every draw; lower the side")
        raise InputError(
            f"max_power {settings['max_power']} leaves a node unreachable in every draw; raise it"
        )

    return [network(index) for index in range(count)]


def _drawing(
    place: Callable[[np.random.Generator, int], Floats],
    n: int,
    alpha: float = 2.0,
    max_power: float | tuple[float, float] | None = None,
    destinations: int | Sequence[int] | None = None,
    fixed_cost: float = 0.0,
    radio: Radio | str | None = None,
    shadowing: float = 0.0,
    side: float | None = None,
) -> Callable[[np.random.Generator, int, str], Instance]:
    validation.checked_alpha(alpha)
    ends = (max_power, max_power) if isinstance(max_power, int | float) else max_power
    if ends is not None and not 0 <= ends[0] <= ends[1] < math.inf:
        raise InputError(f"max_power must be a number or a rising range from 0 up, not {max_power}")
    counts = None if destinations is None else np.atleast_1d(destinations).tolist()
    if counts is not None and not (counts and all(type(k) is int and 0 < k < n for k in counts)):
        raise InputError(f"the number of destinations must be 1 to {n - 1}, not {destinations}")
    if not 0 <= shadowing < 100 or not (side is None or 0 < side < math.inf):
        raise InputError("the shadowing must be 0 to 100 dB, and the side a positive number")
    if side is None and radio is not None:
        longest = checked_radio(radio).levels_for("m", alpha)[:, 0].max() ** (1 / alpha)
        side = float(f"{longest * math.sqrt(math.pi * n / _NODES_IN_RANGE):.3g}")
    if shadowing:
        check_matrix_nodes(n)

    def draw(rng: np.random.Generator, index: int, name: str) -> Instance:
        points = (place(rng, n) * ((side or SIDE) / SIDE)).round(_DECIMALS)
        source = int(rng.integers(n))
        caps = None if ends is None else rng.uniform(*ends, n).round(_DECIMALS).clip(*ends)
        variant: dict[str, Any] = {"name": name, "fixed_cost": fixed_cost, "radio": radio}
        if counts is not None:
            others = np.delete(np.arange(n), source)
            variant["destinations"] = rng.permutation(others)[: counts[index % len(counts)]]
        if not shadowing:
            return Instance.from_points(points, source, alpha, caps, **variant)
        needs = Instance.from_points(points, alpha=alpha).matrix
        shadowed = needs * raised(10.0, rng.normal(0, shadowing, needs.shape) / 10)
        # Five digits are the same on every machine, and keep a stored set small.
        rounded = np.char.mod("%.5g", shadowed).astype(float)
        return Instance.from_matrix(rounded, source, caps, unit="m", **variant)

    return draw
