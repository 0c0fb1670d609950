"""Calling a rule, so that whatever goes wrong in it is put down to the rule."""

import math
import reprlib
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from numbers import Real
from typing import Any

import numpy as np

from ..errors import RuleError
from .arrays import Floats, Ints
from .rules import Rule

MOST_SECONDS = 20.0
"""For one call. A rule that takes longer counts as hanging."""
_SECONDS_BETWEEN_LOOKS = 0.4

overdue_from = math.inf
"""In a worker, the moment from which a slow call would be blamed on the solver's time limit."""


def call_rule(rule: Rule, network: str, *arguments: object) -> Any:
    function = rule.function
    with blaming(rule, network):
        return function(*arguments)


@contextmanager
def blaming(rule: Rule, network: str) -> Iterator[None]:
    try:
        with nullcontext() if rule.is_built_in else _interrupted_if_it_hangs():
            yield
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise RuleError(f"the rule {rule.name} failed on {network}: {cause}") from error


@contextmanager
def _interrupted_if_it_hangs() -> Iterator[None]:
    """Use the alarm signal where it is free. Elsewhere, `run` still stops the worker."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not hasattr(signal, "SIGALRM") or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    began = time.monotonic()

    def look(*_: object) -> None:
        if time.monotonic() > min(began + MOST_SECONDS, overdue_from):
            raise TimeoutError(f"it gave no answer in {time.monotonic() - began:.1f} s")

    usual = signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, _SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_LOOKS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)


def checked_number(rule: Rule, network: str, value: object) -> float:
    """True and False are refused, since either could mean "allowed"."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
        return float(value)
    shown = f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else None
    meaning = "0 for an allowed tree" if rule.kind == "constraint" else "less for a better tree"
    raise RuleError(
        f"the rule {rule.name} returned {shown or reprlib.repr(value)} on {network}; it must "
        f"return one number that is not negative or NaN, and {meaning}"
    )


def checked_costs(rule: Rule, network: str, value: Any, n: int) -> Floats:
    fault = f"the rule {rule.name} returned, on {network},"
    try:
        costs = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise RuleError(f"{fault} {reprlib.repr(value)}, and no array of numbers") from None
    if costs.shape != (n, n):
        raise RuleError(f"{fault} the shape {costs.shape}; it must return {n} x {n} costs")
    np.fill_diagonal(costs, 0.0)
    for sender, receiver in np.argwhere(~(costs >= 0))[:1]:
        cost = "NaN" if np.isnan(costs[sender, receiver]) else "a negative cost"
        raise RuleError(f"{fault} {cost} from node {sender} to node {receiver}; no link is inf")
    return costs


def checked_groups(rule: Rule, network: str, value: Any, costs: Floats) -> tuple[Ints, Floats]:
    """Give each link's group, numbered from 0, and its cost. No link is added to `costs`."""
    n = len(costs)
    fault = f"the rule {rule.name} returned, on {network},"
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise RuleError(f"{fault} no pair; it must return each link's group, and its cost")
    own_costs = checked_costs(rule, network, value[1], n)
    own_costs[costs == np.inf] = np.inf
    if np.shape(value[0]) != (n, n):
        raise RuleError(f"{fault} groups of the shape {np.shape(value[0])}, and not {n} x {n}")
    is_link = (own_costs < np.inf) & ~np.eye(n, dtype=bool)
    names = np.asarray(value[0])[is_link]
    if names.dtype.kind not in "biuf" or np.isnan(names).any():
        raise RuleError(f"{fault} a group that is no number")
    groups = np.zeros((n, n), np.int64)
    groups[is_link] = np.unique(names, return_inverse=True)[1]
    return groups, own_costs
