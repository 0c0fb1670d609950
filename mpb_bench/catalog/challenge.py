"""The mix of networks in the challenge. Each has its own placement, alpha, source and variant."""

import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem.arrays import Floats
from ..problem.instance import Instance
from ..problem.radio import checked_radio
from ..problem.solution import Solution
from .placements import PLACEMENTS, SIDE

CHALLENGE = "challenge"
MIX_REPEATS_AFTER = 60
"""Networks so many places apart have the same placement and variant."""

_PLACEMENTS = ("uniform", "clustered", "grid", "corridor", "streets", "floors")
_PROBLEMS = ("max power", "fixed cost", "radio", "single level", "multicast")
_ALPHAS = (2.0, 2.5, 3.0, 3.5, 4.0)
_SOURCE_PLACES = ("centre", "edge", "anywhere")
_FEWEST_NODES = 20
# Nodes lie about so many units apart, so that rounding to whole numbers makes few ties.
_SPACING = 100
# The longest range, in multiples of the least range that connects the network.
_CAPPED_RANGE = (1.05, 1.5)
_LEVEL_RANGE = (1.05, 1.6)
_RADIO_RANGE = (1.1, 2.0)
# The fixed cost is that of a link over so many times the spacing.
_FIXED_COST_LENGTH = (1.0, 4.0)
_DESTINATION_SHARE = (0.1, 0.5)


def challenge_network(n: int, index: int, seed: int, name: str) -> Instance:
    """Draw the network at this place in the mix.

    The placements take turns. Every other network is a plain broadcast, and the variants take
    turns among the rest, so that any 60 in a row hold each pair of a placement and a variant.
    """
    if n < _FEWEST_NODES:
        raise InputError(f"a network of the challenge has at least {_FEWEST_NODES} nodes, not {n}")
    rng = np.random.default_rng([seed, zlib.crc32(CHALLENGE.encode()), n, index])
    turn, place = divmod(index, len(_PLACEMENTS))
    placement = _PLACEMENTS[place]
    problem = _PROBLEMS[index // 2 % len(_PROBLEMS)] if (turn + place) % 2 else "plain"
    alpha = float(rng.choice(_ALPHAS))
    source_place = str(rng.choice(_SOURCE_PLACES))

    points = PLACEMENTS[placement](rng, n) * _SPACING * math.sqrt(n) / SIDE
    points = (points - points.min(axis=0)).round()
    settings = _settings(problem, points, alpha, rng)
    network = Instance.from_points(
        source=_source(points, source_place, rng), alpha=alpha, name=name, **settings
    )
    attributes = {"placement": placement, "problem": problem, "source_place": source_place}
    return replace(network, attributes=attributes)


def _source(points: Floats, place: str, rng: np.random.Generator) -> int:
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    distance = np.square(points - centre).sum(axis=1)
    if place == "anywhere":
        return int(rng.integers(len(points)))
    return int(distance.argmin() if place == "centre" else distance.argmax())


def _settings(
    problem: str, points: Floats, alpha: float, rng: np.random.Generator
) -> dict[str, Any]:
    """Give the points and the variant's keywords, for `Instance.from_points`."""
    settings: dict[str, Any] = {"points": points}
    if problem == "max power":
        longest = _least_range(points) * rng.uniform(*_CAPPED_RANGE)
        settings["max_power"] = _required_power(longest, alpha)
    elif problem == "fixed cost":
        settings["fixed_cost"] = _required_power(_SPACING * rng.uniform(*_FIXED_COST_LENGTH), alpha)
    elif problem == "single level":
        reach = _required_power(_least_range(points) * rng.uniform(*_LEVEL_RANGE), alpha)
        settings["levels"] = [[reach, 1.0]]
    elif problem == "radio":
        # The radio's range is given, so the network is scaled to it.
        radio = checked_radio("cc2420")
        longest = radio.levels_for("mm", alpha)[:, 0].max() ** (1 / alpha)
        scale = longest / (_least_range(points) * rng.uniform(*_RADIO_RANGE))
        settings = {"points": (points * scale).round(), "radio": radio, "unit": "mm"}
    elif problem == "multicast":
        count = round(len(points) * rng.uniform(*_DESTINATION_SHARE))
        settings["destinations"] = np.sort(rng.permutation(len(points))[:count])
    return settings


def _required_power(length: float, alpha: float) -> float:
    """Give what a link of this length needs, to four digits, which every machine agrees on."""
    return float(f"{length**alpha:.4g}")


def _least_range(points: Floats) -> float:
    """Give the longest link of a minimum spanning tree."""
    from ..kernels import grow, links_of

    network = Instance.from_points(points, alpha=2)
    tree = Solution(network, grow(links_of(network), incremental=False))
    return math.sqrt(tree.node_powers.max())
