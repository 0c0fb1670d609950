"""The table of a set's records and bounds."""

from collections.abc import Sequence

import pandas as pd

from ...catalog.references import edition_of
from ...problem.instance import Instance
from .cells import Table, formatted


def record_table(networks: Sequence[Instance]) -> Table:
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
    for column, form in ("record", ".9g"), ("bound", ".6g"), ("room", ".1%"):
        shown[column] = formatted(exact[column], form)
    note = (
        f"This is the edition {edition_of(networks)}. The room is the most by which a record can "
        "still fall: 1 - bound / record."
    )
    return Table("records", "Records", note, shown, exact)
