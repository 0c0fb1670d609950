"""Short names for solvers, for where there is little room."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from ..plugins.syntax import joined, settings_in, split_stages, stage_names


def short_names(solvers: Sequence[str], longest: int) -> dict[str, str]:
    """Keep each name as typed where that fits. Otherwise only what differs, and never two alike."""
    names = {solver: solver for solver in solvers}
    families: dict[tuple[str, ...], list[str]] = {}
    for solver in solvers:
        families.setdefault(tuple(stage_names(solver)), []).append(solver)
    for family in families.values():
        if len(family) > 1 and max(map(len, family)) > longest:
            names |= _what_differs(family, longest)
    too_long = [name for name in names.values() if len(name) > longest]
    shared = sum(1 for _ in takewhile(lambda c: len(set(c)) == 1, zip(*too_long, strict=False)))
    shared *= len(too_long) > 1
    names = {solver: _cut(name, longest, shared) for solver, name in names.items()}
    counts = Counter(names.values())
    return {
        solver: name if counts[name] == 1 else f"{name[: longest - 4]} #{place}"
        for place, (solver, name) in enumerate(names.items(), 1)
    }


def _what_differs(family: list[str], longest: int) -> dict[str, str]:
    settings = {solver: list(map(settings_in, split_stages(solver))) for solver in family}
    common = [set.intersection(*map(set, stage)) for stage in zip(*settings.values(), strict=True)]
    stages = {
        solver: [
            (name, [setting for setting in given if setting not in same])
            for name, given, same in zip(stage_names(solver), own, common, strict=True)
        ]
        for solver, own in settings.items()
    }
    names = {solver: joined(own) for solver, own in stages.items()}
    if max(map(len, names.values())) <= longest:
        return names
    return {
        solver: "…" + ",".join("=".join(pair) for _, given in own for pair in given)
        for solver, own in stages.items()
    }


def _cut(name: str, longest: int, shared: int) -> str:
    if len(name) <= longest:
        return name
    if shared > longest // 2:
        start = min(shared, len(name) - longest + 7)
        name = f"{name[:6]}…{name[start:]}"
    head = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:head]}…{name[head + 1 - longest :]}"
