"""Side by side with another install, whose Python is named by $BASELINE: nothing may be worse."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import begin, show

MEASURES = Path(__file__).with_name("measures.py").absolute()
_NOISE = 1.1


def measured(python: str, call: str) -> float:
    with TemporaryDirectory() as folder:
        command = [os.path.abspath(python), str(MEASURES), call]
        return float(subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL))


def beside(what: str, calls: list[str], most: float) -> None:
    """Show the geometric means. The two take turns, since a machine's speed drifts."""
    figures = [
        (measured(os.environ["BASELINE"], call), measured(sys.executable, call)) for call in calls
    ]
    other, own = np.exp(np.log(figures).mean(axis=0))
    figure = f"{own:.4g} beside {other:.4g}, or {own / other:.3f} times"
    show(what, figure, f"{most:.2f} times", own <= most * other)


def exact(seed: int) -> None:
    beside("exact, N = 75", [f"proving(75, {seed + k})" for k in range(6)], _NOISE)


def anneal(seed: int) -> None:
    for n, count in (100, 20), (400, 10), (1000, 6):
        beside(f"anneal at 2 ms a node over BIP, N = {n}", [f"annealing({n}, {count}, {seed})"], 1)


def framework(seed: int) -> None:
    beside("20,000 runs", [f"runs({seed})"] * 3, _NOISE)
    beside("100,000 rows of CSV", [f"reading({seed})"] * 2, _NOISE)


def heuristics(seed: int) -> None:
    for spec, n in product(("bip", "bip+1-shrink"), (50, 500)):
        beside(f"{spec}, N = {n}", [f"small({spec!r}, {n}, {seed})"] * 2, _NOISE)


if __name__ == "__main__":
    if "BASELINE" not in os.environ:
        sys.exit("Set BASELINE to the python of an environment with the release to compare with.")
    begin(__doc__, {part.__name__: part for part in (exact, anneal, framework, heuristics)})
