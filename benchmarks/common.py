"""What the benchmarks share: a header, fresh networks, and figures beside their targets."""

import argparse
import os
import resource
import secrets
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from mpb_bench.store.provenance import this_machine


def begin(description: str | None, parts: dict[str, Callable[[int], None]]) -> None:
    """Run the parts named on the command line, or all, on networks from a new seed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    machine = this_machine()
    print(f"{machine['cpu']}, {machine['cores']} cores, seed {arguments.seed}", flush=True)
    for name in arguments.parts or parts:
        parts[name](arguments.seed)


@cache
def experiments() -> ModuleType | None:
    """Give the `run.py` in the folder that $EXPERIMENTS names."""
    if "EXPERIMENTS" not in os.environ:
        return None
    sys.path.append(os.environ["EXPERIMENTS"])
    return import_module("run")


def show(what: str, figure: str, target: str = "", met: bool | np.bool | None = None) -> None:
    verdict = "" if met is None else f"  [{'met' if met else 'MISSED'}: {target}]"
    print(f"{what}: {figure}{verdict}", flush=True)


def peak_memory() -> int:
    """Give the most bytes that this process has held. It needs Linux."""
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
