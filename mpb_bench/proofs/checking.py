"""Calling the checker, in this process or in one of its own."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.reduction import as_multicast
from ..problem.text import matrix_text
from . import checker

_REFUSED = "the checker refuses the proof"


def check_proof(instance: Instance, proof: bytes) -> float:
    """Give the lower bound that a proof gives for this network, by the independent checker.

    Raises
    ------
    InputError
        With the cause, if the checker refuses it.
    """
    if not isinstance(proof, bytes | bytearray):
        raise InputError(f"a proof is bytes, not {proof!r:.40}; ask for one with exact:proof=true")
    network = checked_text(instance)
    try:
        return checker.rounded_down(checker.check(network, bytes(proof)))
    except checker.RefusedError as error:
        raise InputError(f"{_REFUSED}: {error}") from None


def checked_text(instance: Instance) -> str:
    """Give the network that a proof is about: under rules, the one of `as_multicast`."""
    if not instance.problem.is_a_multicast:
        raise InputError(f"a proof is for plain powers, and says nothing under {instance.problem}")
    plain, _ = as_multicast(instance)
    return "".join(matrix_text(plain))


def check_apart(instance: Instance, proof: bytes, tick: Callable[[], None]) -> float:
    """Run `check_proof`, without holding up this process's other threads. `tick` may raise."""
    with tempfile.TemporaryDirectory(prefix="mpb-proof-") as name:
        network = Path(name, "network")
        file = Path(name, "proof")
        network.write_text(checked_text(instance))
        file.write_bytes(proof)
        command = [sys.executable, "-I", checker.__file__, str(network), str(file)]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=subprocess.STDOUT, text=True) as process:
            try:
                while process.poll() is None:
                    tick()
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.05)
            finally:
                process.kill()
            said = process.communicate()[0].strip()
    if process.returncode or not math.isfinite(float(said.removeprefix("bound "))):
        raise InputError(f"{_REFUSED}: {said.removeprefix('refused: ')[-300:]}")
    return float(said.removeprefix("bound "))
