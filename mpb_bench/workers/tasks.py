"""What a worker is asked to do."""

import pickle
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import InputError
from ..plugins.syntax import stage_names
from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.validation import time_limit_and_basis, whole_number
from ..solving.call import heeds
from ..store.rows import Limits, Run
from .package import Package, pack_rules

_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


def bytes_in(size: str | float | None) -> int | None:
    """Read `2G`, `500MB` or a number of bytes. The units are powers of 1024."""
    if size is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d*)?|\.\d+) *([KMGT]?)(?:I?B)?", str(size).strip().upper())
    count = 0 if match is None else int(float(match[1]) * _UNITS[match[2]])
    if count < _UNITS["M"]:
        raise InputError(f"the memory limit must be a size such as 500M or 2G, not {size!r}")
    return count


@dataclass(slots=True, eq=False)
class PackedNetwork:
    """An instance, pickled once for all its runs."""

    instance: Instance
    rules: Package | None = None
    _pickled: bytes = b""

    @property
    def pickled(self) -> bytes:
        # Python 3.11's `cached_property` has one lock, at which the supervisors would queue.
        if not self._pickled:
            self._pickled = pickle.dumps(self.instance)
        return self._pickled


def networks_of(instances: Iterable[Instance]) -> list[PackedNetwork]:
    """Give them with their rules' code, which is packed once for each problem."""
    packages: dict[tuple[str, ...], Package] = {}
    networks = []
    for instance in instances:
        keys = tuple(rule.key for rule in instance.problem.rules)
        if keys and keys not in packages:
            packages[keys] = pack_rules(instance.problem)
        networks.append(PackedNetwork(instance, packages.get(keys)))
    return networks


@dataclass(slots=True, eq=False)
class Task:
    """One run that is still to be done."""

    network: PackedNetwork
    package: Package
    seed: int
    start: Ints | None = None

    @property
    def code(self) -> str:
        """The solver's hash. What `ilp` finds also depends on the rows that a user gave a rule."""
        rules = self.network.rules
        has_rows = rules and rules.rows_code and "ilp" in stage_names(self.package.spec)
        return f"{self.package.code} {rules.rows_code}" if rules and has_rows else self.package.code

    @property
    def run(self) -> Run:
        package = self.package
        return Run(
            instance=self.network.instance,
            solver=package.spec,
            seed=self.seed,
            options=package.options,
            code=self.code,
            settings=package.settings,
            category=package.category,
            ignored_rules=not heeds(package.problems, self.network.instance.problem),
        )


def checked_limits(time_limit: object, memory_limit: str | int | None, threads: int = 1) -> Limits:
    seconds, per_node = time_limit_and_basis(time_limit)
    return Limits(
        seconds=seconds,
        memory=bytes_in(memory_limit),
        threads=whole_number("threads", threads, 1),
        per_node=per_node,
    )
