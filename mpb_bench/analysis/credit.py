"""Whose result a row is: a published method's, our reimplementation's, or a hybrid's.

A *spec* such as `bip+sweep` names a solver, and its *stages* stand between the `+` signs. A
*hybrid* is a published search with our local search added.
"""

from dataclasses import replace
from enum import StrEnum

from ..plugins.discovery import available_solvers, built_in_names
from ..plugins.options import is_false
from ..plugins.registry import Credit
from ..plugins.syntax import settings_in, split_stages, stage_names


class Fidelity(StrEnum):
    """How far a solver is from the paper that it cites, from the nearest to the farthest."""

    NO_PAPER = ""
    REIMPLEMENTATION = "reimplementation"
    OWN_READING = "our reading"
    HYBRID = "hybrid"


MEANINGS = {
    Fidelity.REIMPLEMENTATION: "our code for a published method",
    Fidelity.OWN_READING: "a published method, with details that we could not confirm",
    Fidelity.HYBRID: "a published method with our local search",
}


def credits_of(spec: str) -> list[Credit]:
    """Give one for each stage that has any. Where `polish=false`, nothing was added."""
    plugins = available_solvers().values()
    credits = {plugin.name: plugin.credit for plugin in plugins if plugin.credit}
    found = []
    for name, stage in zip(stage_names(spec), split_stages(spec), strict=True):
        if credit := credits.get(name):
            is_bare = is_false(dict(settings_in(stage)).get("polish", "true"))
            found.append(replace(credit, added="") if is_bare else credit)
    return found


def fidelity(spec: str) -> Fidelity:
    """A spec with a stage of the user's own is the user's method, whatever it builds on."""
    if not set(stage_names(spec)) <= built_in_names():
        return Fidelity.NO_PAPER
    credits = credits_of(spec)
    if any(credit.added for credit in credits):
        return Fidelity.HYBRID
    if any(credit.own_reading for credit in credits):
        return Fidelity.OWN_READING
    return Fidelity.REIMPLEMENTATION if credits else Fidelity.NO_PAPER
