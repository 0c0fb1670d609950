"""Whether one solver beats one rival, and if not, why not."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted
from ...problem.arrays import Flags
from ...store.rows import with_tolerance
from .comparison import LEVEL, best_first, compare_pairs, layout_means, mean_change, relative_powers
from .preparing import LAYOUT, NETWORK
from .scores import TIE, has_result, scores

BEATEN, PEEKED, APART, FAILURES, POWER, TIME, FEW, TIED = (
    "beaten",
    "read the reference",
    "no shared networks",
    "more failures",
    "more power",
    "more time",
    "too few networks",
    "not significant",
)
# A run that took this share of its limit was probably cut short by it.
_PRESSED = 0.8


def p_relation(p: float) -> str:
    return "< 1e-300" if p < 1e-300 else f"= {p:.2g}"


class PairwiseTests:
    """Every pair of solvers, tested once and corrected together."""

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results
        self.order = best_first(results)
        self.pairs = compare_pairs(results, list(combinations(self.order, 2)))
        self.relative = relative_powers(results)
        self._layout = pd.factorize(self.relative.index.get_level_values(LAYOUT))[0]
        self._tests = {(p.solver, p.against): p for p in self.pairs.itertuples()}
        self.peekers = set(results.loc[results["read_reference"], "solver"])

    def test(self, solver: str, rival: str) -> Any:
        """A row of `pairs`, seen from this solver's side."""
        if (solver, rival) in self._tests:
            return self._tests[solver, rival]
        pair = self._tests[rival, solver]
        return pair._replace(wins=pair.losses, losses=pair.wins, effect_size=-pair.effect_size)

    def is_ahead(self, solver: str, rival: str) -> bool:
        pair = self.test(solver, rival)
        return bool(pair.p_holm < LEVEL and pair.effect_size > 0)

    def shared(self, solver: str, rival: str) -> Flags:
        return np.asarray(self.relative[solver].notna() & self.relative[rival].notna())

    def change(self, solver: str, rival: str) -> float:
        """In power, over the networks where both have a tree."""
        own = self.relative[solver].to_numpy()
        other = self.relative[rival].to_numpy()
        both = np.isfinite(own) & np.isfinite(other)
        return mean_change(own[both], other[both], self._layout[both])

    def outcome(self, solver: str, rival: str) -> tuple[str, str]:
        """`BEATEN`, or the first thing that stands in the way; and that in words."""
        pair = self.test(solver, rival)
        better = f"better on {pair.wins:,}, equal on {pair.ties:,} and worse on {pair.losses:,}"
        beaten = BEATEN, f"it is {better} of {counted(pair.networks)} (p {p_relation(pair.p_holm)})"
        return next(self._obstacles(solver, rival, pair), beaten)

    def _obstacles(self, solver: str, rival: str, pair: Any) -> Iterator[tuple[str, str]]:
        if solver in self.peekers:
            yield PEEKED, "it read the stored answer, and wins nothing"
        if not pair.networks:
            yield APART, f"it shares no network with {rival}"
        shared = self.shared(solver, rival)
        own, other = (
            self._per_network["failed"][name].to_numpy()[shared] for name in (solver, rival)
        )
        if np.count_nonzero(own) > np.count_nonzero(other) or own.sum() > other.sum() + TIE:
            failed = counted(int(np.count_nonzero(own)))
            yield FAILURES, f"it failed on {failed}, and {rival} on {np.count_nonzero(other):,}"
        if not self.is_ahead(solver, rival):
            yield self._unproven(rival, pair)
        if where := self._dearer(solver, rival):
            yield POWER, f"it takes more power than {rival} {where}"
        if limits := self._longer(solver, rival, shared):
            yield TIME, f"it trades time against power: {limits}"

    def _unproven(self, rival: str, pair: Any) -> tuple[str, str]:
        if pair.p_holm < LEVEL:
            return POWER, f"{rival} is significantly better"
        if not pair.wins and not pair.losses:
            return TIED, f"{rival} gives the same power"
        # Even a clean sweep of so few could not pass the corrected threshold.
        if 2 * 0.5**pair.layouts * self.pairs["p_value"].count() >= LEVEL:
            unit = "network" if pair.layouts == pair.networks else "distinct layout"
            verb = "is" if pair.layouts == 1 else "are"
            return FEW, f"{counted(pair.layouts, unit)} {verb} too few to tell it from {rival}"
        return TIED, f"its lead over {rival} is not significant (p {p_relation(pair.p_holm)})"

    def _dearer(self, solver: str, rival: str) -> str:
        """By plain means and by mean gaps, and in each variant by itself."""
        both = np.asarray(np.isfinite(self.relative[[solver, rival]]).all(axis=1))
        for variant in np.unique(self._variants[both]):
            chosen = both & (self._variants == variant)
            for table in self._powers, self.relative:
                own, other = (
                    layout_means(table[name].to_numpy()[chosen], self._layout[chosen]).mean()
                    for name in (solver, rival)
                )
                if own > other * (1 + TIE):
                    is_one_of_several = len(set(self._variants)) > 1
                    return "on average" + f" with {variant or 'no variant'}" * is_one_of_several
        return ""

    def _longer(self, solver: str, rival: str, shared: Flags) -> str:
        limit, runtime = (self._per_network[key][shared] for key in ("limit", "runtime"))
        least = self._per_network["least_limit"][shared][rival]
        # A runtime from elsewhere cannot show that the longer limit went unused.
        used = (runtime[solver] > with_tolerance(least)) | (
            runtime[solver].isna() & (runtime[rival] >= _PRESSED * least)
        )
        if not (longer := used & (limit[solver] > least)).any():
            return ""
        given = limit[solver][longer].max()
        own = "no time limit" if given == np.inf else f"{given:g} s"
        return f"it had {own}, and {rival} had {least[longer].min():g} s"

    @cached_property
    def _powers(self) -> pd.DataFrame:
        return scores(self.results, "power")

    @cached_property
    def _variants(self) -> Any:
        return self.results.groupby(NETWORK)["variant"].first().to_numpy(str)

    @cached_property
    def _per_network(self) -> pd.DataFrame:
        rows = self.results[self.results["status"].ne("skipped")]
        facts = pd.DataFrame(
            {
                "failed": ~has_result(rows),
                "limit": rows["time_limit"].astype(float).fillna(np.inf),
                "runtime": rows["runtime"].where(rows["timed_here"]),
            }
        ).groupby([rows[NETWORK], rows["solver"]])
        table = facts.agg(
            failed=("failed", "mean"),
            limit=("limit", "max"),
            least_limit=("limit", "min"),
            runtime=("runtime", "max"),
        )
        return table.unstack().reindex(self.relative.index.get_level_values(NETWORK))
