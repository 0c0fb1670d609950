"""How well times calibrate, and how hard the challenge's records are. It needs Linux."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

import pandas as pd
from common import begin, seconds_for, show

import mpb_bench as mpb

SPECS = ["bip", "bip+1-shrink", "bip+less", "lbop", "anneal:steps_per_node=125"]


def run(instances: str, specs: list[str]) -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        return mpb.run(instances, specs, folder, jobs=1, progress=False)


def calibration(seed: int) -> None:
    """The second run shares its one core with a busy process."""
    stored = mpb.load_standings("challenge/small").groupby("solver")["calibrated_runtime"].sum()
    specs = [spec for spec in SPECS if spec in stored]
    cores = os.sched_getaffinity(0)
    times = {"idle": run("challenge/small", specs)}
    os.sched_setaffinity(0, {min(cores)})
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as neighbour:
        try:
            times["half a core"] = run("challenge/small", specs)
        finally:
            neighbour.kill()
            os.sched_setaffinity(0, cores)
    for load, rows in times.items():
        ratios = (rows.groupby("solver")["calibrated_runtime"].sum() / stored).dropna()
        met = ratios.between(1 / 1.5, 1.5).all()
        show(f"calibrated over stored time, {load}", str(ratios.round(2).to_dict()), "1.5", met)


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


def loading(seed: int) -> None:
    seconds = seconds_for(lambda: mpb.load_set("challenge"))
    show("load_set of the challenge", f"{seconds:.2f} s", "3 s", seconds <= 3)
    (network,) = mpb.generate("clustered", 10_000, 1, seed)
    describe = mpb.features
    seconds = seconds_for(lambda: describe(network))
    show("features at N = 10,000", f"{seconds:.2f} s", "1 s", seconds <= 1)


if __name__ == "__main__":
    begin(__doc__, {part.__name__: part for part in (loading, calibration, records)})
