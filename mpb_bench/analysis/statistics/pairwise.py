"""Whether one solver beats one rival, and if not, why not.

A *condition* is one variant of the problem with one setting of the study. Powers are *relative* to
each network's best known tree, with `inf` for a failure and NaN where a solver did not run. A
*layout* is one placing of the nodes, and counts as one observation.
"""

from collections.abc import Iterator
from enum import StrEnum
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted
from ...problem.arrays import Flags
from ...store.rows import with_tolerance
from .comparison import (
    SIGNIFICANCE,
    best_first,
    compare_pairs,
    layout_means,
    mean_change,
    relative_powers,
)
from .conditions import IN_CHALLENGE
from .preparing import LAYOUT, NETWORK, USED_ITS_LIMIT
from .race import Race
from .roles import provers, without_extra_budgets
from .scores import TIE, has_result, means_by_network


class Ruling(StrEnum):
    """Why a solver does not beat a rival, the gravest reason first; or that it does."""

    PEEKED = "read the reference"
    FAILURES = "more failures"
    OVERTIME = "unequal time budget"
    POWER = "more power"
    TIME = "more time"
    APART = "no shared networks"
    FEW = "too few networks"
    TIED = "not significant"
    BEATEN = "beaten"


# A run whose CPU time is so many times its runtime had several cores.
_SEVERAL_CORES = 1.5


def p_relation(p: float) -> str:
    return "< 1e-300" if p < 1e-300 else f"= {p:.2g}"


