"""The loop of the parent-aware bound: column generation and cutting planes in one.

A round solves the program on the core, prices every column, renews the core, and looks for cuts.
The last rounds add no cuts and take longer steps, so that the multipliers settle.

A *column* (i, j, k) says that j hears from i, and sends at its level k. The *core* is the few
columns on which the linear program is solved, and a *cut* is a row that every tree meets. The bound
is the sum of the cuts' multipliers, less each node's *overcharge*: its most negative reduced cost.
*Pricing* works that out for all the columns.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import Flags, Floats, Ints

from ...common.clock import OutOfTime, Remaining
from ...common.dominance import ROUNDING
from .ascent import ascended
from .core import Core, first_columns, new_columns, renewed_core, seed_columns
from .cuts import NO_TARGET, Cuts, empty_cuts, rows_of, selected_cuts, without_repeats
from .model import Pooled
from .pricing import (
    UNITS_IN_A_TREE,
    Offers,
    charged_blocks,
    empty_lowering,
    empty_offers,
    price,
    whole_duals,
)
from .proximal import link_rows_of, solve_on_the_core
from .separation import Separator
from .settings import AFTER_A_SPLIT, settings_for

# A column is of interest while its reduced cost is within this share of its cost and a mean one.
_NEAR = 0.15
_SLACK = 1.3
_FIRST_BALLS_A_SIZE = 4  # of size r, so many for each r destinations
_FEWEST_SEPARATED = 30
_SETTLING_SHARE = 0.15
_ROUNDS_TO_SETTLE = 5  # the time of so many rounds is kept for it
_MOST_SETTLING_ROUNDS = 10
_SETTLING_GROWTH = 1.3
_MOST_GROWTH = 10
# Settling ends early once the overcharges are this share of the gap.
_SETTLED = 0.01
# It has converged when for so many rounds the multipliers' sum has moved less than this share.
_CALM_ROUNDS = 10
_CALM = 3e-4
_MOST_OVERCHARGE = 0.002
_RULED_OUT = 2**32
# In mean transmissions: what a seed pays extra once its level is ruled out.
_PENALTY = 5


class Relaxation:
    """`bound` is the best so far, and `duals` gave it. `total` is the latest multipliers' sum.

    `costs` and `duals` count in whole `unit`s.
    """

    def __init__(
        self, tree: mpb.Solution, pooled: Pooled, rng: np.random.Generator, remaining: Remaining
    ) -> None:
        model = pooled.model
        self.pooled = pooled
        self.model = model
        self.bound = 0.0
        self.total = 0.0
        self.overcharge = 0.0
        self.rounds = 0
        self.unit = tree.power / UNITS_IN_A_TREE
        self.mean_cost = tree.power / (len(np.unique(tree.parent)) - 1)
        self.costs: Ints = (model.cost / self.unit * (1 - ROUNDING)).astype(np.int64)
        self._tree = tree
        self._rng = rng
        self._remaining = remaining
        self._settings = settings_for(model)
        self._targets = np.setdiff1d(np.flatnonzero(tree.instance.wanted), model.source)
        self._core = seed_columns(model, tree, self.mean_cost)
        self._cuts = empty_cuts()
        self._links = link_rows_of(model, self._core, None, wanted=False)
        self._room = np.empty(0, np.uint32)
        self.duals = whole_duals(self._cuts, self._links, self.mean_cost / self.unit)

    def rising_bounds(self, most_rounds: float, share_of_the_gap: float = 0.0) -> Iterator[float]:
        """Give the bound after each round, until it has converged or the budget is spent.

        It also ends once some rounds have closed less than this share of a small gap to the tree.
        """
        seconds = self._remaining()
        settled = 0
        is_calm = False
        totals: list[float] = []
        try:
            self._ascend()
            yield self.bound
            self._add_first_cuts()
            while self.rounds < most_rounds:
                if is_calm or settled or self._is_late(seconds, most_rounds):
                    settled += 1
                self.solve(min(_SETTLING_GROWTH**settled, _MOST_GROWTH))
                yield self.bound
                totals.append(self.total)
                is_calm = is_calm or self._is_calm(totals, share_of_the_gap)
                is_settled = self.overcharge < _SETTLED * (self._tree.power - self.total)
                if is_calm and (settled >= _MOST_SETTLING_ROUNDS or is_settled):
                    return
                self.renew_cuts(adds_cuts=not settled)
        except OutOfTime:
            return

    def _is_late(self, seconds: float, most_rounds: float) -> bool:
        """Say whether the rest of these seconds or rounds is needed for settling."""
        if self.rounds > (1 - _SETTLING_SHARE) * most_rounds:
            return True
        if seconds == math.inf:
            return False
        left = self._remaining()
        a_round = (seconds - left) / (self.rounds + 1)
        needed = max(_ROUNDS_TO_SETTLE * a_round, _SETTLING_SHARE * seconds)
        return left < min(needed, seconds / 2)

    def _is_calm(self, totals: list[float], share_of_the_gap: float) -> bool:
        power = self._tree.power
        gap = power - self.total
        small_gap = min(gap, 2 * self.mean_cost)
        tolerance = max(_CALM * min(power, 30 * gap), share_of_the_gap * small_gap)
        tolerance = max(tolerance, _CALM * self.mean_cost)
        is_feasible = self.overcharge < max(_MOST_OVERCHARGE * power, tolerance)
        is_flat = np.ptp(totals[-_CALM_ROUNDS:]) < tolerance
        return bool(len(totals) > _CALM_ROUNDS and is_feasible and is_flat)

    def restricted(self, is_ruled_out: Flags, obliged: Cuts) -> "Relaxation":
        """Give a copy without these levels, and with these obligations."""
        other = copy.copy(self)
        other.bound = -math.inf
        other.costs = np.where(is_ruled_out, _RULED_OUT, self.costs)
        other._settings = replace(self._settings, **AFTER_A_SPLIT)
        (other._rng,) = self._rng.spawn(1)
        other._room = np.empty(0, np.uint32)
        levels = self._levels_of_the_core()
        cost = self.model.cost[levels] / self.mean_cost + _PENALTY * is_ruled_out[levels]
        core = self._core._replace(cost=cost.astype(np.float32))
        is_kept = ~is_ruled_out[levels] | core.is_seed
        other._core = Core._make(field[is_kept] for field in core)
        other._cuts = without_repeats(self._cuts, obliged)
        return other

    def weights(self) -> Floats:
        """Give the solution's weight on each level."""
        weights = np.bincount(self._levels_of_the_core(), self._core.x, len(self.costs))
        return np.where(self.costs < _RULED_OUT, weights, 0.0)

    def _levels_of_the_core(self) -> Ints:
        return np.asarray(self.model.first_level[self._core.node] + self._core.level)

    def _ascend(self) -> None:
        """Take the first cuts and the first bound from dual ascent."""
        cuts = ascended(self.model, self.costs, self._targets, self._remaining)
        self.duals = self.duals._replace(cuts=cuts, of_cuts=cuts.multiplier.astype(np.int32))
        self.bound = float(cuts.multiplier.sum()) * self.unit
        self._cuts = cuts._replace(multiplier=cuts.multiplier * self.unit / self.mean_cost)

    def _add_first_cuts(self) -> None:
        """Begin with a cut around each destination, and with balls of all sizes around some."""
        targets = [self._targets]
        sizes = [np.zeros(len(self._targets))]
        size = 1 + self._rng.random(len(self._targets))
        while size.min() < min(self._settings.largest_first_ball, self.model.n):
            chosen = self._rng.random(len(size)) < _FIRST_BALLS_A_SIZE / size
            targets.append(self._targets[chosen])
            sizes.append(size[chosen])
            size = 2 * size
        separator = Separator(self.model, self._core, sum(map(len, targets)), self._remaining)
        # The largest come first, so that each list of neighbours is made once.
        balls = np.concatenate(targets[::-1]), np.concatenate(sizes[::-1]).astype(np.int64)
        separator.add_balls(self._tree.instance, *balls)
        self._cuts = without_repeats(self._cuts, separator.found())
        self._renew_core(self._priced())

    def solve(self, step_factor: float) -> None:
        """Solve on the core, price all columns, and renew the core."""
        settings = self._settings
        rows = rows_of(self.model, self._core, self._cuts, self._room, self._remaining)
        self._room = rows.column
        self._links = link_rows_of(self.model, self._core, self._links, settings.has_link_rows)
        solve_on_the_core(
            self._core,
            self._cuts,
            rows,
            self._links,
            step_size=settings.step_size * step_factor,
            outer_steps=settings.outer_steps,
            sweeps=settings.sweeps,
            rng=self._rng,
            remaining=self._remaining,
        )
        self._renew_core(self._priced())
        self.rounds += 1

    def _priced(self) -> Offers:
        """Price every column, and keep the multipliers if their bound is the best."""
        model = self.model
        settings = self._settings
        mean_cost = self.mean_cost / self.unit
        duals = whole_duals(self._cuts, self._links, mean_cost)
        offers = empty_offers(model, self._core, settings.new_columns)
        least_charges = (self.costs - _NEAR / 2 * (self.costs + mean_cost)).astype(np.int64)
        of_the_core = self._core, first_columns(model, self._core), settings.core_size
        lowering = empty_lowering(model)
        for block in charged_blocks(model, duals, self._remaining):
            price(model, block, self.costs, least_charges, *of_the_core, lowering, offers)
        total = int(duals.of_cuts.sum(dtype=np.int64))
        overcharge = int(offers.overcharge.sum())
        self.total = total * self.unit
        self.overcharge = overcharge * self.unit
        if (total - overcharge) * self.unit > self.bound:
            self.bound = (total - overcharge) * self.unit
            self.duals = duals
        return offers

    def _renew_core(self, offers: Offers) -> None:
        """Add the offered columns. Keep those in use lately, and each node's nearest to it."""
        core = self._core
        settings = self._settings
        core.reduced_cost[:] = -offers.core_overcharge * self.unit / self.mean_cost
        core.idle[:] = np.where((core.x > 0) | (core.centre > 0), 0, core.idle + 1)
        is_kept = core.is_seed | (core.idle <= settings.idle_columns)
        near = np.flatnonzero(core.reduced_cost < _NEAR * (core.cost + 1))
        near = near[np.lexsort([core.reduced_cost[near], core.node[near]])]
        rank = np.arange(len(near)) - np.searchsorted(core.node[near], core.node[near])
        is_nearly_tight = core.reduced_cost[near] < 0.01 * core.cost[near]
        is_kept[near[(rank < settings.core_size) | is_nearly_tight]] = True
        node, level, slot, overcharge = offers.columns[offers.columns[:, :, 1] >= 0].T
        new = new_columns(self.model, node, level, slot, self.mean_cost)
        new.reduced_cost[:] = -overcharge * self.unit / self.mean_cost
        self._core = renewed_core(core, is_kept, new)

    def renew_cuts(self, adds_cuts: bool) -> None:
        cuts = self._cuts
        settings = self._settings
        rng = self._rng
        is_obligation = cuts.target == NO_TARGET
        cuts.idle[:] = np.where((cuts.multiplier > 0) | is_obligation, 0, cuts.idle + 1)
        most_idle = np.where(cuts.activity > _SLACK, settings.idle_slack_cuts, settings.idle_cuts)
        self._cuts = selected_cuts(cuts, cuts.idle <= most_idle)
        if not adds_cuts:
            return
        in_use = np.flatnonzero((cuts.multiplier > 0) & ~is_obligation)
        reshaped = in_use[rng.random(len(in_use)) < settings.share_reshaped]
        count = max(_FEWEST_SEPARATED, round(settings.share_separated * len(self._targets)))
        targets = np.sort(rng.permutation(self._targets)[:count])
        most_cuts = len(reshaped) + 4 * len(targets)
        separator = Separator(self.model, self._core, most_cuts, self._remaining)
        separator.reshape(cuts, reshaped)
        separator.by_flow(targets, settings.ball / (1 - rng.random(len(targets))))
        self._cuts = without_repeats(self._cuts, separator.found())
