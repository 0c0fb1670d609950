"""How much work each part of a round does. These numbers change its speed, and never its truth.

A round solves the linear program on the *core*, a few columns for each node, and then seeks cuts by
a maximum flow in a *ball* around some destinations.
"""

from dataclasses import dataclass
from typing import Any

from .model import Model


@dataclass(frozen=True)
class BoundSettings:
    """The defaults are for narrow discs."""

    step_size: float = 1.0
    outer_steps: int = 10
    sweeps: int = 3
    has_link_rows: bool = False
    core_size: int = 40  # columns a node
    new_columns: int = 12  # for each node in a round, at most
    idle_columns: int = 15  # rounds for which an unused column stays; without them the core cycles
    idle_cuts: int = 2
    idle_slack_cuts: int = 0
    largest_first_ball: int = 0  # nodes
    ball: int = 30  # the least nodes in the ball of a flow; its size has a heavy tail
    share_separated: float = 0.25  # of the destinations, in a round
    share_reshaped: float = 0.15  # of the cuts in use


_WIDE = BoundSettings(
    step_size=2.0,
    outer_steps=6,
    sweeps=2,
    has_link_rows=True,
    core_size=20,
    new_columns=8,
    idle_columns=4,
    idle_cuts=4,
    idle_slack_cuts=2,
    largest_first_ball=500,
    ball=12,
    share_separated=0.4,
)
_WIDE_FROM_COLUMNS_A_NODE = 1000

AFTER_A_SPLIT: dict[str, Any] = {
    "step_size": 2.0,
    "outer_steps": 5,
    "sweeps": 2,
    "core_size": 10,
    "idle_columns": 3,
    "idle_cuts": 2,
    "idle_slack_cuts": 0,
    "ball": 10,
    "share_reshaped": 0.05,
}
"""A branch starts near its optimum, so its rounds are shorter."""


def settings_for(model: Model) -> BoundSettings:
    columns_a_node = len(model.receiver) * len(model.cost) / model.n**2
    return _WIDE if columns_a_node > _WIDE_FROM_COLUMNS_A_NODE else BoundSettings()
