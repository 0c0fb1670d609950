"""The part that each solver plays in some rows. The rows have been through `validate_results`.

The *standings* are the stored results of the built-in heuristics.
"""

from collections.abc import Collection

import pandas as pd

from ...plugins.discovery import available_solvers
from ...plugins.syntax import is_at_a_budget, stage_names
from .preparing import FROM_STANDINGS, HAS_STANDINGS, SPEC, specs_of

BASELINE = "bip"


def without_extra_budgets(results: pd.DataFrame, but: Collection[str] = ()) -> pd.DataFrame:
    """Leave out the stored runs of `anneal` at further budgets, which would crowd a table."""
    budgets = list(filter(is_at_a_budget, results[SPEC].unique()))
    is_hidden = results[FROM_STANDINGS] & results[SPEC].isin(budgets) & ~results["solver"].isin(but)
    return results[~is_hidden] if is_hidden.any() and not is_hidden.all() else results


def annealers(results: pd.DataFrame) -> list[str]:
    """List the solvers that are the method which the standings hold at several budgets."""
    budgets = filter(is_at_a_budget, results.loc[results[HAS_STANDINGS], SPEC].unique())
    methods = [stage_names(budgeted) for budgeted in budgets]
    return [solver for solver, spec in specs_of(results).items() if stage_names(spec) in methods]


def stored_budgets(results: pd.DataFrame) -> list[str]:
    """List that method at each stored budget. There is none without the standings."""
    return annealers(results[results[HAS_STANDINGS]])


def provers(results: pd.DataFrame) -> list[str]:
    """List the solvers that proved every one of their trees optimal."""
    ran = results[results["status"].ne("skipped")]
    proves = (ran["optimal"] & ~ran["bound_claimed"]).groupby(ran["solver"], sort=False).all()
    return list(proves.index[proves])


def own_solvers(results: pd.DataFrame) -> list[str]:
    """List the user's solvers: those that are not built in, and heuristics without standings."""
    built_in = {name for (_, name), plugin in available_solvers().items() if plugin.built_in}
    specs = specs_of(results)
    plugins = [solver for solver, spec in specs.items() if not set(stage_names(spec)) <= built_in]
    if not results[FROM_STANDINGS].any():
        return plugins if len(plugins) < len(specs) else []
    new = results[~results[HAS_STANDINGS]]
    is_own = new["solver"].isin(plugins) | new["category"].ne("exact")
    return list(new.loc[is_own, "solver"].unique())


def name_of_bip(results: pd.DataFrame) -> str | None:
    """Give the name that BIP has in the rows, if it is there."""
    return next((solver for solver, spec in specs_of(results).items() if spec == BASELINE), None)


def solvers_ignoring_rules(rows: pd.DataFrame) -> list[str]:
    return list(rows.loc[rows["ignored_rules"], "solver"].unique())
