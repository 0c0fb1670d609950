"""The global generators of Python, NumPy and numba, which depend on a run's seed alone."""

import random
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .numba_hooks import when_numba_loads

_seeds: list[int] = []


_seeding_threads: list[int] = []


def seed_everything(seed: int) -> None:
    _seeds[-1:] = [seed]
    random.seed(seed)
    np.random.seed(seed % 2**32)
    _seed_numba()


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the generators for a while. The caller's own numbers go on afterwards, undisturbed."""
    python = random.getstate()
    numpy = np.random.get_state()
    compiled = [(state, _helpers().rnd_get_state(state)) for state in _numba_generators()]
    thread = threading.get_ident()
    if set(_seeding_threads) - {thread}:
        warnings.warn(
            "threads that call solve at once share `random` and `np.random`, so a seed gives one "
            "tree only if the solver draws from context.rng",
            stacklevel=4,
        )
    _seeding_threads.append(thread)
    _seeds.append(seed)
    seed_everything(seed)
    try:
        yield
    finally:
        _seeds.pop()
        _seeding_threads.remove(thread)
        random.setstate(python)
        np.random.set_state(numpy)
        for state, saved in compiled:
            _helpers().rnd_set_state(state, saved)


def _helpers() -> Any:
    """Give numba's C helpers. Its public way to seed would make every user wait for a compiler."""
    return sys.modules.get("numba._helperlib")


def _numba_generators() -> list[int]:
    helpers = _helpers()
    return [helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()] if helpers else []


def _seed_numba() -> None:
    for state in _numba_generators() if _seeds else []:
        _helpers().rnd_seed(state, _seeds[-1] % 2**32)


when_numba_loads(_seed_numba)
