"""Calling CBC, and believing no more than it proved.

PuLP writes the model and reads the answer. The process is started here, because PuLP's own call
breaks on a space in the temporary folder's path, and cannot stop a CBC that overruns its limit.
"""

import math
import platform
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pulp

import mpb_bench as mpb
from mpb_bench.kernels import Floats

# CBC's default increment of 1e-5 would let it skip slightly better trees.
_EXACT = ("-ratioGap", "0", "-allowableGap", "0", "-increment", "1e-7", "-timeMode", "elapsed")
_OVERRUN = 0.02
# CBC's tolerances are absolute, so it cannot tell trees apart that differ by less than this.
TOLERANCE = 2e-5
# CBC overruns its limit, and then has to write its answer.
_SHARE_OF_THE_TIME = 0.8
# CBC prints its bound with three decimals.
_LAST_DIGIT = 1e-3
_RELAXATION_ERROR = 1e-6


class Answer(NamedTuple):
    """The variables' values if there are any, and the bound that was proved."""

    values: Floats | None = None
    bound: float = 0.0
    optimal: bool = False
    is_infeasible: bool = False


def cbc_path() -> str:
    if platform.system() != "Darwin":
        return str(pulp.PULP_CBC_CMD.pulp_cbc_path)
    installed = shutil.which("cbc")
    if installed is None and platform.machine() != "x86_64":
        raise mpb.InputError(
            "PuLP's own CBC needs an Intel Mac; install one with `brew install cbc`"
        )
    return installed or str(pulp.PULP_CBC_CMD.pulp_cbc_path)


def solve_with_cbc(
    problem: Any, wanted: list[Any], seconds: float, relaxed: bool = False
) -> Answer:
    """Give the values of the `wanted` variables, if CBC has a solution, and a true bound."""
    ends = time.monotonic() + seconds + _OVERRUN
    solver = pulp.COIN_CMD(path=cbc_path(), msg=False)
    limit = [] if seconds == math.inf else ["-seconds", f"{_SHARE_OF_THE_TIME * seconds:.3f}"]
    action = "-initialSolve" if relaxed else "-solve"
    command = [solver.path, "model.mps", *limit, *_EXACT, action, "-solution", "answer"]
    with tempfile.TemporaryDirectory(prefix="mpb-cbc-") as name:
        folder = Path(name)
        variables, variable_names, row_names, _ = problem.writeMPS(
            folder / "model.mps", rename=True
        )
        try:
            process = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=ends - time.monotonic() if limit else None,
            )
        except subprocess.TimeoutExpired:
            return Answer()
        if process.returncode or not (folder / "answer").exists():
            raise RuntimeError(
                f"CBC failed with status {process.returncode}: {process.stdout[-300:]}"
            )
        headline = (folder / "answer").read_text().partition("\n")[0]
        values = solver.readsol_MPS(
            folder / "answer", problem, variables, variable_names, row_names
        )[1]
    # CBC also says "infeasible" when time ends its preprocessing.
    if "nfeasible" in headline and time.monotonic() < ends - _SHARE_OF_THE_TIME * min(seconds, 1e9):
        return Answer(is_infeasible=True)
    found = np.array([values.get(variable.name, 0.0) for variable in wanted])
    return interpret(headline, process.stdout, found, relaxed)


def interpret(headline: str, log: str, values: Floats, relaxed: bool) -> Answer:
    """PuLP calls a run that hit its limit "Optimal" too, so read what CBC itself wrote."""
    if headline.startswith("Optimal"):
        error = _RELAXATION_ERROR if relaxed else 0.0
        bound = float(headline.split()[-1]) * (1 - error) - TOLERANCE
        return Answer(values, bound, optimal=True)
    if not headline.startswith("Stopped") or relaxed:
        return Answer()
    printed = re.search(r"^Lower bound:\s+(\d+\.\d{3})", log, re.MULTILINE)
    bound = float(printed[1]) - _LAST_DIGIT if printed else 0.0
    if "no integer solution" in headline:
        return Answer(None, bound)
    # A bound that equals the incumbent without the word "Optimal" is not one to rely on.
    return Answer(values, bound if bound < float(headline.split()[-1]) - 1e-2 else 0.0)
