"""The global generators of Python, NumPy and numba, which depend on a run's seed alone."""

import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .numba_hooks import when_numba_loads

_seeds: list[int] = []
_seeding_threads: list[int] = []


def seed_everything(seed: int) -> Callable[[], None]:
    """Give a function that puts numba's generators back as they were."""
    _seeds[-1:] = [seed]
    random.seed(seed)
    np.random.seed(seed % 2**32)
    return _seed_numba()


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the generators for a while. The caller's own numbers go on afterwards, undisturbed."""
    thread = threading.get_ident()
    python = random.getstate()
    numpy = np.random.get_state()
    _seeding_threads.append(thread)
    _seeds.append(seed)
    restore_numba = seed_everything(seed)
    try:
        # Only now: of two threads that come at once, each could otherwise miss the other.
        if set(_seeding_threads) - {thread}:
            warnings.warn(
                "threads that call solve at once share `random` and `np.random`, so a seed gives "
                "one tree only if the solver draws from context.rng",
                stacklevel=4,
            )
        yield
    finally:
        _seeds.pop()
        _seeding_threads.remove(thread)
        random.setstate(python)
        np.random.set_state(numpy)
        restore_numba()


def _seed_numba() -> Callable[[], None]:
    """Give a function that undoes it."""
    if not _seeds or "numba" not in sys.modules:
        return lambda: None
    from ..kernels.numba_internals import seed_generators

    return seed_generators(_seeds[-1])


when_numba_loads(_seed_numba)
