"""How good the heuristics' trees are, on fresh networks. One core; about 20 minutes."""

import random

import numpy as np
import pandas as pd
from common import begin, peak_memory, show

import mpb_bench as mpb


def small_families(seed: int) -> dict[str, list[mpb.Instance]]:
    families: dict[str, list[mpb.Instance]] = {}
    for n, count in (25, 5), (50, 15):
        uniform = mpb.generate("uniform", n, count, seed)
        on_a_lattice = [np.round(np.asarray(net.points) * 2) for net in uniform]
        for name, nets in {
            "uniform": uniform,
            "clustered": mpb.generate("clustered", n, count, seed),
            "alpha = 4": mpb.generate("uniform", n, count, seed + 1, alpha=4),
            "capped": mpb.generate("uniform", n, count, seed + 2, max_power=(25 / n, 75 / n)),
            "ties": [mpb.Instance.from_points(points) for points in on_a_lattice],
        }.items():
            families.setdefault(name, []).extend(nets)
    return families


def small(seed: int) -> None:
    specs = ["anneal:seconds=1", "bip+1-shrink", "bip+less", "acs", "ewma"]
    rows = []
    for family, nets in small_families(seed).items():
        for net in nets:
            optimum = mpb.solve(net, "exact")
            assert optimum.optimal
            gaps = {spec: mpb.solve(net, spec).power / optimum.power - 1 for spec in specs}
            rows.append({"family": family} | gaps)
    table = pd.DataFrame(rows).set_index("family")
    hits = table[specs[0]] <= 1e-6
    show("optimal, by family", str(hits.groupby("family").mean().round(2).to_dict()))
    show(
        f"{specs[0]}, N <= 50",
        f"optimal in {hits.sum()} of {len(hits)}",
        "99%",
        hits.mean() >= 0.99,
    )
    means = table.mean()
    for spec in specs[1:]:
        met = means[spec] < means["bip+1-shrink"] if spec in ("bip+less", "acs") else None
        show(f"{spec}, mean gap to optimal", f"{means[spec]:.2%}", "below bip+1-shrink", met)


def stored(seed: int) -> None:
    """Three networks of each stored set of up to 50 nodes."""
    hits = []
    for name in mpb.list_sets():
        if name.endswith(("/n10", "/n25", "/n50")) and not name.startswith("tuning"):
            for net in random.Random(seed).sample(mpb.load_set(name), 3):
                power = mpb.solve(net, "anneal:seconds=1", seed).power
                hits.append(power <= mpb.best_known(net).power * (1 + 1e-6))
    figure = f"optimal on {sum(hits)} of {len(hits)}"
    show("anneal:seconds=1, stored sets", figure, "99%", np.mean(hits) >= 0.99)


def n100(seed: int) -> None:
    """The best known is the best of this run, two others as long, and 12 s of `exact`."""
    gaps = []
    for net in mpb.generate("uniform", 100, 15, seed):
        runs = [mpb.solve(net, "anneal:seconds=2", run) for run in range(3)]
        start = min(runs, key=lambda solution: solution.power).parent
        best = mpb.solve(net, "exact", time_limit=12, start=start).power
        gaps += [solution.power / best - 1 for solution in runs]
    mean = float(np.mean(gaps))
    show("anneal:seconds=2, N = 100, gap to best known", f"{mean:.3%}", "0.1%", mean <= 0.001)


def large(seed: int) -> None:
    for n, count, seconds, target in (1000, 10, 10, 0.19), (100_000, 1, 60, 0.15):
        spec = f"anneal:seconds={seconds}"
        nets = mpb.generate("uniform", n, count, seed)
        gains = [1 - mpb.solve(net, spec).power / mpb.solve(net, "bip").power for net in nets]
        mean = float(np.mean(gains))
        figure = f"{mean:.2%} below BIP on {count} ({min(gains):.1%} to {max(gains):.1%})"
        show(f"{spec}, N = {n:,}", figure, f"{target:.0%}", mean >= target)


def hurried(seed: int) -> None:
    nets = mpb.generate("uniform", 1000, 20, seed)
    runs = [mpb.solve(net, "anneal", time_limit=0.01) for net in nets]
    matched = sum(
        run.power <= mpb.solve(run.instance, "bip+1-shrink").power * (1 + 1e-9) for run in runs
    )
    longest = max(run.runtime for run in runs)
    figure = f"matches bip+1-shrink on {matched} of 20, in at most {longest:.4f} s"
    show("anneal with 10 ms, N = 1,000", figure, "all", matched == 20)


def unit_square(seed: int) -> None:
    net = mpb.Instance.from_points(np.random.default_rng(seed).random((100_000, 2)))
    power = mpb.solve(net, "anneal:seconds=20").power
    megabytes = peak_memory() / 1e6
    figure = f"{power:.4f}, in {megabytes:.0f} MB"
    met = power <= 0.328 and megabytes <= 600
    show("anneal:seconds=20, N = 100,000 in a unit square", figure, "0.328 in 600 MB", met)


def classics(seed: int) -> None:
    rows = mpb.load_standings("paper/n100").groupby("solver")["power"].mean()
    for spec in "cluster-merge", "evolve":
        gain = 1 - rows[spec] / rows["bip"]
        show(f"{spec}, paper/n100", f"{gain:.1%} below BIP", "15%", gain >= 0.15)


if __name__ == "__main__":
    begin(
        __doc__,
        {
            part.__name__: part
            for part in (unit_square, stored, small, n100, large, hurried, classics)
        },
    )
