"""Running the stages of a spec, in this process."""

import sys
import time
import warnings
from contextlib import nullcontext, suppress
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, InvalidTreeError
from ..plugins.spec import Spec, parse_spec
from ..plugins.syntax import DEFAULT_SOLVER
from ..problem.arrays import Ints
from ..problem.feasibility import require_a_tree
from ..problem.instance import Instance
from ..problem.reference import refutes, unwatched_reference
from ..problem.solution import Solution
from ..problem.tree import require_one_value, verified, well_formed
from ..problem.validation import seconds_for, time_limit_and_basis, whole_number
from ..proofs.checking import check_proof
from .call import Call, calls_of
from .clocks import Timed, running, untimed
from .context import WARNINGS, Context, Listener, Progress
from .seeding import seeded

_used_before: set[tuple[str, bool]] = set()
_WARM_UP_SECONDS = 0.2
_WARM_UP_NODES = 9
_warm: dict[tuple[int, str], object] = {}


def run_stages(
    calls: list[Call], instance: Instance, start: Ints | None, context: Context, progress: Progress
) -> object:
    """Give what the last stage returns. The trees between stages are verified, off the clock."""
    with Timed(progress):
        parent = start
        for call, following in pairwise(calls):
            returned = call(instance, parent, context)
            seconds = progress.elapsed()
            with progress.pause(tell=False):
                parent = _handed_on(instance, returned, following, progress, seconds)
        return calls[-1](instance, parent, context)


def _handed_on(
    instance: Instance, answer: object, improver: Call, progress: Progress, seconds: float
) -> Ints:
    """Verify a start. An improver that knows the rules may be given one that breaks them."""
    try:
        tree = verified(instance, answer)
    except InvalidTreeError:
        if not improver.plugin.built_in and not improver.plugin.problems:
            raise
        return well_formed(instance, answer).parent
    progress.offer(tree, seconds)
    return tree.parent


def _prepared(spec: str, has_start: bool) -> tuple[Spec, list[Call]]:
    """Parse and warm up the spec. A solver that calls `solve` does not pay for that."""
    key = str(spec), has_start
    if not running() and (compiling := sys.modules.get("mpb_bench.kernels.compiling")):
        compiling.forget_stale_kernels()
    with nullcontext() if key in _used_before else untimed():
        parsed = parse_spec(spec, has_start=has_start)
        calls = calls_of(parsed)
        warm_up(calls)
    _used_before.add(key)
    return parsed, calls


def solve(
    instance: Instance,
    spec: str = DEFAULT_SOLVER,
    seed: int = 0,
    time_limit: float | str | None = None,
    *,
    start: ArrayLike | None = None,
) -> Solution:
    """Run one solver in this process, and verify its tree.

    Parameters
    ----------
    spec
        Stages joined by `+`, such as `bip+r-shrink:r=3`.
    seed
        The same seed gives the same tree as in `run`.
    time_limit
        Seconds, or such as "2ms/node". Only `run` can stop a solver that overruns.
    start
        A tree to improve. Every stage of the spec is then an improver.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {instance!r}; see read_instance")
    seed = whole_number("the seed", seed, 0)
    time_limit, per_node = time_limit_and_basis(time_limit)
    if time_limit is not None and per_node:
        time_limit = seconds_for(time_limit, instance.n)
    require_a_tree(instance)
    parsed, calls = _prepared(spec, start is not None)

    with nullcontext() if parsed.is_built_in else seeded(seed):
        progress = Progress()
        first = None if start is None else _handed_on(instance, start, calls[0], progress, 0.0)
        progress.started = time.perf_counter()
        context = Context(instance, seed, time_limit, progress)
        answer = run_stages(calls, instance, first, context, progress)
        runtime = progress.elapsed()
    tree = verified(instance, answer)
    progress.finish(tree, runtime)
    for warning in WARNINGS.keys() & progress.stats.keys():
        warnings.warn(f"{parsed.text}: {WARNINGS[warning]}", stacklevel=2)
    bound, is_claimed = _believed_bound(instance, parsed, progress)
    solution = Solution(
        instance,
        tree.parent,
        chosen=tree.chosen,
        proof=progress.proof,
        solver=parsed.text,
        lower_bound=bound,
        bound_claimed=is_claimed,
        runtime=runtime,
        stats=progress.stats,
        trace=tuple(progress.trace),
    )
    require_one_value(instance, tree.power, solution.power)
    return solution


def _believed_bound(
    instance: Instance, spec: Spec, progress: Progress
) -> tuple[float | None, bool]:
    """Give the solver's bound or its proof's, and whether it is a claim; None if it is refuted."""
    bound = progress.lower_bound
    is_claimed = progress.bound_claimed
    # The built-in solvers state the bound of their proof, and checking is left to the caller.
    if progress.proof is not None and not spec.is_built_in:
        try:
            proven = check_proof(instance, progress.proof)
            is_claimed = refutes(proven, bound or 0.0)
            bound = max(bound or 0.0, proven)
        except InputError as error:
            warnings.warn(f"{spec.text}: {error}", stacklevel=3)
    _, least_power = progress.trace[-1]
    if stored := unwatched_reference(instance):
        least_power = min(least_power, stored.power)
    if bound is not None and refutes(least_power, bound):
        warnings.warn(f"{spec.text}: {false_bound_message(bound, least_power)}", stacklevel=3)
        return None, False
    return bound, is_claimed


def false_bound_message(bound: float, power: float) -> str:
    return f"false lower bound: {bound:.10g} is above a known tree of power {power:.10g}"


def warm_up(calls: list[Call], listener: Listener | None = None) -> None:
    """Run each call that asks for it, unless this process has done so already."""
    for call in calls:
        key = (id(call.plugin.function), repr(call.options))
        if not call.plugin.warm_up or key in _warm:
            continue
        instance = Instance.from_points(np.random.default_rng(0).random((_WARM_UP_NODES, 2)))
        start = np.arange(_WARM_UP_NODES) - 1 if call.plugin.kind == "improver" else None
        progress = Progress(listener)
        # A fault here will show again in the real run, where it can be reported properly.
        with Timed(progress), suppress(Exception):
            call(instance, start, Context(instance, 0, _WARM_UP_SECONDS, progress))
        # The function is kept, so that its id is not used again.
        _warm[key] = call.plugin.function
