"""Making rows from any mix of folders and standings comparable, before any statistic is taken.

The *standings* are the stored results of the built-in heuristics. A network's *reference* is its
best known tree. A *layout* is one placing of the nodes, and counts as one observation.
"""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import InputError, some
from ...plugins.syntax import stage_names
from ...problem.reference import PROOF_TOLERANCE
from ...store.frames import with_least_reference
from ...store.stored_rivals import SESSION
from .conditions import with_conditions
from .reshaping import in_plain_form, solver_order

NETWORK = "_network"
LAYOUT = "_layout"
"""Added columns, with a number for each network and for each layout."""
FROM_STANDINGS = "_stored"
HAS_STANDINGS = "_repeat"
"""Added columns: whether the row is from the standings, and whether its solver has some."""


SPEC = "_spec"
"""An added column: the spec that a row ran, whatever its solver is called now."""
COMPARABLE_TIME = "_seconds"
"""An added column: a time that compares with those of the other rows, or NaN."""
USED_ITS_LIMIT = "_pressed"
"""An added column: whether the run used up its time limit, on whichever machine."""
# A run that took this share of its limit was probably cut short by it.
_MOST_OF_A_LIMIT = 0.8

Labels = Mapping[str, str] | None


class ComparisonWarning(UserWarning):
    """The solvers in a comparison did not all have results on the same terms."""


def warn(message: str) -> None:
    warnings.warn(message, ComparisonWarning, stacklevel=3)


def validate_results(results: pd.DataFrame, labels: Labels = None) -> pd.DataFrame:
    """Give each solver one name, and each network one number, one reference and its condition."""
    if not isinstance(results, pd.DataFrame):
        raise InputError(f"expected the DataFrame from run or load_results, not {results!r:.60}")
    if results.empty:
        raise InputError("there are no rows to analyse")
    return labelled(results if NETWORK in results else _comparable(results), labels)


