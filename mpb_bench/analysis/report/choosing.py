"""Which solvers a report shows, and under which names. None of this changes its verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from ...errors import InputError, some, unknown_name
from ...problem.instance import Instance
from ...solving.pipeline import solve
from ...store.columns import CONDITIONS, IN_THE_VARIANT
from ...store.frames import with_least_reference
from ..statistics.conditions import CONDITION, IN_CHALLENGE, rule_options
from ..statistics.preparing import HAS_STANDINGS, LAYOUT, NETWORK, SPEC, labelled
from ..statistics.roles import BASELINE, name_of_bip
from ..statistics.scores import solvers_in

_OF_THE_NETWORK = [
    "set",
    "instance",
    "n",
    "digest",
    "layout",
    "variant",
    "reference",
    "reference_proven",
    "reference_bound",
    "reference_stored",
    "reference_checked",
    *CONDITIONS,
    *IN_THE_VARIANT,
    CONDITION,
    IN_CHALLENGE,
    NETWORK,
    LAYOUT,
]


@dataclass(frozen=True)
class Choice:
    """Which solvers a report shows, and under which names."""

    solvers: list[str] | None
    """Those to show, by their labels; or None for all."""
    labels: dict[str, str]
    """The names to show, by spec."""

    def shown(self, rows: pd.DataFrame, also: Iterable[str] = ()) -> pd.DataFrame:
        """Give the labelled rows of the chosen solvers, of BIP, and of those in `also`."""
        rows = labelled(rows, self.labels)
        if self.solvers is None:
            return rows
        is_baseline = rows.get(SPEC, rows["solver"]).eq(BASELINE)
        return rows[rows["solver"].isin([*self.solvers, *also]) | is_baseline]


def choice_of(
    results: pd.DataFrame, solvers: str | Iterable[str] | None, labels: Mapping[str, str] | None
) -> Choice:
    """Check what the user asked for. A solver to show goes by its spec or by its label."""
    known = list(dict.fromkeys([*solvers_in(results), BASELINE]))
    labels = {spec: " ".join(str(label).split()) for spec, label in (labels or {}).items()}
    for spec, label in labels.items():
        if spec not in known:
            raise unknown_name("solver to label:", spec, known)
        if not label:
            raise InputError(f"the label of {spec} is empty")
    names = pd.Series([labels.get(spec, spec) for spec in known])
    if names.duplicated().any():
        raise InputError(f"two solvers would be called {some(names[names.duplicated()])}")
    if solvers is None:
        return Choice(None, labels)
    if isinstance(solvers, str):
        solvers = [solvers]
    chosen = [labels.get(name, name) for name in solvers]
    for name in chosen:
        if name not in set(names):
            raise unknown_name("solver to show:", name, names)
    return Choice(chosen, labels)


def with_baseline(results: pd.DataFrame, networks: Iterable[Instance]) -> pd.DataFrame:
    """Add BIP's power where the rows lack BIP. It is not timed, and it is no rival."""
    networks = list(networks)
    # BIP may break a rule, and the rule's code may be missing.
    has_rules = not all(network.problem.is_plain for network in networks)
    if has_rules or name_of_bip(results) is not None:
        return results
    rows = results.drop_duplicates(NETWORK).filter([*_OF_THE_NETWORK, *rule_options(results)])
    powers = {network.digest: solve(network, BASELINE).power for network in networks}
    rows = rows.assign(solver=BASELINE, status="ok", seed=0, category="construction")
    rows = rows.assign(power=rows["digest"].map(powers), **{SPEC: BASELINE, HAS_STANDINGS: True})
    flags = results.select_dtypes(bool).columns.difference(rows.columns)
    both = pd.concat([results, rows.assign(**dict.fromkeys(flags, False))], ignore_index=True)
    return with_least_reference(both, NETWORK)
