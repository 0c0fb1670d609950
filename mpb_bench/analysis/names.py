"""Other names for solvers: short ones where there is little room, and plain ones for a paper.

A *spec* such as `bip+sweep` names a solver, and its *stages* stand between the `+` signs.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

from ..plugins.syntax import settings_in, spec_text, split_stages, stage_names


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
    shared = _shared_letters(too_long) if len(too_long) > 1 else 0
    names = {solver: _cut(name, longest, shared) for solver, name in names.items()}
    counts = Counter(names.values())
    return {
        solver: name if counts[name] == 1 else f"{name[: longest - 4]} #{place}"
        for place, (solver, name) in enumerate(names.items(), 1)
    }


def _what_differs(family: list[str], longest: int) -> dict[str, str]:
    """Name specs with the same stages by the settings that they do not all share."""
    settings = {solver: list(map(settings_in, split_stages(solver))) for solver in family}
    common = [set.intersection(*map(set, stage)) for stage in zip(*settings.values(), strict=True)]
    with_stages = {}
    settings_alone = {}
    for solver, own in settings.items():
        differing = [
            [setting for setting in given if setting not in same]
            for given, same in zip(own, common, strict=True)
        ]
        with_stages[solver] = spec_text(list(zip(stage_names(solver), differing, strict=True)))
        settings_alone[solver] = "…" + ",".join(map("=".join, chain.from_iterable(differing)))
    return with_stages if max(map(len, with_stages.values())) <= longest else settings_alone


def _shared_letters(names: list[str]) -> int:
    """Count the letters with which all the names begin."""
    count = 0
    for letters in zip(*names, strict=False):
        if len(set(letters)) > 1:
            break
        count += 1
    return count


def _cut(name: str, longest: int, shared: int) -> str:
    """Shorten a name, first in the `shared` letters with which all the long names begin."""
    if len(name) <= longest:
        return name
    if shared > longest // 2:
        start = min(shared, len(name) - longest + 7)
        name = f"{name[:6]}…{name[start:]}"
    head = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:head]}…{name[head + 1 - longest :]}"


_ACRONYMS = {"bip", "baip", "dmst", "spt", "spf", "mipf", "ewma", "acs", "less", "ilp"}
_ACRONYMS |= {"rbop", "lbop", "lbip"}
_IN_WORDS = {
    "whole_limit": "to the time limit",
    "steps_per_node": "{} steps a node",
    "steps": "{} steps",
    "seconds": "{} s",
}


def paper_names(specs: Mapping[str, str]) -> dict[str, str]:
    """Name solvers as prose would, such as "BIP + r-shrink (r = 3)". A user's label stays."""
    names = {
        solver: " + ".join(map(_in_prose, split_stages(spec))) if solver == spec else solver
        for solver, spec in specs.items()
    }
    counts = Counter(names.values())
    return {solver: name if counts[name] == 1 else solver for solver, name in names.items()}


def _in_prose(stage: str) -> str:
    (name,) = stage_names(stage)
    settings = []
    for option, value in settings_in(stage):
        words = option.replace("_", " ")
        if value.lower() == "false":
            settings.append(f"without {words}")
        else:
            usual = f"with {words}" if value.lower() == "true" else f"{words} = {value}"
            settings.append(_IN_WORDS[option].format(value) if option in _IN_WORDS else usual)
    name = name.upper() if name in _ACRONYMS else name
    return f"{name} ({', '.join(settings)})" if settings else name


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Replace whole names in a text, in one pass."""
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    whole = rf"(?<![\w+:=-])({pattern})(?![\w+=-]|:\S)"
    return re.sub(whole, lambda found: names[found[0]], text)
