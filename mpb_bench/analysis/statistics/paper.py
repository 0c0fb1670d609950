"""Results beside those printed in the r-shrink paper (Das et al., Table II and Section VI).

A *condition* is one variant of the problem with one setting of the study.
"""

import numpy as np
import pandas as pd

from ...errors import InputError
from .conditions import has_conditions
from .preparing import NETWORK, SPEC, Labels, labelled, validate_results, warn
from .scores import (
    TIE,
    changes_against,
    gap_target,
    means_by_network,
    require_solver,
    solvers_in,
    split_by,
)
from .summary import with_intervals

REFERENCE = "best tree"
"""No solver can have this name, as it holds a space."""

_SIZES = (10, 25, 50, 75, 100)
# The paper's dMST column fits the tree after its Section IV, so it stands beside dmst+digraph.
_PRINTED_POWER = {
    "bip": (11.57, 12.46, 11.67, 11.63, 11.60),
    "bip+sweep": (11.08, 12.14, 11.45, 11.37, 11.35),
    "bip+1-shrink": (10.60, 11.25, 10.68, 10.67, 10.55),
    "dmst+digraph": (12.09, 13.09, 12.29, 12.10, 11.97),
    "dmst+1-shrink": (10.84, 11.43, 10.76, 10.80, 10.66),
    REFERENCE: (10.01, 10.21, 10.04, 9.88, 9.87),
}
_PRINTED_MOVES = {
    "bip": (0.78, 2.86, 6.62, 9.78, 13.72),
    "dmst": (1.76, 6.26, 10.54, 16.82, 21.08),
}
_PRINTED_WINS_OF_50 = (25, 46, 50, 50, 50)


def _printed(figures: tuple[float, ...] | None, rows: pd.DataFrame) -> float:
    """Give the paper's figure for these rows of one N, if they are of the paper's problem."""
    n = rows["n"].iloc[0]
    is_plain = rows["variant"].eq("").all() and np.all(rows.get("alpha", 2) == 2)
    return figures[_SIZES.index(n)] if figures and is_plain and n in _SIZES else np.nan


def _in_the_papers_order(solvers: list[str]) -> list[str]:
    printed = [solver for solver in _PRINTED_POWER if solver in solvers]
    return list(dict.fromkeys(["bip", *printed, *solvers]))


def _of_one_condition(results: pd.DataFrame) -> pd.DataFrame:
    results = validate_results(results)
    if has_conditions(results):
        raise InputError("these rows mix variants or conditions, such as `alpha`; choose one")
    return results


def paper_table(results: pd.DataFrame, labels: Labels = None) -> pd.DataFrame:
    """Give Table II: for each N and solver the `mean_power`, and its `change` against BIP's.

    `change_low` to `change_high` is a paired 95% interval. `paper_power` is the printed figure,
    and `paper_change` that over BIP's, as the paper has no single networks. The solver
    "best tree" is the reference, which is `proven` optimal for so many of the `networks`. A solver
    that lacks a tree for any network of a size has no row for that size.
    """
    results = _of_one_condition(results)
    require_solver(results, "bip")
    table = []
    for key, rows in split_by(results, "n"):
        by_network = rows.groupby(NETWORK)
        solvers = _in_the_papers_order(solvers_in(rows))
        powers = means_by_network(rows, "power").reindex(columns=solvers)
        powers[REFERENCE] = by_network["reference"].min().to_numpy()
        gaps = means_by_network(rows)
        best = rows.drop_duplicates(NETWORK).assign(solver=REFERENCE, status="ok")
        relative = changes_against(pd.concat([rows, best.assign(power=best["reference"])]), "bip")
        relative = with_intervals(relative)
        relative.loc[relative.index == "bip", ["low", "high"]] = 0.0
        for solver, power in powers.items():
            if not np.isfinite(power).all():
                if power.notna().any():
                    warn(f"{solver} lacks some trees at N = {key['n']}, and is left out")
                continue
            change, low, high = relative.loc[solver, ["mean", "low", "high"]]
            printed = _printed(_PRINTED_POWER.get(solver), rows)
            table.append(
                key
                | {
                    "solver": solver,
                    "mean_power": power.mean(),
                    "change": change,
                    "change_low": low,
                    "change_high": high,
                    "paper_power": printed,
                    "paper_change": printed / _printed(_PRINTED_POWER["bip"], rows) - 1,
                    "mean_gap": np.nan if solver == REFERENCE else gaps[solver].mean(),
                    "gap_to": gap_target(rows),
                    "proven": int(by_network["reference_proven"].all().sum()),
                    "networks": len(powers),
                }
            )
    return labelled(pd.DataFrame(table), labels).drop(columns=SPEC, errors="ignore")


def paper_moves(results: pd.DataFrame) -> pd.DataFrame:
    """Give, for each N, 1-shrink's mean number of moves, and how often it beats the sweep."""
    absent = {} if "iterations" in results else {"iterations": np.nan}
    table = []
    for key, rows in split_by(_of_one_condition(results).assign(**absent), "n"):
        names = ["bip+1-shrink", "dmst+1-shrink", "bip+sweep"]
        moves = means_by_network(rows, "iterations").reindex(columns=names).replace(np.inf, np.nan)
        powers = means_by_network(rows, "power").reindex(columns=names)
        shrunk = powers["bip+1-shrink"]
        swept = powers["bip+sweep"]
        row = dict(key)
        for start, printed in _PRINTED_MOVES.items():
            row[f"moves_after_{start}"] = moves[f"{start}+1-shrink"].mean(skipna=False)
            row[f"paper_after_{start}"] = _printed(printed, rows)
        row["beats_sweep"] = int((shrunk < swept * (1 - TIE)).sum())
        row["loses_to_sweep"] = int((swept < shrunk * (1 - TIE)).sum())
        row["networks"] = int((shrunk.notna() & swept.notna()).sum())
        table.append(row | {"paper_beats_sweep": _printed(_PRINTED_WINS_OF_50, rows)})
    return pd.DataFrame(table)


def paper_claims(results: pd.DataFrame) -> list[str]:
    """Set the paper's main claims beside these rows, in sentences. They need BIP and 1-shrink."""
    table = paper_table(results).dropna(subset="paper_change")
    shrunk = table[table["solver"] == "bip+1-shrink"]
    if shrunk.empty:
        return []

    def savings(rows: pd.DataFrame, column: str) -> str:
        low = f"{-rows[column].max():.1%}"
        high = f"{-rows[column].min():.1%}"
        return low if low == high else f"{low} to {high}"

    claims = [
        f"The paper says that 1-shrink saves {savings(shrunk, 'paper_change')} of BIP's power. "
        f"Here it saves {savings(shrunk, 'change')}."
    ]
    moves = paper_moves(results).dropna(subset="paper_beats_sweep")
    if networks := moves["networks"].sum():
        claims.append(
            f"It says that 1-shrink beats the sweep on {moves['paper_beats_sweep'].sum():.0f} of "
            f"{50 * len(moves)} networks. Here it does on {moves['beats_sweep'].sum()} of "
            f"{networks}."
        )
    best = table[table["solver"] == REFERENCE]
    claims.append(
        f"Its best trees save {savings(best, 'paper_change')}. The "
        f"{gap_target(validate_results(results))} trees here save {savings(best, 'change')}."
    )
    return claims
