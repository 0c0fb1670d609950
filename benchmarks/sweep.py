"""CPU seconds and memory of each feature, at a usual size and at ten times that. It needs Linux.

    python benchmarks/sweep.py [PATTERN] [--seed N] [--size N] [--baseline PYTHON]

PATTERN is a regular expression on the names in features.py. With a baseline, each feature is also
timed in that install, right after this one. All features take about ten minutes.
"""

import argparse
import json
import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from features import FEATURES, Work

_ENOUGH_SECONDS = 0.3
_MOST_SECONDS = 600
_ENVIRONMENT = {"MPLBACKEND": "Agg", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def cpu_seconds() -> float:
    """Count this process, and the children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def least_seconds(work: Work) -> float:
    seconds: list[float] = []
    while sum(seconds) < _ENOUGH_SECONDS:
        began = cpu_seconds()
        work()
        seconds.append(cpu_seconds() - began)
    return min(seconds)


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) / 1024


def measure(name: str, sizes: list[int], seed: int) -> list[dict[str, float]]:
    """Time one feature in this process. A first, untimed run imports and loads what it needs."""
    warnings.simplefilter("ignore")
    feature = FEATURES[name]
    if not name.startswith("command"):
        feature.make(feature.usual_size, seed + 1)[0]()
    figures = []
    for size in sizes:
        work, floor = feature.make(size, seed)
        Path("/proc/self/clear_refs").write_text("5")
        before = megabytes("VmRSS")
        seconds = least_seconds(work)
        added = megabytes("VmHWM") - before
        figures.append({"seconds": seconds, "megabytes": added, "floor": least_seconds(floor)})
    return figures


def measure_in(python: str, name: str, sizes: list[int], seed: int) -> list[dict[str, float]]:
    """Give nothing if that install lacks the feature."""
    code = f"import json, sweep; print(json.dumps(sweep.measure({name!r}, {sizes}, {seed})))"
    environment = os.environ | _ENVIRONMENT | {"PYTHONPATH": str(Path(__file__).parent.absolute())}
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [os.path.abspath(python), "-c", code],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=_MOST_SECONDS,
            check=False,
        )
    if done.returncode:
        print(f"{name} failed in {python}: {done.stderr.splitlines()[-1]}", file=sys.stderr)
        return []
    return list(json.loads(done.stdout.splitlines()[-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--size", type=int, action="append")
    parser.add_argument("--baseline")
    given = parser.parse_args()
    print(f"seed {given.seed}")
    print(f"{'feature':42}{'size':>7}{'CPU s':>9}{'MB':>6}{'floor':>9}{'ratio':>7}  baseline")
    for name in filter(re.compile(given.pattern).search, FEATURES):
        usual = FEATURES[name].usual_size
        sizes = given.size or sorted({usual, 10 * usual})
        own = measure_in(sys.executable, name, sizes, given.seed)
        other = measure_in(given.baseline, name, sizes, given.seed) if given.baseline else []
        for place, figures in enumerate(own):
            seconds = figures["seconds"]
            line = f"{name:42}{sizes[place] or '':>7}{seconds:9.3g}{figures['megabytes']:6.0f}"
            line += f"{figures['floor']:9.3g}{seconds / figures['floor']:7.1f}"
            for theirs in other[place : place + 1]:
                line += f"  {theirs['seconds']:.3g} s and {theirs['megabytes']:.0f} MB"
                line += f", {theirs['seconds'] / seconds:.1f} times as long"
            print(line, flush=True)


if __name__ == "__main__":
    main()
