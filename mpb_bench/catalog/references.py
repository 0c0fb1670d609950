"""Improving a reference with what a solver found, and never making it worse."""

from dataclasses import replace

from ..errors import InputError
from ..problem.reference import Reference, proves, refutes
from ..problem.solution import Solution


def merged(
    known: Reference | None, found: Solution, effort: float, checked: bool = False
) -> Reference:
    """The better tree and the better bound. `checked` says that the checker gave that bound.

    Raises
    ------
    InputError
        If a tree refutes a bound. One of two solvers is then wrong, and a person must look.
    """
    found = replace(found, chosen=None)
    if known is None:
        known = Reference(found.power, found.parent, found_by=found.solver)
    if found.power < known.power * (1 - 1e-12):
        known = replace(known, power=found.power, parent=found.parent, found_by=found.solver)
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
