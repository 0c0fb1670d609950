"""What the published searches share: BIP's tree as the first, and our local search on each tree."""

from collections.abc import Iterator

import mpb_bench as mpb
from mpb_bench.kernels import Floats, Incumbent, Ints, grow, links_of, powers_of

from .clock import Countdown, matrix_is_in_time
from .expanding import expand_best, nearest_first, no_bounds
from .shrinking import shrunk

POLISH = "the local searches less and r-shrink"
"""What `Hybrid` adds to a published search, in words."""


class Hybrid:
    """Keeps the `best` tree. `links` and `nearest` are there only if the matrix is `in_time`."""

    def __init__(self, instance: mpb.Instance, context: mpb.Context, polish: bool) -> None:
        self.in_time = matrix_is_in_time(instance, context)
        self._context = context
        self._polish = polish
        self._remaining = Countdown(context)
        bip = grow(links_of(instance), incremental=True, remaining=self._remaining)
        self.best = Incumbent(instance, context, bip)
        if self.in_time:
            self.links = links_of(instance, tabulate=True)
            self.nearest = nearest_first(instance)

    def turns(self, most: int) -> Iterator[int]:
        """Count the trees to make, for as long as there is time and something to gain."""
        for turn in range(most):
            if not self.in_time or not self.best.power or not self._remaining():
                return
            yield turn
            self._context.record(trees=turn + 1)

    def finish(self, parent: Ints) -> tuple[Ints, Floats]:
        """Polish the tree, and keep it if it is the best. Gives it, and its node powers."""
        if self._polish:
            parent = self._polished(parent)
        powers = powers_of(self.links, parent)
        if powers.sum() < self.best.power:
            self.best.offer(parent)
        return parent, powers

    def _polished(self, parent: Ints) -> Ints:
        """Run `less` and `r-shrink:r=3` in turn, until both are stuck."""
        bounds = no_bounds(self.links, self.nearest)
        moves = 1
        while moves and self._remaining():
            while self._remaining() and expand_best(self.links, bounds, parent):
                pass
            *_, (parent, moves) = shrunk(self.links, parent, 3)
        return parent