class PairwiseTests:
    """Every pair of solvers in one condition, tested once.

    `peekers` read the stored answer, and `provers` are exact solvers. Only the `contenders` can
    win: the heuristics, or everyone where there are fewer than two of those.
    """

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results
        listed = without_extra_budgets(results)
        self.order = best_first(listed)
        self.pairs = compare_pairs(listed, list(combinations(self.order, 2)))
        self.relative = relative_powers(results)
        self._relative = {solver: own.to_numpy() for solver, own in self.relative.items()}
        self.race = Race(results, self.relative)
        self._layout = pd.factorize(self.relative.index.get_level_values(LAYOUT))[0]
        self._tests = {(pair.solver, pair.against): pair for pair in self.pairs.itertuples()}
        self.peekers = set(results.loc[results["read_reference"], "solver"])
        self.provers = [solver for solver in provers(results) if solver not in self.peekers]
        heuristics = [solver for solver in self.order if solver not in self.provers]
        self.contenders = heuristics if len(heuristics) > 1 else self.order

    def rivals_of(self, solver: str) -> list[str]:
        """List those that it must beat to win. `anneal` in the same time is one of them."""
        rivals = [rival for rival in self.contenders if rival != solver]
        budgeted = self.race.equal_time_rival(solver)
        return rivals if budgeted is None or budgeted in rivals else [budgeted, *rivals]

    def test(self, solver: str, rival: str) -> Any:
        """Give a row like those of `pairs`, seen from this solver's side."""
        if (rival, solver) in self._tests:
            pair = self._tests[rival, solver]
            return pair._replace(wins=pair.losses, losses=pair.wins, effect_size=-pair.effect_size)
        if (solver, rival) not in self._tests:
            both = self.results[self.results["solver"].isin([solver, rival])]
            (pair,) = compare_pairs(both, [(solver, rival)]).itertuples()
            # A pair outside the table counts as one more test, by Bonferroni's rule.
            corrected = min(1.0, pair.p_value * (len(self.pairs) + 1))
            self._tests[solver, rival] = pair._replace(p_holm=corrected)
        return self._tests[solver, rival]

    def is_ahead(self, solver: str, rival: str) -> bool:
        """Say whether it is significantly better, by this one test."""
        pair = self.test(solver, rival)
        return bool(pair.p_value < SIGNIFICANCE and pair.effect_size > 0)

    def shared(self, solver: str, rival: str) -> Flags:
        return np.asarray(~np.isnan(self._relative[solver] + self._relative[rival]))

    def change(self, solver: str, rival: str) -> float:
        """Give the mean change in power where both ran, or NaN if either failed there."""
        shared = self.shared(solver, rival)
        own = self._relative[solver][shared]
        other = self._relative[rival][shared]
        if np.isinf(own).any() or np.isinf(other).any():
            return np.nan
        return mean_change(own, other, self._layout[shared])

    def outcome(self, solver: str, rival: str) -> tuple[Ruling, str]:
        """Give `BEATEN`, or the first thing that stands in the way; and that in words."""
        pair = self.test(solver, rival)
        better = f"better on {pair.wins:,}, equal on {pair.ties:,} and worse on {pair.losses:,}"
        reason = f"it is {better} of {counted(pair.networks)} (p {p_relation(pair.p_value)})"
        beaten = Ruling.BEATEN, reason
        return next(self._obstacles(solver, rival, pair), beaten)

    def _obstacles(self, solver: str, rival: str, pair: Any) -> Iterator[tuple[Ruling, str]]:
        """Give all that keeps the solver from beating the rival, the gravest first."""
        if solver in self.peekers:
            yield Ruling.PEEKED, "it read the stored answer, and wins nothing"
        if not pair.networks:
            yield Ruling.APART, f"it shares no network with {rival}"
        shared = self.shared(solver, rival)
        own = self._facts[solver]["failed"][shared]
        other = self._facts[rival]["failed"][shared]
        if np.count_nonzero(own) > np.count_nonzero(other) or own.sum() > other.sum() + TIE:
            failed = counted(int(np.count_nonzero(own)))
            reason = f"it failed on {failed}, and {rival} on {np.count_nonzero(other):,}"
            yield Ruling.FAILURES, reason
        if rival == self.race.equal_time_rival(solver) and (overtime := self.race.overtime(solver)):
            longest, ratio = overtime
            yield Ruling.OVERTIME, f"it took {ratio:,.1f} times as long as {longest}"
        if not self.is_ahead(solver, rival):
            yield self._unproven(rival, pair)
        if self._is_dearer(solver, rival):
            yield Ruling.POWER, f"it takes more power than {rival} on average"
        if limits := self._longer(solver, rival, shared):
            yield Ruling.TIME, f"the time budgets were unequal: {limits}"
        if cores := self._on_more_cores(solver, rival, shared):
            yield Ruling.TIME, f"the CPU budgets were unequal: {cores}"

    def _unproven(self, rival: str, pair: Any) -> tuple[Ruling, str]:
        """Say why the test shows no lead."""
        if pair.p_value < SIGNIFICANCE:
            return Ruling.POWER, f"{rival} is significantly better"
        if not pair.wins and not pair.losses:
            return Ruling.TIED, f"{rival} gives the same power"
        # Even a clean sweep of so few could be chance.
        if 2 * 0.5**pair.layouts >= SIGNIFICANCE:
            unit = "network" if pair.layouts == pair.networks else "distinct layout"
            verb = "is" if pair.layouts == 1 else "are"
            reason = f"{counted(pair.layouts, unit)} {verb} too few to tell it from {rival}"
            return Ruling.FEW, reason
        p_value = p_relation(pair.p_value)
        return Ruling.TIED, f"it does not differ significantly from {rival} (p {p_value})"

    def _is_dearer(self, solver: str, rival: str) -> bool:
        """Say whether it has the higher mean. One over only some networks says nothing."""
        if np.isnan(self.change(solver, rival)):
            return False
        tables = [self.relative]
        # Where each network has costs of its own scale, one of them would decide a plain mean.
        if not self.results[IN_CHALLENGE].any():
            tables.append(self._powers)
        shared = self.shared(solver, rival)
        return any(self._has_the_higher_mean(solver, rival, table, shared) for table in tables)

    def _has_the_higher_mean(
        self, solver: str, rival: str, table: pd.DataFrame, networks: Flags
    ) -> bool:
        layout = self._layout[networks]
        own = layout_means(table[solver].to_numpy()[networks], layout).mean()
        other = layout_means(table[rival].to_numpy()[networks], layout).mean()
        return bool(own > other * (1 + TIE))

    def _longer(self, solver: str, rival: str, shared: Flags) -> str:
        """Name both time limits, if the solver had the longer one and used it."""
        own = self._facts[solver][shared]
        other = self._facts[rival][shared]
        ran_longer = own["runtime"] > with_tolerance(other["least_limit"])
        # A runtime from elsewhere cannot show that the longer limit went unused.
        may_have = np.isnan(own["runtime"]) & (other["pressed"] == 1)
        longer = (ran_longer | may_have) & (own["limit"] > other["least_limit"])
        if not longer.any():
            return ""
        given = own["limit"][longer].max()
        words = "no time limit" if given == np.inf else f"{given:g} s"
        return f"it had {words}, and {rival} had {other['least_limit'][longer].min():g} s"

    def _on_more_cores(self, solver: str, rival: str, shared: Flags) -> str:
        """Name the cores, if they gave the solver more CPU time than the rival could have had."""
        own = self._facts[solver][shared]
        other = self._facts[rival][shared]
        threads = other["threads"]
        more = own["cpu_time"] > _SEVERAL_CORES * threads * own["runtime"]
        more &= own["cpu_time"] > with_tolerance(other["least_limit"]) * threads
        if not more.any():
            return ""
        cores = np.median(own["cpu_time"][more] / own["runtime"][more])
        return f"it used {cores:.0f} cores, and {rival} had {threads[more].max():g}"

    @cached_property
    def _powers(self) -> pd.DataFrame:
        return means_by_network(self.results, "power")

    @cached_property
    def _facts(self) -> dict[str, Any]:
        """For each solver, a record for each network, over the repeats."""
        rows = self.results[self.results["status"].ne("skipped")]
        facts = pd.DataFrame(
            {
                "failed": ~has_result(rows),
                "limit": rows["time_limit"].astype(float).fillna(np.inf),
                "runtime": rows["runtime"].where(rows["timed_here"]),
                "pressed": rows[USED_ITS_LIMIT].astype(float),
                "cpu_time": rows.get("cpu_time", np.nan),
                "threads": rows.get("threads", 1),
            }
        ).groupby([rows[NETWORK], rows["solver"]])
        table = facts.agg(
            failed=("failed", "mean"),
            limit=("limit", "max"),
            least_limit=("limit", "min"),
            runtime=("runtime", "max"),
            pressed=("pressed", "max"),
            cpu_time=("cpu_time", "max"),
            threads=("threads", "max"),
        )
        networks = self.relative.index.get_level_values(NETWORK)
        solvers = self.relative.columns
        cells = pd.MultiIndex.from_product([networks, solvers])
        records = np.asarray(table.reindex(cells).astype(float).to_records(index=False))
        return dict(zip(solvers, records.reshape(len(networks), -1).T, strict=True))
