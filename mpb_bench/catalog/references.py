"""Improving a reference with what a solver found, and naming the state of a set's references.

A network's *reference* is its best known tree, and its *digest* is the hash that identifies it.
"""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.reference import Reference, proves, refutes
from ..problem.solution import Solution
from .sets import list_sets, load_set


@dataclass(frozen=True)
class Finding:
    """Who found a tree, on which date, and with which seed. Nothing is kept without a finder."""

    finder: str = ""
    date: str = ""
    seed: int = 0


def one_network(network: Instance | str | os.PathLike[str]) -> Instance:
    """Give the network itself, or the one of this name or file."""
    if isinstance(network, Instance):
        return network
    if not isinstance(network, str | os.PathLike):
        raise InputError(f"expected an Instance or a network's name, not {network!r:.60}")
    first, *others = load_set(network)
    if others:
        raise InputError(f"{network} holds several networks; name one, such as {first.name}")
    return first


def best_known(instance: Instance | str | os.PathLike[str]) -> Solution:
    """Give the stored tree of a network, or of its name, with the best known lower bound."""
    network = one_network(instance)
    if (known := network.reference) is None:
        raise InputError(f"{network.name} has no stored tree; `certify` stores one")
    return Solution(network, known.parent, solver="best known", lower_bound=known.lower_bound)


def merged_reference(
    known: Reference | None,
    found: Solution,
    effort: float,
    checked: bool = False,
    finding: Finding | None = None,
) -> Reference:
    """Give the better tree and the better bound. `checked` says that the checker gave that bound.

    `effort` is the time limit that the solver had. It is kept, so that `certify` does not try again
    with less.

    Raises
    ------
    InputError
        If a tree refutes a bound. One of two solvers is then wrong, and a person must look.
    """
    found = replace(found, chosen=None)
    if known is None or found.power < known.power * (1 - 1e-12):
        known = _with_the_tree(known, found, finding or Finding())
    bound = found.lower_bound or 0.0
    for value, author in (known.lower_bound, known.bound_by), (bound, found.solver):
        if refutes(known.power, value):
            raise InputError(
                f"the bound {value:.10g} of {author} is false: a tree costs {known.power:.10g}"
            )
    is_better = not known.proven and bound > known.lower_bound
    confirms = checked and not known.checked and proves(bound, known.power)
    if found.lower_bound is not None and (is_better or confirms):
        seconds = round(found.runtime, 3)
        known = replace(
            known, lower_bound=bound, bound_by=found.solver, bound_seconds=seconds, checked=checked
        )
    if found.lower_bound is not None:
        known = replace(known, effort=max(known.effort, effort))
    return replace(known, lower_bound=min(known.lower_bound, known.power))


def _with_the_tree(known: Reference | None, found: Solution, finding: Finding) -> Reference:
    return replace(
        known or Reference(found.power, found.parent),
        power=found.power,
        parent=found.parent,
        found_by=found.solver,
        finder=finding.finder,
        found_on=finding.date if finding.finder else "",
        found_seed=finding.seed if finding.finder else 0,
        found_seconds=round(found.runtime, 3) if finding.finder else 0.0,
    )


def edition_of(networks: Iterable[Instance]) -> str:
    """Name the state of these networks' records: the latest date, and a hash of their powers."""
    known = {network.digest: network.reference for network in networks if network.reference}
    powers = "".join(f"{digest} {known[digest].power:.9g}" for digest in sorted(known))
    latest = max((reference.found_on for reference in known.values()), default="")
    return "-".join(filter(None, [latest, hashlib.sha256(powers.encode()).hexdigest()[:6]]))


def editions_of(networks: Iterable[Instance], installed: bool) -> dict[str, str]:
    """Give the edition of each set among these networks whose records can still fall.

    With `installed`, a built-in set's present record counts where it is better.
    """
    sets: dict[str, dict[str, Instance]] = {}
    for network in networks:
        if network.reference is not None:
            sets.setdefault(network.set_name, {})[network.digest] = network
    editions = {}
    for name, own in sets.items():
        if all(network.reference and network.reference.proven for network in own.values()):
            continue
        for present in load_set(name) if installed and name in list_sets() else ():
            if present.digest in own and present.reference is not None:
                own[present.digest] = min(own[present.digest], present, key=_record_power)
        editions[name] = edition_of(own.values())
    return editions


def _record_power(network: Instance) -> float:
    assert network.reference is not None
    return network.reference.power
