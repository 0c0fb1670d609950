"""One figure from the mpb-bench of the Python that runs this, so only released names are used."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import mpb_bench as mpb

_PROOF_SECONDS = 120


def seconds_for(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def proof_times(n: int, count: int, seed: int) -> list[float]:
    """A run without a proof counts as its limit."""
    networks = mpb.generate("uniform", n, count, seed)
    runs = (mpb.solve(network, "exact", time_limit=_PROOF_SECONDS) for network in networks)
    return [min(run.runtime, _PROOF_SECONDS) for run in runs]


def challenge(least: int, most: int, count: int, seed: int, first: int = 0) -> list[mpb.Instance]:
    """Draw networks of the challenge's mix, from the place `first` on, in random sizes."""
    sizes = np.random.default_rng(seed).permutation(np.geomspace(least, most, count).round())
    return [
        mpb.generate("challenge", int(n), place + 1, seed)[place]
        for place, n in enumerate(sizes, first)
    ]


def at_the_budget(network: mpb.Instance, options: str = "") -> float:
    return mpb.solve(network, f"anneal:whole_limit=true{options}", time_limit="2ms/node").power


def budget_powers(*sample: int) -> list[float]:
    return list(map(at_the_budget, challenge(*sample)))


def warm(seed: int) -> float:
    """The CPU seconds of the command, once all is compiled."""
    mpb.write_instance(mpb.generate("uniform", 50, 1, seed)[0], "net.csv")
    command = [sys.executable, "-m", "mpb_bench", "solve", "net.csv"]
    seconds = []
    for _ in range(3):
        before = os.times()
        subprocess.run(command, capture_output=True, check=True)
        seconds.append(sum(os.times()[2:4]) - sum(before[2:4]))
    return min(seconds)


def symmetric_proof(n: int, seed: int) -> float:
    network = mpb.with_problem(mpb.generate("uniform", n, 1, seed)[0], "symmetric")
    return mpb.solve(network, "ilp", time_limit=_PROOF_SECONDS).runtime


def under_a_python_rule(rule: str, n: int, seed: int) -> float:
    @mpb.objective("beams")
    def beams(tree: Any) -> float:
        points = tree.instance.points
        total = 0.0
        for node in np.flatnonzero(tree.node_powers):
            offsets = points[tree.children[node]] - points[node]
            bearings = np.sort(np.degrees(np.arctan2(offsets[:, 1], offsets[:, 0])))
            widest_gap = np.diff(bearings, append=bearings[0] + 360).max()
            total += tree.node_powers[node] * max(360 - widest_gap, 30) / 360
        return total

    @mpb.constraint("few-children")
    def few_children(tree: Any) -> int:
        return sum(max(0, len(children) - 3) for children in tree.children)

    network = mpb.with_problem(mpb.generate("uniform", n, 1, seed)[0], rule)
    return mpb.solve(network, "reparent:seconds=2").power


def cold(command: str, seed: int) -> float:
    """With nothing compiled yet."""
    mpb.write_instance(mpb.generate("uniform", 20, 1, seed)[0], "net.csv")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    words = ["-m", "mpb_bench", *command.split()]
    if command == "argsort":
        words = ["-c", "import numba, numpy as np; numba.njit(lambda x: np.argsort(x))(np.ones(9))"]
    return seconds_for(
        lambda: subprocess.run(
            [sys.executable, *words], env=environment, capture_output=True, check=True
        )
    )


if __name__ == "__main__":
    print(eval(sys.argv[1]))
