"""The context of a solver that was not written for the network's rules."""

from contextlib import suppress

from ..errors import InvalidTreeError
from .context import Context, View


class RulesView(View):
    """Drops bounds and proofs, which are for another problem, unless it `keeps_bounds`.

    A solver that `is_blind` is shown no rules. Its reports are then only suggestions.
    """

    def __init__(self, context: Context, keeps_bounds: bool, is_blind: bool) -> None:
        super().__init__(context)
        self._keeps_bounds = keeps_bounds
        self._is_blind = is_blind
        if is_blind:
            self._progress.mark_as_blind()

    def report(self, parent: object) -> None:
        if not self._is_blind:
            self._outer.report(parent)
        elif self._instance.problem.objective is None:
            with suppress(InvalidTreeError):
                self._outer.report(parent)

    def bound(self, value: float, *, claimed: bool = False) -> None:
        if self._keeps_bounds:
            self._outer.bound(value, claimed=claimed)

    def proof(self, data: bytes) -> None:
        if self._keeps_bounds and self._instance.problem.is_a_multicast:
            self._outer.proof(data)
