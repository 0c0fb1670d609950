"""Power and time together: the Pareto front, and the stored `anneal` that a solver must beat.

Powers are *relative* to each network's best known tree, with `inf` for a failure and NaN where a
solver did not run. A *peeker* has read the stored answer. A *layout* is one placing of the nodes,
and counts as one observation.
"""

import numpy as np
import pandas as pd

from ...problem.arrays import Flags
from .comparison import layout_means
from .preparing import COMPARABLE_TIME, LAYOUT
from .roles import annealers, stored_budgets
from .scores import TIE, means_by_network

TELLING_RATIO = 2.0
"""Calibrated times can be off, so no claim rests on a smaller ratio of two times."""


class Race:
    """Solvers are compared on all the networks of one of them, so that means are of like things."""

    def __init__(self, results: pd.DataFrame, relative: pd.DataFrame) -> None:
        self._relative = {solver: own.to_numpy() for solver, own in relative.items()}
        seconds = means_by_network(results, COMPARABLE_TIME)
        self._seconds = {solver: own.to_numpy() for solver, own in seconds.items()}
        self._layout = pd.factorize(relative.index.get_level_values(LAYOUT))[0]
        self._peekers = set(results.loc[results["read_reference"], "solver"])
        self._fields: dict[bytes, pd.DataFrame] = {}
        self._stored = stored_budgets(results)
        self._annealers = annealers(results)

    def field_of(self, solver: str) -> pd.DataFrame:
        """Give the mean `power` and `seconds` of all that have a tree wherever this solver ran."""
        ran = ~np.isnan(self._relative[solver])
        # Most solvers ran on the same networks.
        if ran.tobytes() not in self._fields:
            self._fields[ran.tobytes()] = self._field_on(ran)
        return self._fields[ran.tobytes()]

    def _field_on(self, ran: Flags) -> pd.DataFrame:
        means = {
            name: self._means(name, ran)
            for name, own in self._relative.items()
            if ran.any() and np.isfinite(own[ran]).all() and name not in self._peekers
        }
        return pd.DataFrame(list(means.values()), list(means), ["power", "seconds"], dtype=float)

    def _means(self, solver: str, networks: Flags) -> tuple[float, float]:
        layout = self._layout[networks]
        power = layout_means(self._relative[solver][networks], layout).mean()
        return power, layout_means(self._seconds[solver][networks], layout).mean()

    def outrun_by(self, solver: str) -> pd.DataFrame:
        """Give the rivals that have no more power in at most half the time, the quickest first."""
        field = self.field_of(solver)
        own = field.loc[solver]
        is_as_good = field["power"] <= own["power"] * (1 + TIE)
        is_quicker = (TELLING_RATIO * field["seconds"] <= own["seconds"]) & (own["seconds"] > 0)
        return field[is_as_good & is_quicker].sort_values("seconds", kind="stable")

    def front(self) -> tuple[str, ...]:
        """List the solvers that no rival outruns, the quickest first."""
        times = {solver: self.field_of(solver)["seconds"].get(solver) for solver in self._relative}
        timed = [solver for solver, seconds in times.items() if pd.notna(seconds)]
        on_it = [solver for solver in timed if self.outrun_by(solver).empty]
        return tuple(sorted(on_it, key=lambda solver: times[solver]))

    def equal_time_rival(self, solver: str) -> str | None:
        """Give the quickest stored `anneal` that had the solver's time, or else the slowest.

        There is none where the solver's time is unknown.
        """
        if solver in self._stored or not (budgets := self._timed(solver, self._stored)):
            return None
        enough = [budgeted for budgeted in budgets if self.time_ratio(solver, budgeted) <= 1]
        return enough[0] if enough else budgets[-1]

    def overtime(self, solver: str) -> tuple[str, float] | None:
        """Give the longest `anneal` and the ratio of times, if the solver took over twice as long.

        An `anneal` that ran here counts too, so that a longer race can be run.
        """
        if self.equal_time_rival(solver) is None:
            return None
        longest = self._timed(solver, [name for name in self._annealers if name != solver])[-1]
        ratio = self.time_ratio(solver, longest)
        return (longest, ratio) if ratio > TELLING_RATIO else None

    def time_ratio(self, solver: str, rival: str) -> float:
        """Give the solver's time over the rival's, where both have one, or NaN."""
        both = np.isfinite(self._seconds[solver]) & np.isfinite(self._seconds[rival])
        if not both.any():
            return np.nan
        return self._means(solver, both)[1] / max(self._means(rival, both)[1], 1e-12)

    def _timed(self, solver: str, rivals: list[str]) -> list[str]:
        """List those whose times compare with the solver's, the quickest first."""
        ratios = {rival: self.time_ratio(solver, rival) for rival in rivals}
        known = [rival for rival in rivals if not np.isnan(ratios[rival])]
        return sorted(known, key=lambda rival: -ratios[rival])
