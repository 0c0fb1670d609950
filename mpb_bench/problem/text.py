"""A network's final costs as plain text, which the checker reads and `export` writes."""

from collections.abc import Iterable, Iterator

import numpy as np

from .instance import Instance
from .limits import check_cost_rows


def matrix_text(instance: Instance) -> Iterator[str]:
    """Give the lines. docs/proofs.md describes them."""
    check_cost_rows(instance.n)
    yield f"mpb-instance 1\nn {instance.n}\nsource {instance.source}\nseed 0\ntime_limit inf\n"
    if instance.is_multicast:
        yield f"destinations {joined(np.flatnonzero(instance.wanted).tolist())}\n"
    yield "matrix\n"
    # Adding zero turns -0.0 into 0.0.
    yield from (f"{joined((row + 0.0).tolist())}\n" for row in instance.matrix)


def joined(numbers: Iterable[float]) -> str:
    return " ".join(map(repr, numbers))
