"""The table of a set's records and bounds."""

from collections.abc import Sequence

import pandas as pd

from ...catalog.references import edition_of
from ...problem.instance import Instance
from ...problem.reference import PROOF_TOLERANCE
from .cells import ReportTable, cost_text, formatted


def record_table(networks: Sequence[Instance]) -> ReportTable:
    """List each network's record and bound."""
    exact = pd.DataFrame(
        {
            "network": network.name,
            **network.attributes,
            "alpha": network.alpha,
            "record": known.power,
            "bound": known.lower_bound or float("nan"),
            "checked": known.checked,
            "finder": known.finder,
            "date": known.found_on,
        }
        for network in networks
        if (known := network.reference) is not None
    )
    exact.insert(len(exact.columns) - 3, "optimality gap", 1 - exact["bound"] / exact["record"])
    shown = exact.drop(columns="source_place", errors="ignore")
    shown["record"] = cost_text(exact["record"])
    shown["bound"] = cost_text(exact["bound"])
    shown["checked"] = (
        exact["checked"].map({True: "yes", False: "no"}).where(exact["bound"] > 0, "")
    )
    is_proven = exact["optimality gap"] <= PROOF_TOLERANCE
    shown["optimality gap"] = formatted(exact["optimality gap"], ".2%").mask(
        is_proven, "0 (proven)"
    )
    note = (
        f"This is the edition {edition_of(networks)}. The optimality gap, 1 - bound / record, is "
        "the most by which a record can still fall. The independent checker has passed the "
        "checked bounds."
    )
    return ReportTable("records", "Records", note, shown, exact)
