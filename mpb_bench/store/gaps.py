"""References, gaps and proofs, worked out from all the rows on each network."""

import numpy as np
import pandas as pd

from ..problem.reference import PROOF_TOLERANCE, RECORD_MARGIN
from ..solving.pipeline import false_bound_message


def gap_between(power: pd.Series, reference: pd.Series) -> pd.Series:
    return (power / reference - 1).mask(power == reference, 0.0)


def with_least_reference(rows: pd.DataFrame, network: str) -> pd.DataFrame:
    """Measure each gap to the least reference or power on its network. `network` is a column."""
    least = np.fmin(rows["reference"], rows["power"]).groupby(rows[network]).transform("min")
    return rows.assign(reference=least, gap=gap_between(rows["power"], least))


def add_references(rows: pd.DataFrame, networks: pd.DataFrame) -> pd.DataFrame:
    """Add the reference, the gap, and what the bounds prove.

    `networks` has, by digest, the stored `best_power`, `lower_bound` and `bound_checked`, and
    `least_found`.
    """
    stored = networks.reindex(rows["digest"]).set_axis(rows.index)
    found = rows.groupby("digest")["power"].transform("min")
    reference = pd.concat([found, stored["best_power"]], axis=1).min(axis=1)
    # A superseded row's tree is still a tree, and still refutes a bound.
    least = pd.concat([reference, stored["least_found"]], axis=1).min(axis=1)

    def meets(bound: pd.Series, power: pd.Series) -> pd.Series:
        return (bound - power).abs() <= PROOF_TOLERANCE * power

    def refuted(bound: pd.Series) -> pd.Series:
        return bound - least > PROOF_TOLERANCE * least

    false_bound = refuted(rows["lower_bound"])
    # Code that gave one false bound is not believed where nobody can check it.
    trusted = ~false_bound.groupby([rows["solver"], rows["code"]]).transform("any")
    trusted |= rows["bound_checked"] & ~false_bound
    stated = rows["lower_bound"].where(trusted)
    believed = stated.mask(rows["bound_claimed"])
    proven_here = meets(believed, reference).groupby(rows["digest"]).transform("any")
    proven_before = meets(stored["lower_bound"], reference) & ~refuted(stored["lower_bound"])

    bounds = believed.groupby(rows["digest"]).transform("max"), stored["lower_bound"]
    best_bound = pd.concat([bound.mask(refuted(bound)) for bound in bounds], axis=1).max(axis=1)
    checked_here = believed.where(rows["bound_checked"]).groupby(rows["digest"]).transform("max")
    best_checked = np.fmax(checked_here, stored["lower_bound"].where(stored["bound_checked"] == 1))
    message = rows["message"].copy()
    for row in rows.index[false_bound]:
        complaint = false_bound_message(rows.at[row, "lower_bound"], least[row])
        message[row] = "; ".join(filter(None, [message[row], complaint]))
    return rows.assign(
        reference=reference,
        reference_proven=(proven_here | proven_before).astype(bool),
        reference_bound=best_bound.clip(upper=reference),
        reference_stored=stored["best_power"].notna(),
        reference_checked=meets(best_checked, best_bound),
        gap=gap_between(rows["power"], reference),
        lower_bound=rows["lower_bound"].mask(false_bound),
        optimal=meets(stated, rows["power"]),
        false_bound=false_bound,
        record=rows["power"] < stored["best_power"] * (1 - RECORD_MARGIN),
        message=message,
    )
