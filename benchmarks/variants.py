"""Multicast, radios and rules, on fresh networks. One core; about 40 minutes.

The parts `symmetric` and `python` need the Python of another install in $BASELINE.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from baseline import beside
from common import begin, show

import mpb_bench as mpb


@mpb.node_cost("beams")
def beams(net: Any, node: int, parent: int, children: Any, narrowest: float = 30.0) -> float:
    """Each node pays its power times the share of the circle that its one beam covers."""
    if len(children) == 0:
        return 0.0
    east = net.points[children, 0] - net.points[node, 0]
    north = net.points[children, 1] - net.points[node, 1]
    bearings = np.sort(np.degrees(np.arctan2(north, east)))
    widest_gap = np.diff(np.append(bearings, bearings[0] + 360)).max()
    return float(net.matrix[node][children].max() * max(360 - widest_gap, narrowest) / 360)


def solving(seed: int) -> None:
    for kind in "multicast", "fixed-cost", "cc2420", "shadowed":
        nets = mpb.generate(kind, 50, 34, seed)
        optima = [mpb.solve(net, "exact") for net in nets]
        assert all(optimum.optimal for optimum in optima)
        median = np.median([optimum.runtime for optimum in optima])
        show(f"{kind}: exact", f"a median of {median:.2f} s", "2 s", median <= 2)
        found = [mpb.solve(net, "anneal:seconds=1").power for net in nets]
        hits = np.isclose(found, [optimum.power for optimum in optima], rtol=1e-6)
        figure = f"optimal on {hits.sum()} of {len(hits)}"
        show(f"{kind}: anneal:seconds=1", figure, "97%", hits.mean() >= 0.97)


def wrong_model(seed: int) -> None:
    """The optimal tree for d², among the links that the radio can close, priced on the radio."""
    for radio in "cc2420", "nrf52840", "sx1276-sf7":
        excess = []
        for net in mpb.generate("uniform", 50, 20, seed, radio=radio, alpha=2.4):
            squares = net.variant(radio=None, levels=None, alpha=2).matrix
            model = mpb.Instance.from_matrix(
                np.where(net.matrix < np.inf, squares, np.inf), net.source
            )
            power = mpb.verify(net, mpb.solve(model, "exact").parent)
            excess.append(power / mpb.solve(net, "exact").power - 1)
        show(radio, f"{np.mean(excess):.0%} more current ({min(excess):.0%} to {max(excess):.0%})")


def networks_under(rule: str, sizes: Sequence[int], seed: int) -> Iterator[mpb.Instance]:
    """Uniform and clustered networks take turns, as do alpha = 2 to 4 and hop limits of 3 to 6."""
    for place, n in enumerate(sizes):
        family = "clustered" if place % 2 else "uniform"
        (network,) = mpb.generate(family, n, 1, seed + place, alpha=2 + place % 3)
        limit = 3 + (place + place // 4) % 4
        yield mpb.with_problem(network, f"hops:limit={limit}" if rule == "hops" else rule)


def annealing(rule: str, target: float, seed: int) -> None:
    """The best known is from a run four times as long with another seed, and then from a proof."""
    gaps = []
    for network in networks_under(rule, np.repeat([50, 100, 200, 400], 3).tolist(), seed):
        short = mpb.solve(network, "anneal:whole_limit=true", 0, "10ms/node")
        best = mpb.solve(network, "anneal:whole_limit=true", 1, "40ms/node")
        if rule != "beams" and network.n <= 100:
            best = mpb.solve(network, "exact", time_limit=10, start=best.parent)
        gaps.append(short.power / min(short.power, best.power) - 1)
    figure = f"a mean of {np.mean(gaps):.3%} above the best known, and {max(gaps):.2%} at worst"
    show(f"anneal under {rule}", figure, f"{target:.2%}", np.mean(gaps) <= target)


def proving(seed: int) -> None:
    for rule in "hops", "duty-cycle", "sectors":
        for n, count in (50, 12), (100, 6):
            networks = networks_under(rule, [n] * count, seed)
            runs = [mpb.solve(network, "exact", time_limit=60) for network in networks]
            median = np.median([run.runtime for run in runs])
            proven = sum(run.optimal for run in runs)
            figure = f"{proven} of {count} proven in 60 s, in a median of {median:.2g} s"
            target, met = ("2 s", median <= 2) if n == 50 else ("nearly all", proven >= count - 1)
            show(f"exact under {rule}, N = {n}", figure, target, met)


def symmetric(seed: int) -> None:
    calls = [f"symmetric_proof({n}, {seed + n})" for n in (50, 60, 70, 80, 100)]
    beside("seconds of ilp under symmetric, N = 50 to 100", calls, 1)


def python(seed: int) -> None:
    for rule in "beams", "few-children":
        calls = [f"under_a_python_rule({rule!r}, {n}, {seed})" for n in (25, 50, 100, 200, 400)]
        beside(f"power from reparent in 2 s, under {rule} in Python", calls, 1)


if __name__ == "__main__":
    parts: dict[str, Callable[[int], None]] = {"solving": solving, "wrong-model": wrong_model}
    for name in "duty-cycle", "sectors", "symmetric", "beams", "hops":
        parts[f"anneal-{name}"] = partial(annealing, name, 0.005 if name == "hops" else 0.0025)
    begin(__doc__, parts | {part.__name__: part for part in (proving, symmetric, python)})