def labelled(rows: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """Rename the solvers of rows or traces, and keep their specs."""
    if not labels:
        return rows
    names = {solver: str(labels.get(solver, solver)) for solver in rows["solver"].unique()}
    shown = pd.Series(names)
    if shown.duplicated().any():
        raise InputError(f"two solvers would be called {some(shown[shown.duplicated()])}")
    return rows.assign(**{SPEC: rows.get(SPEC, rows["solver"])}, solver=rows["solver"].map(names))


def _comparable(results: pd.DataFrame) -> pd.DataFrame:
    rows = in_plain_form(results)
    rows[FROM_STANDINGS] = (
        rows["session"].eq(SESSION) & ~rows["timed_here"] if "session" in rows else False
    )
    rows[NETWORK], rows[LAYOUT] = _identities(rows)
    rows = rows[~rows["status"].eq("infeasible").groupby(rows[NETWORK]).transform("any")].copy()
    if rows.empty:
        raise InputError("no network in these rows has a tree that its rules allow")
    rows["solver"] = _one_name_each(rows)
    rows[SPEC] = rows["solver"]
    rows[USED_ITS_LIMIT] = rows["runtime"] >= _MOST_OF_A_LIMIT * rows["time_limit"].astype(float)
    rows["solver"] += _version_marks(rows)
    rows["solver"] += _limit_marks(rows)
    rows = with_conditions(_with_one_reference(_without_repeated_standings(rows)))
    if rows["timed_here"].any():
        rows["runtime"] = rows["runtime"].where(rows["timed_here"])
    rows[COMPARABLE_TIME] = _comparable_seconds(rows)
    # One order, so that no answer depends on the order in which the rows came.
    keys = rows["seed"], rows[NETWORK], solver_order(results, rows["solver"])
    # A copy joins the columns of one type, which makes each later selection several times quicker.
    return rows.iloc[np.lexsort(keys)].reset_index(drop=True).copy()


def _version_marks(rows: pd.DataFrame) -> pd.Series:
    """Give "@" and its code's hash to each version of a solver but the one that ran last."""
    if "code" not in rows:
        return pd.Series("", rows.index)
    own = rows[~rows[FROM_STANDINGS] & rows["status"].ne("skipped") & rows["code"].notna()]
    own = own.sort_values(["finished", "code"] if "finished" in own else "code")
    is_earlier = own["code"] != own.groupby("solver")["code"].transform("last")
    return ("@" + own.loc[is_earlier, "code"].str[:6]).reindex(rows.index, fill_value="")


def _limit_marks(rows: pd.DataFrame) -> pd.Series:
    """Name the time limit of a solver that had several, if one of them ended its work."""
    own = rows[~rows[FROM_STANDINGS]]

    def varies(values: pd.Series) -> pd.Series:
        return values.groupby(own["solver"]).transform("nunique", dropna=False) > 1

    was_stopped = own[USED_ITS_LIMIT] | own["cut_short"] | own["status"].eq("timeout")
    is_marked = was_stopped.groupby(own["solver"]).transform("any")
    is_marked &= varies(own["time_limit"]) & varies(limits_per_node(own))
    limits = own.loc[is_marked, "time_limit"]
    marks = [" (no limit)" if pd.isna(limit) else f" ({limit:g} s)" for limit in limits]
    return pd.Series(marks, limits.index, "str").reindex(rows.index, fill_value="")


def limits_per_node(rows: pd.DataFrame) -> pd.Series:
    """Give each row's time limit in milliseconds a node, without the noise of rounding."""
    return (1000 * rows["time_limit"] / rows["n"].clip(lower=1)).round(9)


def _comparable_seconds(rows: pd.DataFrame) -> pd.Series:
    """Take calibrated times, unless some run here has none. Then only the runs here compare."""
    calibrated = rows["calibrated_runtime"]
    is_uncalibrated = rows["timed_here"] & rows["runtime"].notna() & calibrated.isna()
    return rows["runtime"] if is_uncalibrated.any() or calibrated.isna().all() else calibrated


def time_name(results: pd.DataFrame) -> str:
    """Say which kind of time `COMPARABLE_TIME` holds."""
    if results[COMPARABLE_TIME].equals(results["calibrated_runtime"]):
        return "calibrated time"
    return "runtime" if results["timed_here"].any() else "runtime elsewhere"


def specs_of(results: pd.DataFrame) -> dict[str, str]:
    """Give each solver's spec, for rows that have been through `validate_results`."""
    first = ~results["solver"].duplicated()
    return dict(zip(results["solver"][first], results[SPEC][first], strict=True))


def _identities(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Number the networks and the layouts: by their content where it is known, or else by name."""

    def numbered(column: str, fallback: pd.Series) -> pd.Series:
        """Number the column's values from 0, and the rows without one downwards from -1."""
        codes = pd.factorize(rows[column], sort=True)[0] if column in rows else -1
        numbers = pd.Series(codes, rows.index)
        return numbers.where(numbers >= 0, -1 - fallback)

    by_name = rows.groupby(["set", "n", "instance"], dropna=False).ngroup()
    network = pd.Series(pd.factorize(numbered("digest", by_name), sort=True)[0])
    layout = numbered("layout", network).groupby(network).transform("max")
    return network, layout


def _one_name_each(rows: pd.DataFrame) -> pd.Series:
    """Give one name to specs that mean the same, and its own to each superseded version."""
    names = rows["solver"].astype("str")
    if "configuration" in rows:
        first: dict[str, str] = {}
        alias = {}
        pairs = rows.sort_values([FROM_STANDINGS, "solver"])[["solver", "configuration"]]
        for name, key in pairs.dropna().drop_duplicates().itertuples(index=False):
            # Rows that the user has given another name are another solver.
            if key.rpartition("#")[0] == "+".join(stage_names(name)) and name not in alias:
                alias[name] = first.setdefault(key, name)
        names = names.replace({name: other for name, other in alias.items() if name != other})
    if rows["superseded"].any():
        names = names.mask(rows["superseded"], names + "@" + rows["code"].str[:6])
    return names


def _without_repeated_standings(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop each stored row that was repeated here, unless the solver now gives other powers."""
    stored = rows[FROM_STANDINGS]
    rows[HAS_STANDINGS] = rows["solver"].isin(rows.loc[stored, "solver"].unique())
    if stored.all() or not stored.any():
        return rows
    run = ["solver", NETWORK, "seed"]
    local = rows[~stored & rows["status"].ne("skipped")].drop_duplicates(run)
    twins = rows[stored].reset_index().merge(local[[*run, "power"]], on=run, suffixes=("", "_here"))
    agree = np.isclose(twins["power"], twins["power_here"], rtol=1e-9, atol=0)
    apart = stored & rows["solver"].isin(twins.loc[~agree, "solver"])
    rows["solver"] = rows["solver"].mask(apart, rows["solver"] + " (stored)")
    return rows[apart | ~rows.index.isin(twins["index"])].copy()


def _with_one_reference(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each network one reference, since each folder used the best tree that it knew."""
    given = rows["reference"] if "reference" in rows else rows["power"] / (1 + rows["gap"])
    rows = with_least_reference(rows.assign(reference=given), NETWORK)
    still_stands = given <= rows["reference"] * (1 + PROOF_TOLERANCE)
    proves = rows["reference_proven"].astype(bool) & still_stands
    return rows.assign(
        reference_proven=proves.groupby(rows[NETWORK]).transform("any"),
        reference_stored=rows["reference_stored"].groupby(rows[NETWORK]).transform("any"),
        reference_bound=rows["reference_bound"].groupby(rows[NETWORK]).transform("max"),
    )
