"""Scores of how soon a solver gets good trees, from the traces of its runs."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...problem.reference import PROOF_TOLERANCE
from ...store.columns import CONDITIONS
from ...store.results import Folder, load_traces
from .conditions import with_conditions
from .preparing import NETWORK, Labels, labelled
from .reshaping import in_plain_form
from .scores import has_result

WORST_GAP = 0.25
"""About BIP's gap. In a primal integral, no gap counts as more, and nor does having no tree."""
TARGET_GAPS = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0)
_RUN = ["solver", "instance", "set", "n", "seed", "time_limit"]


def primal_integrals(folder: Folder = "results") -> pd.DataFrame:
    """Give each run that had a time limit its `primal_integral`. Lower is better.

    That is the mean, over the whole limit, of the gap of the best tree so far. A gap counts as at
    most 25%, and as 25% before the first tree. A run that failed scores 25%.
    """
    return integrals_of(load_traces(folder))


def integrals_of(traces: pd.DataFrame) -> pd.DataFrame:
    points = traces[traces["time_limit"].notna() & traces["status"].ne("skipped")]
    points = points.sort_values(["id", "seconds"])
    run = points["id"]
    gap = points["gap"].where(has_result(points), WORST_GAP).clip(upper=WORST_GAP)
    gap = gap.groupby(run).cummin()
    drop = gap.groupby(run).shift(fill_value=WORST_GAP) - gap
    share_left = (1 - points["seconds"] / points["time_limit"]).clip(lower=0)
    integral = (WORST_GAP - (drop * share_left).groupby(run).sum()).clip(lower=0)
    runs = points.drop_duplicates("id").set_index("id")
    runs = runs[[*_RUN, *runs.columns.intersection(["variant", *CONDITIONS])]]
    table = runs.assign(primal_integral=integral)
    table = table.sort_values(["n", "set", "instance", "solver", "seed"])
    return table.reset_index(drop=True)


def on_one_clock(traces: pd.DataFrame, labels: Labels = None) -> tuple[pd.DataFrame, str]:
    """Make `seconds` calibrated where every point has that, and name the kind of time."""
    if not isinstance(traces, pd.DataFrame) or "seconds" not in traces or traces.empty:
        raise InputError("this plot takes rows of load_traces(folder)")
    points = with_conditions(labelled(in_plain_form(traces.assign(runtime=0.0)), labels))
    name = ["digest"] if "digest" in points else ["set", "n", "instance"]
    points[NETWORK] = points.groupby(name).ngroup()
    calibrated = points.get("calibrated_seconds")
    if calibrated is not None and calibrated.count() == points["seconds"].count():
        return points.assign(seconds=calibrated), "calibrated time"
    return (points[points["timed_here"]] if points["timed_here"].any() else points), "time"


def anytime_curves(points: pd.DataFrame) -> pd.DataFrame:
    """Give the mean `gap` over `seconds`, from when a solver has a tree on every network."""
    networks = points[NETWORK].nunique()
    curves = [pd.DataFrame({"solver": pd.Series(dtype=str), "seconds": 0.0, "gap": 0.0})]
    for solver, rows in points.sort_values(["id", "seconds"]).groupby("solver", sort=False):
        by_network = rows.groupby(NETWORK)
        if by_network.ngroups < networks or not (has_result(rows) & np.isfinite(rows["gap"])).all():
            continue
        by_run = rows.groupby("id")
        weight = 1 / (by_network["id"].transform("nunique") * networks)
        change = by_run["gap"].diff().fillna(rows["gap"]) * weight
        curve = change.groupby(rows["seconds"]).sum().cumsum().rename("gap").reset_index()
        begins = by_run["seconds"].min().max()
        curves.append(curve[curve["seconds"] >= begins].assign(solver=solver))
    return pd.concat(curves, ignore_index=True)


def target_curves(points: pd.DataFrame) -> pd.DataFrame:
    """Give the `share` of the pairs of a network and a target gap that is reached by `seconds`.

    A network without a tree, or on which a solver did not run, counts as not reached.
    """
    pairs = points[NETWORK].nunique() * len(TARGET_GAPS)
    repeats = points.groupby(["solver", NETWORK])["id"].transform("nunique")
    found = points.assign(share=1 / (repeats * pairs))[has_result(points)].sort_values("seconds")
    reached = pd.concat(
        found[found["gap"] <= target + PROOF_TOLERANCE].drop_duplicates(["solver", "id"])
        for target in TARGET_GAPS
    )
    shares = reached.groupby(["solver", "seconds"])["share"].sum()
    return shares.groupby("solver").cumsum().reset_index()
