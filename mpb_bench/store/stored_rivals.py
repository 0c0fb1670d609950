"""The stored results of the built-in heuristics, as rows like any others.

A network's *digest* is the hash that identifies it. A run's *trace* has the time and the power of
each better tree that it found.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import pandas as pd

from ..catalog.sets import load_set, sets_named
from ..catalog.standings_file import Standings, read_standings, sets_with_standings, standings_file
from ..errors import InputError
from ..problem.instance import Instance
from .columns import CONDITIONS, KEPT, LOADED, TEXT
from .frames import NetworkFacts, add_derived_columns, with_least_reference

SESSION = 0
"""No session in a result folder has this number."""

_BLANKS = {own.name: "" if own.kind == TEXT else own.usual for own in KEPT}
_BLANKS |= {"threads": 1, "session": SESSION, "id": 0, "timed_here": False}


def load_standings(sets: str | Iterable[str] = "paper") -> pd.DataFrame:
    """Give the built-in heuristics' stored rows on built-in sets, with the usual columns.

    They were timed on another machine, which `host` names, so `timed_here` is False. Their
    `calibrated_runtime` compares with yours. The solvers `anneal:steps_per_node=...` are
    `anneal` at several budgets. `attrs["provenance"]` has each set's machine and versions.
    """
    parts = []
    facts: dict[str, NetworkFacts] = {}
    settings = {}
    provenance = {}
    for name in sets_named([sets] if isinstance(sets, str) else list(sets)):
        stored = _read(name)
        networks = {network.digest: network for network in load_set(name)}
        digests = stored.about.pop("digests")
        provenance[name] = stored.about
        common = _BLANKS | {
            "set": name,
            "digest": digests,
            "instance": [networks[digest].name for digest in digests],
            "host": f"standings: {stored.about['cpu']}",
            "finished": datetime.fromisoformat(stored.about["date"]).timestamp(),
        }
        for solver in stored.solvers:
            settings[solver["options"]] = solver.pop("settings")
            solver.pop("trace", None)
            parts.append(pd.DataFrame(common | solver))
        facts |= {digest: _facts_of(network) for digest, network in networks.items()}
    rows = pd.concat(parts, ignore_index=True)
    frame = add_derived_columns(
        rows[list(LOADED)], rows.drop(columns=list(LOADED)), facts, settings
    )
    frame.attrs["provenance"] = provenance
    return frame


def _read(name: str) -> Standings:
    if not standings_file(name).exists():
        raise InputError(f"{name} has no standings; `mpb-bench standings --rebuild` makes them")
    return read_standings(standings_file(name))


def _facts_of(network: Instance) -> NetworkFacts:
    known = network.reference
    return NetworkFacts(
        n=network.n,
        layout=network.layout,
        variant=network.kind,
        best_power=None if known is None else known.power,
        lower_bound=None if known is None else known.lower_bound,
        least_found=None,
        bound_checked=bool(known and known.checked),
        conditions=network.conditions,
    )


def with_standings(rows: pd.DataFrame) -> pd.DataFrame:
    """Give the rows, and the standings on those of their networks that have any."""
    names = sets_with_standings(set(rows["digest"]))
    if not names:
        return rows
    field = load_standings(names)
    field.attrs = {}
    own = rows.drop_duplicates("digest").set_index("digest")
    field = field[field["digest"].isin(own.index)]
    shared = own.columns.intersection(["set", "instance", *CONDITIONS])
    field = field.assign(**{key: field["digest"].map(own[key]) for key in shared})
    return pd.concat([rows, field], ignore_index=True)


def with_stored_traces(traces: pd.DataFrame) -> pd.DataFrame:
    """Give the traces, and on their networks those of the stored solvers that did not run here."""
    networks = traces.drop_duplicates("digest").set_index("digest")
    if traces["calibrated_seconds"].count() < traces["seconds"].count():
        return traces
    ran_here = set(traces["solver"])
    points: list[dict[str, Any]] = []
    for name in sets_with_standings(set(networks.index)):
        stored = _read(name)
        for solver in stored.solvers:
            if solver["solver"] not in ran_here and "calibrated_runtime" in solver:
                points += _points_of(solver, stored.about["digests"], set(networks.index))
    if not points:
        return traces
    field = pd.DataFrame(points).assign(status="ok", seed=0, timed_here=False, session=SESSION)
    field["id"] = -1 - field.groupby(["solver", "digest"]).ngroup()
    shared = ["set", "instance", "n", "reference", "reference_proven", "reference_stored", "layout"]
    shared += ["variant", *traces.columns.intersection([*CONDITIONS, "placement", "problem"])]
    field = field.join(networks[shared], on="digest")
    both = pd.concat([traces, field.assign(seconds=field["calibrated_seconds"])], ignore_index=True)
    return with_least_reference(both, "digest")


def _points_of(solver: dict[str, Any], digests: list[str], kept: set[str]) -> list[dict[str, Any]]:
    """List a stored solver's trace points. One without a trace has only its last trees."""
    ends = zip(solver["calibrated_runtime"], solver["power"], strict=True)
    earlier = solver.get("trace") or [[]] * len(digests)
    return [
        {"solver": solver["solver"], "digest": digest, "calibrated_seconds": time, "power": power}
        for digest, trace, end in zip(digests, earlier, ends, strict=True)
        if digest in kept
        for time, power in [*trace, end]
    ]
