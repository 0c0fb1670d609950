"""Side by side with another install, whose Python is named by $BASELINE: nothing may be worse."""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from common import begin, show

MEASURES = Path(__file__).with_name("measures.py").absolute()
_NOISE = 1.1


def measured(call: str, python: str | None = None) -> Any:
    """Give what a call of measures.py returns, by default in the other install."""
    python = python or os.environ.get("BASELINE")
    if not python:
        sys.exit("Set BASELINE to the python of an environment with the release to compare with.")
    with TemporaryDirectory() as folder:
        command = [os.path.abspath(python), str(MEASURES), call]
        return json.loads(subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL))


def beside(what: str, calls: list[str], most: float) -> None:
    """Show the geometric means. The two take turns, since a machine's speed drifts."""
    figures = [(measured(call), measured(call, sys.executable)) for call in calls]
    other, own = np.exp(np.log(figures).mean(axis=0))
    figure = f"{own:.4g} beside {other:.4g}, or {own / other:.3f} times"
    show(what, figure, f"{most:.2f} times", own <= most * other)


def framework(seed: int) -> None:
    beside("20,000 runs", [f"runs({seed})"] * 3, _NOISE)
    beside("100,000 rows of CSV", [f"reading({seed})"] * 2, _NOISE)


def heuristics(seed: int) -> None:
    for spec, n in product(("bip", "bip+1-shrink"), (50, 500)):
        beside(f"{spec}, N = {n}", [f"small({spec!r}, {n}, {seed})"] * 2, _NOISE)


if __name__ == "__main__":
    begin(__doc__, {part.__name__: part for part in (framework, heuristics)})
