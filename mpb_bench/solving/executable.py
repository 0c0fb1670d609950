"""Solvers in other languages: a program that reads a network as text, and prints parent arrays.

docs/programs.md describes both texts.
"""

import hashlib
import json
import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import InputError, InvalidTreeError
from ..plugins.registry import solver
from ..problem.arrays import Ints
from ..problem.costs import CAP_SLACK
from ..problem.instance import Instance
from ..problem.limits import check_cost_rows
from ..problem.reference import unwatched_reference
from ..problem.text import joined
from ..problem.tree import verify
from .clocks import untimed
from .context import Context

_INDEX = re.compile(r"-?\d{1,18}")
# C's printf and C++'s streams give so many digits by default, and leave out zeros at the end.
_USUAL_DIGITS = 6
INPUT_VERSION = 2


def program_input(instance: Instance, seed: int, seconds: float, points: bool) -> Iterator[str]:
    """Give lines that each start with a keyword, and tell all that decides the problem."""
    yield f"mpb-instance {INPUT_VERSION}\nn {instance.n}\nsource {instance.source}\n"
    yield f"seed {seed}\ntime_limit {seconds:.3f}\n"
    if instance.is_multicast:
        yield f"destinations {joined(np.flatnonzero(instance.wanted).tolist())}\n"
    yield f"fixed_cost {instance.fixed_cost!r}\n"
    # The slack is included, so that a plain `need <= reach` agrees with the verifier.
    for reach, cost in [] if instance.prices is None else instance.prices.tolist():
        yield f"level {reach * CAP_SLACK!r} {cost!r}\n"
    yield from _rule_lines(instance)
    if points and instance.positions is not None and not instance.geographic:
        yield f"alpha {instance.alpha!r}\n"
        rows = np.column_stack([instance.positions, instance.most_need * CAP_SLACK])
        yield from (f"node {node} {joined(row)}\n" for node, row in enumerate(rows.tolist()))
    else:
        check_cost_rows(instance.n)
        everyone = np.arange(instance.n)
        for node in everyone:
            yield f"row {node} {joined(instance.costs(node, everyone).tolist())}\n"
    yield "end\n"


def _rule_lines(instance: Instance) -> Iterator[str]:
    for rule in instance.problem.rules:
        options = (f"{key}={_as_one_word(value)}" for key, value in rule.options.items())
        yield " ".join(["rule", rule.name, rule.kind, *options]) + "\n"
    shown = instance._for_rules
    for name, values in shown.node_data.items():
        yield f"column {'_'.join(name.split())} {joined(values.tolist())}\n"
    for name, square in shown.link_data.items():
        for node, values in enumerate(square):
            yield f"link_column {'_'.join(name.split())} {node} {joined(values.tolist())}\n"


def _as_one_word(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")


class ProgramKilledError(RuntimeError):
    """The program was ended by a signal. The argument is its return code."""


@dataclass(frozen=True)
class Executable:
    """A program, called as a solver is."""

    command: tuple[str, ...]
    folder: str
    points: bool
    contents: tuple[str, ...]
    """Hashes of the files in the command, so that a rebuilt program is run again."""

    def __call__(self, instance: Instance, context: Context) -> Ints:
        output = _Output(instance, context)
        with tempfile.TemporaryFile("w+") as problem:
            with untimed():
                self._write_input(problem, instance, context)
            with subprocess.Popen(
                self.command,
                cwd=self.folder,
                stdin=problem,
                stdout=subprocess.PIPE,
                text=True,
                errors="replace",
            ) as program:
                try:
                    for line in program.stdout or ():
                        output.heed(line)
                except BaseException:
                    program.kill()
                    raise
        if program.returncode < 0:
            raise ProgramKilledError(program.returncode)
        if program.returncode:
            raise RuntimeError(
                f"{Path(self.command[0]).name} exited with status {program.returncode}"
            )
        return output.answer()

    def _write_input(self, stream: IO[str], instance: Instance, context: Context) -> None:
        seed = int(context.rng.integers(2**31))
        stream.writelines(program_input(instance, seed, context.remaining(), self.points))
        stream.seek(0)


def register_executable(name: str, table: Mapping[str, Any], folder: Path) -> None:
    """Make a suite's `[executables.NAME]` a solver. It runs in `folder`, without a shell."""
    command = table["command"]
    if table.get("version") != INPUT_VERSION:
        raise InputError(
            f"{name} must read the input of version {INPUT_VERSION}, which tells it the whole "
            "problem; change it as docs/programs.md describes, and write "
            f"version = {INPUT_VERSION} in its table"
        )
    program = shutil.which(str(folder / command[0])) or shutil.which(command[0])
    if program is None:
        raise InputError(f"{name}: {command[0]!r} is not an executable file in {folder} or on PATH")
    files = [Path(program), *(folder / argument for argument in command[1:] if len(argument) < 250)]
    hashes = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()]
    executable = Executable(
        command=(str(Path(program).absolute()), *command[1:]),
        folder=str(folder),
        points=table.get("input", "points") == "points",
        contents=tuple(hashes),
    )
    traits = {key: table[key] for key in ("category", "multicast", "problems") if key in table}
    solver(name, **traits)(executable)


@dataclass
class _Output:
    """Acts on the lines that a program prints."""

    instance: Instance
    context: Context
    last_tree: Ints | None = None
    printed_bound: float | None = None

    def heed(self, line: str) -> None:
        match line.split():
            case ["bound", value] if _is_number(value):
                self.printed_bound = max(float(value), self.printed_bound or 0.0)
                self.context.bound(float(value) - _rounding_of(value))
            case ["proof", path] if Path(path).is_absolute() and Path(path).is_file():
                self.context.proof(Path(path).read_bytes())
            case ["record", name, value] if _is_number(value) or value.lower().endswith("nan"):
                self.context.record(**{name: float(value)})
            case [*words] if self._is_a_tree(words):
                self.last_tree = np.array(words, dtype=np.int64)
                self.context.report(self.last_tree)
            case _:
                print(line, end="")

    def _is_a_tree(self, words: list[str]) -> bool:
        has_a_root = len(words) == self.instance.n and "-1" in words
        return has_a_root and all(map(_INDEX.fullmatch, words))

    def answer(self) -> Ints:
        """Give the last tree. A bound stands as printed, unless a tree is below it."""
        if self.last_tree is None:
            raise InvalidTreeError(
                f"the program printed no parent array: a line of {self.instance.n} whole numbers, "
                "with -1 for the source"
            )
        if self.printed_bound is not None:
            known = unwatched_reference(self.instance)
            least = min(verify(self.instance, self.last_tree), known.power if known else math.inf)
            if self.printed_bound <= least:
                self.context.bound(self.printed_bound)
        return self.last_tree


def _rounding_of(number: str) -> float:
    """Give half a unit of the last digit that the program can have printed."""
    printed = Decimal(number)
    if not printed.is_finite() or math.isinf(float(number)):
        return 0.0
    digits = max(len(printed.as_tuple().digits), _USUAL_DIGITS)
    return 0.5 * 10.0 ** (printed.adjusted() + 1 - digits)


def _is_number(word: str) -> bool:
    try:
        return not math.isnan(float(word))
    except ValueError:
        return False
