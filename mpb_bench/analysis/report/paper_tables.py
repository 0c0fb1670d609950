"""The tables that set a study's results beside those of the r-shrink paper.

Each is made twice: `exact` has the numbers, and `shown` has them as text, rounded for reading.
"""

from collections.abc import Mapping

import pandas as pd

from ..statistics.paper import REFERENCE, paper_moves, paper_table
from ..statistics.preparing import Labels
from .cells import ReportTable, formatted, interval_text


def paper_tables(results: pd.DataFrame, labels: Labels = None) -> list[ReportTable]:
    return [_powers(paper_table(results), labels or {}), _moves(paper_moves(results))]


def _powers(exact: pd.DataFrame, labels: Mapping[str, str]) -> ReportTable:
    proofs = " (" + _out_of(exact["proven"], exact["networks"]) + " proven)"
    reference_names = exact["gap_to"].replace("optimal", "optimum") + proofs
    is_bip = exact["solver"] == "bip"
    exact = exact.assign(solver=exact["solver"].replace(dict(labels)))
    interval = interval_text(exact["change_low"], exact["change_high"], "+.1%")
    gaps = formatted(exact["mean_gap"], ".1%") + " to " + exact["gap_to"]
    shown = pd.DataFrame(
        {
            "N": exact["n"],
            "solver": reference_names.where(exact["solver"] == REFERENCE, exact["solver"]),
            "power": formatted(exact["mean_power"], ".2f"),
            "vs BIP": formatted(exact["change"], "+.1%").mask(is_bip, ""),
            "95% interval": interval.mask(is_bip, ""),
            "paper": formatted(exact["paper_power"], ".2f"),
            "paper vs BIP": formatted(exact["paper_change"], "+.1%").mask(is_bip, ""),
            "mean gap": gaps.where(exact["mean_gap"].notna(), ""),
        }
    )
    note = (
        "The paper's networks were never published, so compare the percentages, not the powers. "
        "Ours is the mean of each network's change, and the paper's the change of its means."
    )
    return ReportTable("paper", "Mean tree power, beside the paper's Table II", note, shown, exact)


def _moves(exact: pd.DataFrame) -> ReportTable:
    shown = pd.DataFrame({"N": exact["n"]})
    for start, name in ("bip", "BIP"), ("dmst", "dMST"):
        found = formatted(exact[f"moves_after_{start}"], ".2f")
        shown[f"moves after {name}"] = found + _printed(exact[f"paper_after_{start}"], " ({:.2f})")
    wins = _out_of(exact["beats_sweep"], exact["networks"])
    shown["beats sweep"] = wins + _printed(exact["paper_beats_sweep"], " ({:.0f}/50)")
    shown["loses to sweep"] = exact["loses_to_sweep"]
    return ReportTable("moves", "1-shrink", "The paper's figures are in brackets.", shown, exact)


def _out_of(counts: pd.Series, totals: pd.Series) -> pd.Series:
    return counts.astype(str) + "/" + totals.astype(str)


def _printed(figures: pd.Series, template: str) -> pd.Series:
    """Give the paper's figures as text, blank at the sizes that it did not try."""
    return figures.map(template.format).where(figures.notna(), "")
