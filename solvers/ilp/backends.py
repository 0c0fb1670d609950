"""The solver behind `ilp`: CBC, or any other that PuLP knows."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pulp

import mpb_bench as mpb

from .cbc import TOLERANCE, Answer, solve_with_cbc

Backend = Callable[[Any, list[Any], float, bool], Answer]
"""It takes the problem, the wanted variables, the seconds, and whether to relax the problem."""

_SHARE_OF_THE_TIME = 0.9
_RELATIVE_ERROR = 1e-7


def backend_named(name: str) -> Backend:
    if name.lower() == "cbc":
        return solve_with_cbc
    known = {own.lower(): own for own in pulp.listSolvers()}
    if name.lower() not in known:
        raise mpb.InputError(f"unknown backend {name!r}; choose from cbc, {', '.join(known)}")
    if not pulp.getSolver(known[name.lower()], msg=False).available():
        advice = "install the extra `highs`" if name.lower() == "highs" else "see PuLP's manual"
        raise mpb.InputError(f"the backend {name} is not installed; {advice}")
    return partial(_solve_with, known[name.lower()])


def _solve_with(
    name: str, problem: Any, wanted: list[Any], seconds: float, relaxed: bool
) -> Answer:
    """PuLP calls a run that hit its limit "Optimal" too, so only `sol_status` makes a proof."""
    limit = {} if seconds == math.inf else {"timeLimit": _SHARE_OF_THE_TIME * seconds}
    try:
        solver = pulp.getSolver(name, msg=False, mip=not relaxed, gapRel=0, **limit)
    except TypeError:
        raise mpb.InputError(
            f"PuLP cannot ask {name} for a gap of zero, as a proof needs"
        ) from None
    problem.solve(solver)
    if problem.status == pulp.LpStatusInfeasible:
        return Answer(is_infeasible=True)
    is_optimal = problem.sol_status == pulp.LpSolutionOptimal
    if not is_optimal and (relaxed or problem.sol_status != pulp.LpSolutionIntegerFeasible):
        return Answer()
    values = np.array([variable.value() or 0.0 for variable in wanted])
    if not is_optimal:
        return Answer(values)
    paid = sum(cost * (variable.value() or 0.0) for variable, cost in problem.objective.items())
    return Answer(values, paid * (1 - _RELATIVE_ERROR) - TOLERANCE, optimal=True)
