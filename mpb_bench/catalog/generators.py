"""Seeded families of networks, at the paper's scale of a 5 x 5 square."""

import math
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, unknown_name
from ..problem import validation
from ..problem.arrays import Floats
from ..problem.costs import portable_power
from ..problem.instance import Instance
from ..problem.limits import check_matrix_nodes, check_nodes
from ..problem.radio import Radio, checked_radio
from .challenge import CHALLENGE, challenge_network
from .placements import PLACEMENTS, SIDE

_DECIMALS = 6
_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])
_MOST_DRAWS = 1000
_MOST_DRAWN_NODES = 200_000
# With a radio, the square is so large that this many nodes lie within a node's longest range.
_NODES_IN_RANGE = 25
Draw = Callable[[np.random.Generator, int], ArrayLike]

_DISTRIBUTIONS = (
    "uniform",
    "integers",
    "normal",
    "lognormal",
    "exponential",
    "poisson",
    "binomial",
)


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
    node_data: Mapping[str, Draw | str] | None = None,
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
    node_data
        For each column, `function(rng, n)`, or a method of NumPy's generator as text, such as
        `{"battery": "uniform(1, 5)"}`. The points stay the same.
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
    draws = checked_draws(node_data)

    def with_data(network: Instance, index: int) -> Instance:
        """Each column has a generator of its own, so that no other draw depends on it."""
        if not draws:
            return network
        columns = {}
        for column, draw_column in draws.items():
            key = [seed, zlib.crc32(family.encode()), n, index, zlib.crc32(column.encode())]
            columns[column] = draw_column(np.random.default_rng(key), n)
        return replace(network, node_data=validation.checked_node_data(columns, n))

    if family == CHALLENGE:
        for keyword in settings:
            raise InputError(
                f"the challenge draws each network's own settings; leave {keyword} out"
            )
        stem = f"{name or family}-n{n}"
        return [
            with_data(challenge_network(n, index, seed, f"{stem}-{index:02d}"), index)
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

    arguments = _arguments(family, seed, settings, node_data or {})
    networks = (with_data(network(index), index) for index in range(count))
    return [replace(own, attributes=arguments | _counted(own)) for own in networks]


def _arguments(
    family: str, seed: int, settings: dict[str, Any], node_data: Mapping[str, Draw | str]
) -> dict[str, str | float]:
    """Give the arguments as result columns. A radio's side follows from N, and is no condition."""
    arguments: dict[str, str | float] = {"generator": family, "generator_seed": int(seed)}
    if "radio" not in settings:
        arguments["side"] = SIDE
    for key, value in settings.items():
        if key == "radio":
            arguments[key] = checked_radio(value).name
        elif key != "destinations":
            is_a_range = isinstance(value, tuple | list)
            arguments[key] = ":".join(f"{own:g}" for own in value) if is_a_range else float(value)
    if texts := [f"{key} = {own}" for key, own in node_data.items() if isinstance(own, str)]:
        arguments["node_data"] = ", ".join(texts)
    return arguments


def _counted(network: Instance) -> dict[str, str | float]:
    return {} if network.destinations is None else {"destinations": len(network.destinations)}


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
        shadowed = needs * portable_power(10.0, rng.normal(0, shadowing, needs.shape) / 10)
        # Five digits are the same on every machine, and keep a stored set small.
        return Instance.from_matrix(_to_five_digits(shadowed), source, caps, unit="m", **variant)

    return draw


def _to_five_digits(values: Floats) -> Floats:
    """Give what `float(f"{value:.5g}")` does, and go through text only where arithmetic could err.

    A whole number over an exact power of ten is rounded once, as its text would be.
    """
    decimals = 4 - np.floor(np.log10(values, where=values > 0, out=np.zeros_like(values)))
    scale = _POWERS_OF_TEN[np.abs(decimals).clip(max=len(_POWERS_OF_TEN) - 1).astype(np.intp)]
    is_small = decimals >= 0
    scaled = np.where(is_small, values * scale, values / scale)
    whole = np.rint(scaled)
    rounded: Floats = np.where(is_small, whole / scale, whole * scale)
    is_near_a_half = np.abs(scaled - whole) > 0.5 - 1e-6
    is_unsure = is_near_a_half | (whole <= 10**4) | (whole >= 10**5)
    rounded[is_unsure] = [float(f"{value:.5g}") for value in values[is_unsure].tolist()]
    return rounded


def checked_draws(columns: Mapping[str, Draw | str] | None) -> dict[str, Draw]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(
            f'node_data is such as {{"battery": "uniform(1, 5)"}}, not {columns!r:.60}'
        )
    return {
        name: own if callable(own) else _from_text(own) for name, own in (columns or {}).items()
    }


def _from_text(text: object) -> Draw:
    call = re.fullmatch(r"\s*(\w+)\(([-+\d.e, ]*)\)\s*", str(text))
    refusal = InputError(
        f"a column is drawn as in uniform(1, 5), by {', '.join(_DISTRIBUTIONS)}; not as "
        f"{text!r:.60}"
    )
    if call is None or call[1] not in _DISTRIBUTIONS:
        raise refusal

    def draw(rng: np.random.Generator, n: int) -> ArrayLike:
        try:
            numbers = [float(word) for word in call[2].split(",")]
            arguments = [int(own) if own.is_integer() else own for own in numbers]
            return np.asarray(getattr(rng, call[1])(*arguments, size=n))
        except (TypeError, ValueError):
            raise refusal from None

    return draw
