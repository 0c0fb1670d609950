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
            "finder": known.finder,
            "date": known.found_on,
        }
        for network in networks
        if (known := network.reference) is not None
    )
    exact.insert(len(exact.columns) - 2, "room", 1 - exact["bound"] / exact["record"])
    shown = exact.drop(columns="source_place", errors="ignore")
    shown["record"] = cost_text(exact["record"])
    shown["bound"] = cost_text(exact["bound"])
    is_proven = exact["room"] <= PROOF_TOLERANCE
    shown["room"] = formatted(exact["room"], ".2%").mask(is_proven, "0 (proven)")
    note = (
        f"This is the edition {edition_of(networks)}. The room is the most by which a record can "
        "still fall: 1 - bound / record."
    )
    return ReportTable("records", "Records", note, shown, exact)
