"""What a row holds: which run it was, under which limits, what came of it, and its tree's shape."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ..problem.instance import Instance
from ..problem.tree import Verified
from ..problem.tree_view import hops_to_the_root
from ..problem.validation import seconds_for

Status = Literal["ok", "timeout", "memory", "error", "crash", "invalid", "infeasible", "skipped"]

FAILURES = ("memory", "error", "crash", "invalid")
"""A timeout is a result, and no failure."""


Seconds = TypeVar("Seconds")
_NODES_AT_ONCE = 500_000


def with_tolerance(time_limit: Seconds) -> Seconds:
    """Add a tenth of a second and 1%, for noticing that time is up and handing in."""
    return time_limit * 1.01 + 0.1  # type: ignore[operator,return-value]


@dataclass(frozen=True)
class Limits:
    """The time, memory and threads that each run gets."""

    seconds: float | None = None
    memory: int | None = None
    threads: int = 1

    per_node: bool = False
    """Whether `seconds` is for each node of the network."""

    def on(self, instance: Instance) -> "Limits":
        """Give the limits of one run, with the time in plain seconds."""
        if not self.per_node or self.seconds is None:
            return self
        return replace(self, seconds=seconds_for(self.seconds, instance.n), per_node=False)

    @property
    def deadline(self) -> float:
        """What a solver says after this does not count."""
        return float("inf") if self.seconds is None else with_tolerance(self.seconds)

    @property
    def kill_after(self) -> float:
        return float("inf") if self.seconds is None else self.seconds + max(1, self.seconds / 10)


@dataclass(slots=True)
class Outcome:
    """What came of one run."""

    status: Status
    message: str = ""
    tree: Verified | None = None
    lower_bound: float | None = None
    proof: bytes | None = None
    bound_checked: bool = False
    bound_claimed: bool = False
    read_reference: bool = False
    timed_here: bool = True
    runtime: float | None = None
    cpu_time: float | None = None
    stats: dict[str, float] = field(default_factory=dict)
    trace: list[tuple[float, float]] = field(default_factory=list)
    traceback: str = ""
    output: str = ""
    host: str = ""
    finished: float = 0.0
    peak_memory: int | None = None
    cut_short: bool = False
    is_rule_fault: bool = False
    """A rule failed, so this is no result of the solver's, and is not stored."""
    speed: float | None = None
    calibrated: float | None = None
    opened: dict[str, str] | None = None
    """The hash of each data file that the solver has newly opened, by its path."""
    machine: dict[str, object] | None = None
    """On a cluster, where it ran."""

    @property
    def power(self) -> float | None:
        return None if self.tree is None else self.tree.power


class Run(NamedTuple):
    """Which run a row is of: the network, the solver's spec and code, and the seed."""

    instance: Instance
    solver: str
    seed: int
    options: str
    code: str
    settings: str = "[]"
    category: str = ""
    ignored_rules: bool = False


class Shape(NamedTuple):
    """All three are None for a run without a tree."""

    largest_node_power: float | None = None
    n_transmitters: int | None = None
    tree_depth: int | None = None


def shapes_of(trees: Sequence[Verified]) -> list[Shape]:
    """Give each tree's shape. Many small trees are measured at once, whatever their networks."""
    largest = max((len(tree.parent) for tree in trees), default=1)
    batch = 1 + _NODES_AT_ONCE // largest
    shapes: list[Shape] = []
    for first in range(0, len(trees), batch):
        shapes += _as_one_forest(trees[first : first + batch])
    return shapes


def _as_one_forest(trees: Sequence[Verified]) -> list[Shape]:
    sizes = np.array([len(tree.parent) for tree in trees])
    first_nodes = sizes.cumsum() - sizes
    parent = np.concatenate([tree.parent for tree in trees])
    parent = np.where(parent < 0, -1, parent + first_nodes.repeat(sizes))
    powers = np.concatenate([tree.node_powers for tree in trees])
    largest_powers = np.maximum.reduceat(powers, first_nodes)
    transmitters = np.add.reduceat(powers > 0, first_nodes)
    depths = np.maximum.reduceat(hops_to_the_root(parent), first_nodes)
    return list(map(Shape, largest_powers.tolist(), transmitters.tolist(), depths.tolist()))
