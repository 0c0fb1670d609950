"""Why the user's solver loses: the features that go with it, and one tree to look at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ...catalog.references import best_known
from ...problem.instance import Instance
from ...problem.reference import PROOF_TOLERANCE
from ...problem.solution import Solution
from ...store.results import load_solution
from ..features import MEANINGS, features_of
from ..statistics.explaining import explain
from ..statistics.pairwise import PairwiseTests
from ..statistics.placing import best_rival
from ..statistics.preparing import FROM_STANDINGS, SPEC
from ..statistics.scores import has_result
from .privacy import STORED_SET

# More networks add time, and no power to find a feature.
_MOST_DESCRIBED = 1000


@dataclass
class Losses:
    """What the report says about the user's best solver and its nearest rival."""

    solver: str
    rival: str
    features: pd.DataFrame
    explanation: pd.DataFrame
    trees: tuple[Solution, Solution] | None
    """The solver's, and the best known one."""

    @property
    def feature(self) -> str | None:
        """The feature that the finding names first, or that comes nearest to significance."""
        varied = self.explanation.dropna(subset="correlation")
        return varied["feature"].iloc[0] if len(varied) else None

    @property
    def finding(self) -> str:
        """The finding, with the meaning of each feature that it names or that is drawn."""
        finding = self.explanation.attrs["finding"]
        named = [name for name in MEANINGS if name == self.feature or f" {name} is " in finding]
        return " ".join([finding, *(f"Here {name} is {MEANINGS[name]}." for name in named)])


def losses_of(
    tests: PairwiseTests, solver: str, networks: Sequence[Instance], folder: Path
) -> Losses | None:
    rival = best_rival(tests, solver)
    if rival is None:
        return None
    described = networks[:: math.ceil(len(networks) / _MOST_DESCRIBED)]
    features = pd.DataFrame(map(features_of, described))
    rows = tests.results[tests.results["digest"].isin(features["digest"])]
    if not {solver, rival} <= set(rows.loc[has_result(rows), "solver"]):
        return None
    explanation = explain(rows, features, solver, rival)
    return Losses(solver, rival, features, explanation, _worst_case(tests.results, solver, folder))


def _worst_case(
    results: pd.DataFrame, solver: str, folder: Path
) -> tuple[Solution, Solution] | None:
    stored_here = results[has_result(results) & ~results[FROM_STANDINGS]]
    lost = stored_here[stored_here["solver"].eq(solver) & (stored_here["gap"] > PROOF_TOLERANCE)]
    if lost.empty:
        return None
    worst = lost.loc[lost["gap"].idxmax()]
    own = _tree_of(worst, folder)
    peers = stored_here[stored_here["digest"].eq(worst["digest"])]
    best = _tree_of(peers.loc[peers["power"].idxmin()], folder)
    if (known := own.instance.reference) is not None and known.power <= best.power:
        best = best_known(own.instance)
    return (own, best) if best.power < own.power else None


def _tree_of(row: pd.Series, folder: Path) -> Solution:
    stored = row.copy()
    stored["solver"] = row[SPEC]
    stored["set"] = row.get(STORED_SET, row["set"])
    return replace(load_solution(folder, stored), solver=row["solver"])
