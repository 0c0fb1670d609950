"""How far and how fast `exact` proves and bounds. One core; about an hour.

$BASELINE names the Python of another install. $EXPERIMENTS, which is optional, names the folder of
the C++ experiment's `run.py`.
"""

from functools import partial

import numpy as np
from baseline import measured
from common import begin, experiments, peak_memory, show
from measures import challenge, proof_times, seconds_for

import mpb_bench as mpb


def bounds(seed: int) -> None:
    gaps = []
    ratios = []
    for network in challenge(150, 700, 12, seed):
        tree = mpb.solve(network, "anneal:steps_per_node=300")
        found = mpb.solve(network, "bound:proof=true", time_limit=20, start=tree.parent)
        bound = mpb.check_proof(network, found.proof or b"")
        gaps.append(1 - bound / tree.power)
        if experiment := experiments():
            ratios.append(bound / experiment.bound(network, tree, 10))
    show(
        "the checked bound in 20 s, 150 to 700 nodes",
        f"a mean optimality gap of {np.mean(gaps):.1%}",
    )
    if ratios:
        mean = np.mean(ratios)
        show("over the experiment's in 10 s", f"{mean:.4f}", "0.995", mean >= 0.995)


def proven(seed: int) -> None:
    networks = challenge(150, 400, 12, seed)
    count = sum(mpb.solve(network, "exact", time_limit=60).optimal for network in networks)
    show("150 to 400 nodes, proven in 60 s", f"{count} of 12", "two of three", count >= 8)


def _beside(n: int, count: int, seed: int, most: float) -> None:
    other = np.median(measured(f"proof_times({n}, {count}, {seed})"))
    own = np.median(proof_times(n, count, seed))
    figure = f"a median of {own:.3g} s beside {other:.3g} s"
    show(f"exact, N = {n}", figure, f"{most} times", own <= most * other)


def n50(seed: int) -> None:
    _beside(50, 31, seed, 1.0)


def n100(seed: int) -> None:
    _beside(100, 11, seed, 0.5)


def n130(seed: int) -> None:
    _beside(130, 5, seed, 0.5)


def _gaps(networks: list[mpb.Instance], spec: str, target: float) -> list[mpb.Solution]:
    spec = f"anneal:seconds=20+{spec}"
    trees = [mpb.solve(network, spec, time_limit=300) for network in networks]
    gaps = [1 - (tree.lower_bound or 0.0) / tree.power for tree in trees]
    gap = np.mean(gaps)
    seconds = max(tree.runtime for tree in trees)
    figure = (
        f"a mean optimality gap of {gap:.1%} ({min(gaps):.1%} to {max(gaps):.1%}) "
        f"within {seconds:.0f} s, in {peak_memory() / 1e9:.1f} GB"
    )
    work = f"N = {networks[0].n:,}, alpha = {networks[0].alpha:g}"
    show(work, figure, f"{target:.0%}", gap <= target)
    return trees


def n1000(seed: int) -> None:
    for alpha, most in (3, 30), (2, 180):
        networks = mpb.generate("uniform", 1000, 4, seed, alpha=alpha)
        trees = _gaps(networks, "bound:proof=true", 0.1)
        seconds = max(
            seconds_for(partial(mpb.check_proof, tree.instance, tree.proof or b""))
            for tree in trees
        )
        show("the longest check", f"{seconds:.0f} s", f"{most} s", seconds <= most)


def n10000(seed: int) -> None:
    _gaps(mpb.generate("uniform", 10_000, 1, seed, alpha=3), "bound", 0.05)


if __name__ == "__main__":
    parts = bounds, proven, n50, n100, n130, n1000, n10000
    begin(__doc__, {part.__name__: part for part in parts})
