"""Side by side with another install, whose Python is named by $BASELINE."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from common import show

MEASURES = Path(__file__).with_name("measures.py").absolute()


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
