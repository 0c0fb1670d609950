"""The stored results of the built-in heuristics, as rows like any others."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from ..catalog.sets import is_built_in, list_sets, load_set
from ..catalog.standings_file import read_standings, sets_with_standings, standings_file
from ..errors import InputError, unknown_name
from .columns import STORED, completed

SESSION = 0
"""No session in a result folder has this number."""


def load_standings(sets: str | Iterable[str] = "paper") -> pd.DataFrame:
    """The built-in heuristics' stored rows on built-in sets, with the usual columns.

    Their runtimes are from another machine, which `host` names, so `timed_here` is False.
    `attrs["provenance"]` has that machine and the versions, for each set.
    """
    asked = [sets] if isinstance(sets, str) else list(sets)
    for name in asked:
        if not is_built_in(name):
            raise unknown_name("built-in set", name, list_sets())
    names = [name for name in list_sets() if {name, name.partition("/")[0]} & set(asked)]
    parts = []
    networks = {}
    settings = {}
    provenance = {}
    for name in names:
        if not standings_file(name).exists():
            raise InputError(f"{name} has no standings; `mpb-bench standings --rebuild` makes them")
        stored = read_standings(standings_file(name))
        nets = {i.digest: i for i in load_set(name)}
        digests = stored.about.pop("digests")
        provenance[name] = stored.about
        common = {
            "set": name,
            "digest": digests,
            "instance": [nets[digest].name for digest in digests],
            "host": f"standings: {stored.about['cpu']}",
            "finished": datetime.fromisoformat(stored.about["date"]).timestamp(),
        }
        for solver in stored.solvers:
            settings[solver["options"]] = solver.pop("settings")
            parts.append(pd.DataFrame(common | solver))
        for digest, net in nets.items():
            known = net.reference
            bounds = (known.power, known.lower_bound) if known else (np.nan, np.nan)
            networks[digest] = net.n, net.layout, net.kind, *bounds, np.nan
    rows = pd.concat(parts, ignore_index=True).assign(
        **dict.fromkeys(("message", "traceback", "output"), ""),
        **dict.fromkeys(("lower_bound", "cpu_time", "time_limit", "memory_limit"), np.nan),
        **dict.fromkeys(("read_reference", "bound_checked", "timed_here"), False),
        threads=1,
        session=SESSION,
        id=0,
    )
    columns = ["n", "layout", "variant", "best_power", "lower_bound", "least_found"]
    facts = pd.DataFrame.from_dict(networks, orient="index", columns=columns)
    frame = completed(rows[list(STORED)], rows.drop(columns=list(STORED)), facts, settings)
    frame.attrs["provenance"] = provenance
    return frame


def with_standings(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, and the standings on those of their networks that have any."""
    names = sets_with_standings(set(rows["digest"]))
    if not names:
        return rows
    field = load_standings(names)
    own = rows.drop_duplicates("digest").set_index("digest")
    field.attrs = {}
    field = field[field["digest"].isin(own.index)]
    field = field.assign(**{key: field["digest"].map(own[key]) for key in ("set", "instance")})
    return pd.concat([rows, field], ignore_index=True)
