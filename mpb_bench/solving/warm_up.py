"""Running a solver once on a tiny network, so that no timed run pays for a first call."""

from contextlib import suppress

import numpy as np

from ..problem.instance import Instance
from .call import Call
from .clocks import Timed
from .context import Context, Listener, Progress

_SECONDS = 0.2
_NODES = 9
_warm: dict[tuple[int, str], object] = {}


def warm_up(calls: list[Call], listener: Listener | None = None) -> None:
    """Run each call that asks for it, unless this process has done so already."""
    for call in calls:
        key = (id(call.function), repr(call.options))
        if not call.warms_up or key in _warm:
            continue
        instance = Instance.from_points(np.random.default_rng(0).random((_NODES, 2)))
        progress = Progress(listener)
        # A fault here will show again in the real run, where it can be reported properly.
        with Timed(progress), suppress(Exception):
            call(instance, np.arange(_NODES) - 1, Context(instance, 0, _SECONDS, progress))
        # The function is kept, so that its id is not used again.
        _warm[key] = call.function
