"""How well times calibrate, and how hard the challenge's records are. It needs Linux."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from common import begin, show
from measures import seconds_for

import mpb_bench as mpb
from mpb_bench.store.merging import merge

RUNG = "anneal:steps_per_node=125"
RUNS = 10
MINUTES = float(os.environ.get("MINUTES", 60))
COPY = """
import mpb_bench as mpb

@mpb.solver("copy", multicast=True, warm_up=True, category="metaheuristic")
def copy(instance, context):
    limit = 0.98 * context.remaining()
    return mpb.solve(instance, "anneal:whole_limit=true", 1, limit).parent
"""


def run(specs: list[str], **options: object) -> pd.DataFrame:
    return mpb.run("challenge/small", specs, None, jobs=1, progress=False, **options)  # type: ignore[arg-type]


def on_half_a_core() -> pd.DataFrame:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as neighbour:
        try:
            return run([RUNG])
        finally:
            neighbour.kill()
            os.sched_setaffinity(0, cores)


def calibration(seed: int) -> None:
    """Spread the runs over $MINUTES. Every other one shares its core with a busy process."""
    began = time.monotonic()
    times = []
    for number in range(RUNS):
        time.sleep(max(0, began + 60 * MINUTES * number / (RUNS - 1) - time.monotonic()))
        rows = on_half_a_core() if number % 2 else run([RUNG])
        times.append(rows["calibrated_runtime"].sum())
    spread = max(times) / min(times)
    figure = f"{min(times):.2f} to {max(times):.2f} s, a factor of {spread:.2f}"
    show(f"calibrated times of {RUNS} runs", figure, "1.3", spread <= 1.3)


def copy(seed: int) -> None:
    with TemporaryDirectory() as folder:
        Path(folder, "own.py").write_text(COPY)
        rows = run(["copy"], plugins=Path(folder, "own.py"), time_limit="2ms/node")
    verdict = mpb.verdict(pd.concat([rows, mpb.load_standings("challenge/small")]))
    show("a copy of anneal", verdict.headline, "no winner", verdict.winner is None)


def growth(seed: int) -> None:
    def certifying(count: int) -> float:
        with TemporaryDirectory() as folder:
            file = Path(folder, "own.jsonl")
            mpb.save_set(mpb.generate("uniform", 20, count, seed), file)
            return seconds_for(lambda: mpb.certify(file, "dmst", jobs=1, progress=False))

    def merging(shards: int) -> float:
        networks = mpb.generate("uniform", 10, 20 * shards, seed)
        with TemporaryDirectory() as folder:
            for number in range(1, shards + 1):
                mpb.run(
                    networks, "dmst", folder, 1, repeats=10, shard=(number, shards), progress=False
                )
            return seconds_for(lambda: merge([Path(folder)], Path(folder)))

    for what, work, size in ("certify", certifying, 1000), ("merge", merging, 100):
        ratio = work(size) / work(size // 10)
        show(f"{what} on {size:,} over a tenth of that", f"{ratio:.1f} times", "15", ratio <= 15)


def template(seed: int) -> None:
    with TemporaryDirectory() as folder:
        new = [sys.executable, "-m", "mpb_bench", "new-solver", "mine", "--language", "c++"]
        for command in new, ["g++", "-O2", "-o", "mine", "mine.cpp"]:
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        rows = mpb.run(suite=Path(folder, "mine.toml"), out=None, jobs=1, progress=False)
    powers = rows[rows["status"] == "ok"].pivot(index="digest", columns="solver", values="power")
    ratio = powers["mine"] / powers["bip"]
    figure = f"{ratio.count()} trees in time, with {ratio.mean():.4f} times BIP's power"
    show("the template in C++", figure, "108", ratio.count() == 108)


def records(seed: int) -> None:
    for tier in "small", "medium", "large":
        networks = mpb.load_set(f"challenge/{tier}")
        broken = 0
        for network in networks:
            assert network.reference is not None
            found = mpb.solve(network, "anneal:whole_limit=true", seed, "2ms/node")
            broken += found.power < network.reference.power * (1 - 1e-9)
        figure = f"{broken} of {len(networks)}"
        show(
            f"records that a new seed breaks, {tier}", figure, "5%", broken <= 0.05 * len(networks)
        )


if __name__ == "__main__":
    parts = template, growth, copy, records, calibration
    begin(__doc__, {part.__name__: part for part in parts})
