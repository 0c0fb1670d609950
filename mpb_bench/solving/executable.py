"""Solvers in other languages: a program that reads an instance and prints parent arrays."""

import hashlib
import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import InputError, InvalidTreeError
from ..plugins.registry import solver
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.text import lines_of
from .context import Context

_INDEX = re.compile(r"-?\d{1,18}")


class ProgramKilledError(RuntimeError):
    """The program was ended by a signal. The argument is its return code."""


@dataclass(frozen=True)
class Executable:
    command: tuple[str, ...]
    folder: str
    points: bool
    contents: tuple[str, ...]
    """Hashes of the files in the command, so that a rebuilt program is run again."""

    def __call__(self, instance: Instance, context: Context) -> Ints:
        # Points tell a program which links exist, but nothing of levels or a fixed cost.
        same_costs = not (self.points and instance.is_priced)
        with tempfile.TemporaryFile("w+") as problem:
            _write_problem(problem, instance, context, self.points)
            problem.seek(0)
            with subprocess.Popen(
                self.command,
                cwd=self.folder,
                stdin=problem,
                stdout=subprocess.PIPE,
                text=True,
                errors="replace",
            ) as program:
                try:
                    last = None
                    for line in program.stdout or ():
                        tree = _heed(line, instance.n, context, same_costs)
                        if tree is not None:
                            last = tree
                except BaseException:
                    program.kill()
                    raise
        if program.returncode < 0:
            raise ProgramKilledError(program.returncode)
        if program.returncode:
            raise RuntimeError(
                f"{Path(self.command[0]).name} exited with status {program.returncode}"
            )
        if last is None:
            raise InvalidTreeError(
                f"the program printed no parent array: a line of {instance.n} whole numbers, "
                "with -1 for the source"
            )
        return last


def register_executable(name: str, command: Sequence[str], folder: Path, points: bool) -> None:
    """Make the program a solver. It runs in `folder`, without a shell."""
    program = shutil.which(str(folder / command[0])) or shutil.which(command[0])
    if program is None:
        raise InputError(f"{name}: {command[0]!r} is not an executable file in {folder} or on PATH")
    files = [Path(program), *(folder / argument for argument in command[1:] if len(argument) < 250)]
    hashes = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()]
    executable = Executable(
        command=(str(Path(program).absolute()), *command[1:]),
        folder=str(folder),
        points=points,
        contents=tuple(hashes),
    )
    solver(name)(executable)


def _write_problem(stream: IO[str], instance: Instance, context: Context, points: bool) -> None:
    if points and (instance.positions is None or instance.geographic):
        raise InputError(f'{instance.name} has no Cartesian points; use input = "matrix"')
    seed = int(context.rng.integers(2**31))
    stream.writelines(lines_of(instance, seed, context.remaining(), points))


def _heed(line: str, n: int, context: Context, same_costs: bool) -> Ints | None:
    """Act on one line of the program's output, and return it if it is a tree."""
    match line.split():
        case ["bound", value] if _is_number(value):
            if same_costs:
                context.bound(float(value))
        case ["proof", path] if Path(path).is_absolute() and Path(path).is_file():
            context.proof(Path(path).read_bytes())
        case ["record", name, value] if _is_number(value) or value.lower().endswith("nan"):
            context.record(**{name: float(value)})
        case [*words] if len(words) == n and "-1" in words and all(map(_INDEX.fullmatch, words)):
            parent = np.array(words, dtype=np.int64)
            context.report(parent)
            return parent
        case _:
            print(line, end="")
    return None


def _is_number(word: str) -> bool:
    try:
        return not math.isnan(float(word))
    except ValueError:
        return False
