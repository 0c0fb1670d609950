"""The table that papers on heuristics print for each network."""

import pandas as pd

from ...problem.reference import PROOF_TOLERANCE
from .preparing import NETWORK, Labels, validate_results
from .scores import has_result


def network_table(results: pd.DataFrame, labels: Labels = None) -> pd.DataFrame:
    """Give one row for each network and solver, over its repeats.

    Returns
    -------
    DataFrame
        `instance` and `solver`; the `best` and `mean` power, and its sample deviation `std`; the
        `hits`, which are the runs that reach the `reference` within 1e-6; the mean `runtime`; and
        the number of `runs`, the `set`, the `variant` and the mean `gap`. Means are NaN if some
        run has no tree, and `runtime` for rows that were timed elsewhere.
    """
    rows = validate_results(results, labels)
    rows = rows[rows["status"].ne("skipped")]
    found = has_result(rows)
    rows = rows.assign(power=rows["power"].where(found), found=found)
    rows = rows.assign(hit=found & (rows["gap"] <= PROOF_TOLERANCE))
    rows = rows.sort_values(["n", "set", "instance"], kind="stable")
    table = rows.groupby([NETWORK, "solver"], sort=False).agg(
        instance=("instance", "first"),
        best=("power", "min"),
        mean=("power", "mean"),
        std=("power", "std"),
        hits=("hit", "sum"),
        runtime=("runtime", "mean"),
        runs=("hit", "size"),
        reference=("reference", "first"),
        set=("set", "first"),
        variant=("variant", "first"),
        gap=("gap", "mean"),
        found=("found", "all"),
    )
    table.loc[~table.pop("found"), ["mean", "std", "gap"]] = float("nan")
    table = table.reset_index()
    table.insert(2, "solver", table.pop("solver"))
    return table.drop(columns=NETWORK)
