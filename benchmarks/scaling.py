"""Time and memory up to a million nodes. Writes docs/images/scaling.png; two minutes."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import begin, peak_memory, show
from measures import seconds_for
from scipy.spatial import KDTree

import mpb_bench as mpb

SPECS = ["bip", "dmst", "bip+sweep", "bip+1-shrink", "bip+r-shrink:r=3"]
SIZES = [100, 1000, 10_000, 100_000]
MOST_PASSES = {"bip": 2, "dmst": 2, "bip+1-shrink": 30}


def measure(spec: str, family: str, sizes: list[int], seed: int) -> list[tuple[float, float]]:
    """The least seconds of three runs, as for the baseline, and the whole process's megabytes."""
    nets = (mpb.generate(family, n, 1, seed)[0] for n in sizes)
    limits = [5] if spec == "anneal" else [None] * 3
    times = (min(mpb.solve(net, spec, 0, limit).runtime for limit in limits) for net in nets)
    return [(seconds, peak_memory() / 1e6) for seconds in times]


def alone(spec: str, family: str, sizes: list[int], seed: int) -> list[tuple[float, float]]:
    """In a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, spec, family, sizes, seed).result()


def one_pass(family: str, seed: int) -> float:
    points = mpb.generate(family, SIZES[-1], 1, seed)[0].points
    return min(seconds_for(lambda: KDTree(points).query(points, 8)) for _ in range(3))


def scaling(seed: int) -> None:
    for family in "uniform", "clustered":
        baseline = one_pass(family, seed)
        figures = {}
        show(f"{family}, N = 100,000: scipy's 8 nearest", f"{baseline:.2f} s")
        for spec in SPECS if family == "uniform" else MOST_PASSES:
            figures[spec] = alone(spec, family, SIZES, seed)
            passes = MOST_PASSES.get(spec)
            seconds, megabytes = figures[spec][-1]
            met = None if passes is None else seconds <= passes * baseline and megabytes <= 600
            figure = f"{seconds:.2f} s ({seconds / baseline:.2f} passes), {megabytes:.0f} MB"
            show(spec, figure, f"{passes} passes and 600 MB", met)
        ((seconds, megabytes),) = alone("anneal", family, SIZES[-1:], seed)
        figure = f"{seconds:.2f} s, {megabytes:.0f} MB"
        met = seconds <= 5.5 and megabytes <= 600
        show("anneal with a limit of 5 s", figure, "5.5 s and 600 MB", met)
        if family == "uniform":
            draw(figures)


def awkward(seed: int) -> None:
    """Tight clusters with rounded coordinates, and one node far from all others."""
    rng = np.random.default_rng(seed)
    centres = rng.random((50, 2)) * 10_000
    points = (centres[rng.integers(50, size=SIZES[-1])] + rng.normal(0, 15, (SIZES[-1], 2))).round()
    baseline = min(seconds_for(lambda: KDTree(points).query(points, 8)) for _ in range(3))
    net = mpb.Instance.from_points(points)
    for spec in "bip", "dmst":
        passes = min(mpb.solve(net, spec).runtime for _ in range(3)) / baseline
        show(f"{spec} on tight clusters", f"{passes:.2f} passes", "2", passes <= 2)
    points = rng.random((30_000, 2))
    usual = mpb.solve(mpb.Instance.from_points(points), "bip+1-shrink").runtime
    points[-1] = 1000
    ratio = mpb.solve(mpb.Instance.from_points(points), "bip+1-shrink").runtime / usual
    show("bip+1-shrink with one far node", f"{ratio:.2f} times as long", "3", ratio <= 3)


def million(seed: int) -> None:
    few, many = alone("bip", "uniform", [100_000, 1_000_000], seed)
    growth = np.divide(many, few)
    figure = f"{many[0]:.1f} s and {many[1]:.0f} MB, or {growth.round(1)} times N = 100,000"
    show("bip, N = 1,000,000", figure, "15 times", growth.max() <= 15)


def draw(figures: dict[str, list[tuple[float, float]]]) -> None:
    from matplotlib.figure import Figure

    from mpb_bench.analysis.plots.looks import line_styles
    from mpb_bench.analysis.plots.style import label_axes, legend, logarithmic

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for place, label in enumerate(["seconds", "peak memory of the process (MB)"]):
        ax = figure.add_subplot(1, 2, place + 1)
        for spec in SPECS:
            ax.plot(SIZES, [own[place] for own in figures[spec]], **line_styles(SPECS)[spec])
        logarithmic(label_axes(ax, "nodes (N)", label), ax.xaxis)
    figure.axes[0].set_yscale("log")
    figure.axes[1].set_ylim(bottom=0)
    legend(figure.axes[1], {spec: spec for spec in SPECS}, {})
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "scaling.png", dpi=110)


if __name__ == "__main__":
    begin(__doc__, {"scaling": scaling, "awkward": awkward, "million": million})
