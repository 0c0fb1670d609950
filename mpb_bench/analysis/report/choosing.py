"""Which solvers a report shows, and under which names. None of this changes its verdict."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError, some, unknown_name
from ...problem.instance import Instance
from ...solving.pipeline import solve
from ...store.gaps import gap_between
from ..plots.looks import look_alike
from ..statistics.preparing import HAS_STANDINGS, LAYOUT, NETWORK, SPEC
from ..statistics.roles import BASELINE, baseline
from ..statistics.scores import solvers_in

_OF_THE_NETWORK = ["set", "instance", "n", "digest", "layout", "variant", NETWORK, LAYOUT]
_OF_THE_NETWORK += ["reference", "reference_proven", "reference_bound"]


def checked_names(
    results: pd.DataFrame, solvers: str | Iterable[str] | None, labels: Mapping[str, str] | None
) -> tuple[list[str] | None, dict[str, str]]:
    """Give the names to show, as labelled, and the labels. A solver goes by its spec or label."""
    known = list(dict.fromkeys([*solvers_in(results), BASELINE]))
    labels = {spec: " ".join(str(label).split()) for spec, label in (labels or {}).items()}
    for spec, label in labels.items():
        if spec not in known:
            raise unknown_name("solver to label:", spec, known)
        if not label:
            raise InputError(f"the label of {spec} is empty")
    names = pd.Series([labels.get(spec, spec) for spec in known])
    if names.duplicated().any():
        raise InputError(f"two solvers would be called {some(names[names.duplicated()])}")
    if solvers is None:
        return None, labels
    chosen = [
        labels.get(name, name) for name in ([solvers] if isinstance(solvers, str) else solvers)
    ]
    for name in set(chosen) - set(names):
        raise unknown_name("solver to show:", name, names)
    return chosen, labels


def labelled(rows: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """Rename the solvers of rows or traces, and keep their specs."""
    for spec, label in labels.items():
        look_alike(label, spec)
    specs = rows.get(SPEC, rows["solver"])
    return rows.assign(**{SPEC: specs, "solver": rows["solver"].replace(dict(labels))})


def only(rows: pd.DataFrame, chosen: Sequence[str] | None) -> pd.DataFrame:
    """Keep the chosen solvers, and BIP."""
    return rows if chosen is None else rows[rows["solver"].isin(chosen) | rows[SPEC].eq(BASELINE)]


def with_baseline(results: pd.DataFrame, networks: Iterable[Instance]) -> pd.DataFrame:
    """Add BIP's power where the rows lack BIP. It is not timed, and it is no rival."""
    if baseline(results) is not None:
        return results
    rows = results.drop_duplicates(NETWORK)[_OF_THE_NETWORK]
    powers = {network.digest: solve(network, BASELINE).power for network in networks}
    rows = rows.assign(solver=BASELINE, status="ok", seed=0, category="construction")
    rows = rows.assign(power=rows["digest"].map(powers), **{SPEC: BASELINE, HAS_STANDINGS: True})
    flags = results.select_dtypes(bool).columns.difference(rows.columns)
    both = pd.concat([results, rows.assign(**dict.fromkeys(flags, False))], ignore_index=True)
    least = np.fmin(both["reference"], both["power"]).groupby(both[NETWORK]).transform("min")
    return both.assign(reference=least, gap=gap_between(both["power"], least))
