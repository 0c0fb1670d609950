"""The context of a solver that was not written for the network's rules."""

from contextlib import suppress

from ..errors import InvalidTreeError
from .context import Context, View


class RulesView(View):
    """Drops a proof, which is for the plain problem, and the bound unless it `keeps_bounds`.

    A solver that `is_blind` is shown no rules. Its reports are then only suggestions.
    """

    def __init__(self, context: Context, keeps_bounds: bool, is_blind: bool) -> None:
        super().__init__(context)
        self._keeps_bounds = keeps_bounds
        self._is_blind = is_blind

    def report(self, parent: object) -> None:
        if not self._is_blind:
            self._outer.report(parent)
        elif not self._instance.problem.has_objective:
            with suppress(InvalidTreeError):
                self._outer.report(parent)

    def bound(self, value: float) -> None:
        if self._keeps_bounds:
            self._outer.bound(value)
