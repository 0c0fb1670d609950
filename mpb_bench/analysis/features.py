"""A dozen numbers that describe a network, for finding out where a solver loses."""

import inspect
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..errors import InputError
from ..problem.arrays import Floats, Ints
from ..problem.instance import Instance
from ..running.request import as_list, gather_networks
from ..store.results import is_result_folder, load_networks

MEANINGS = {
    "size": "the number of nodes",
    "alpha": "the path-loss exponent",
    "dimensions": "the number of axes along which the nodes spread",
    "clustering": "about 0 for uniform points, towards 1 for clusters, and negative for a grid",
    "elongation": "the network's length over its width",
    "source_centrality": "the share of nodes that lie farther from the centre than the source",
    "isolation": "the costliest of the nodes' cheapest links, over their mean",
    "tie_share": "the share of a node's cheapest links that cost the same as the one before",
    "link_share": "the share of the pairs of nodes that have a link",
    "asymmetry": "the share of the links whose two directions differ in cost",
    "fixed_cost_share": "the fixed cost's share of a node's cheapest link",
    "destination_share": "the share of the nodes that must be reached",
}
_NEIGHBOURS = 8
# An axis with less than this share of the widest spread holds only rounding.
_FLAT = 1e-9
_SAMPLED_SENDERS = 40
_SAMPLED_RECEIVERS = 500


def features(instances: str | os.PathLike[str] | Instance | Iterable[Any]) -> pd.DataFrame:
    """Describe each network by numbers. It takes what `run` takes, or a result folder.

    Returns
    -------
    DataFrame
        One row for each network, with its `set`, `instance` and `digest`, and the columns below.
        Those that need coordinates are NaN for a matrix.
    """
    if isinstance(instances, str | os.PathLike) and is_result_folder(Path(instances)):
        networks = load_networks(instances)
    else:
        networks = [network for _, network in gather_networks(as_list(instances), {})]
    if not networks:
        raise InputError("there are no networks to describe")
    return pd.DataFrame(map(features_of, networks)).drop_duplicates("digest", ignore_index=True)


features.__doc__ = "\n".join(
    [
        inspect.getdoc(features) or "",
        "",
        *(f"    - `{name}`: {own}." for name, own in MEANINGS.items()),
    ]
)


def features_of(network: Instance) -> dict[str, Any]:
    names = {"set": network.set_name, "instance": network.name, "digest": network.digest}
    described = {
        "size": network.n,
        "alpha": math.nan if network.alpha is None else network.alpha,
        "destination_share": network.wanted.mean(),
    }
    if network.n < 3:
        return names | described
    if network.positions is None:
        others = network.matrix + np.diag(np.full(network.n, np.inf))
        cheapest = np.sort(others, axis=1)[:, : min(_NEIGHBOURS, network.n - 1)]
    else:
        nearest, distances = _nearest(network.positions)
        cheapest = np.sort(network.costs(np.arange(network.n)[:, None], nearest), axis=1)
        described |= _of_the_places(network, network.positions, distances[:, 0])
    return names | described | _of_the_costs(network, cheapest)


def _nearest(positions: Floats) -> tuple[Ints, Floats]:
    # Many nodes at one place would make the search quadratic.
    jitter = np.random.default_rng(0).random(positions.shape) * 1e-12 * (np.ptp(positions) or 1)
    places = positions + jitter
    distances, nearest = KDTree(places).query(places, min(_NEIGHBOURS + 1, len(places)))
    return nearest[:, 1:], distances[:, 1:]


def _of_the_places(network: Instance, positions: Floats, spacing: Floats) -> dict[str, float]:
    centred = positions - positions.mean(axis=0)
    spreads = np.linalg.svd(centred, compute_uv=False)
    dimensions = int(np.count_nonzero(spreads[1:] > _FLAT * spreads[0])) + 1
    if network.geographic:
        dimensions = min(dimensions, 2)
    expected = _uniform_spacing(spreads[:dimensions], network.n)
    from_centre = np.square(centred).sum(axis=1)
    return {
        "dimensions": dimensions,
        # One less the Clark-Evans ratio.
        "clustering": 1 - spacing.mean() / expected if expected else math.nan,
        "elongation": spreads[0] / spreads[1] if dimensions > 1 else math.nan,
        "source_centrality": (from_centre > from_centre[network.source]).mean(),
    }


def _uniform_spacing(spreads: Floats, n: int) -> float:
    """Give the mean distance to the nearest node, in a uniform box with these singular values."""
    dimensions = len(spreads)
    volume_a_node = (spreads * math.sqrt(12 / n)).prod() / n
    unit_ball = math.pi ** (dimensions / 2) / math.gamma(dimensions / 2 + 1)
    return float(math.gamma(1 + 1 / dimensions) * (volume_a_node / unit_ball) ** (1 / dimensions))


def _of_the_costs(network: Instance, cheapest: Floats) -> dict[str, float]:
    least = cheapest[np.isfinite(cheapest[:, 0]), 0]
    usual = least.mean() if len(least) else 0.0
    later = cheapest[:, 1:]
    is_tie = np.isclose(later, cheapest[:, :-1], rtol=1e-9, atol=0)[np.isfinite(later)]
    order = np.random.default_rng(0).permutation(network.n)
    senders = order[:_SAMPLED_SENDERS, None]
    receivers = order[:_SAMPLED_RECEIVERS]
    is_pair = senders != receivers
    there = network.costs(senders, receivers)[is_pair]
    back = network.costs(receivers, senders)[is_pair]
    differs = ~np.isclose(there, back, rtol=1e-9, atol=0)[np.isfinite(there)]
    return {
        "isolation": least.max() / usual if usual else math.nan,
        "tie_share": is_tie.mean() if len(is_tie) else 0.0,
        "link_share": np.isfinite(there).mean(),
        "asymmetry": differs.mean() if len(differs) else 0.0,
        "fixed_cost_share": network.fixed_cost / usual if usual else 0.0,
    }
