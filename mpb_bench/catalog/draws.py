"""How a generated network's columns are drawn: by a function, or by text like `uniform(1, 5)`."""

import re
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError

Draw = Callable[[np.random.Generator, int], ArrayLike]

_DISTRIBUTIONS = (
    "uniform",
    "integers",
    "normal",
    "lognormal",
    "exponential",
    "poisson",
    "binomial",
)


def checked_draws(columns: Mapping[str, Draw | str] | None) -> dict[str, Draw]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(
            f'node_data is such as {{"battery": "uniform(1, 5)"}}, not {columns!r:.60}'
        )
    return {
        name: own if callable(own) else _from_text(own) for name, own in (columns or {}).items()
    }


def _from_text(text: object) -> Draw:
    call = re.fullmatch(r"\s*(\w+)\(([-+\d.e, ]*)\)\s*", str(text))
    refusal = InputError(
        f"a column is drawn as in uniform(1, 5), by {', '.join(_DISTRIBUTIONS)}; not as "
        f"{text!r:.60}"
    )
    if call is None or call[1] not in _DISTRIBUTIONS:
        raise refusal

    def draw(rng: np.random.Generator, n: int) -> ArrayLike:
        try:
            numbers = [float(word) for word in call[2].split(",")]
            arguments = [int(own) if own.is_integer() else own for own in numbers]
            return np.asarray(getattr(rng, call[1])(*arguments, size=n))
        except (TypeError, ValueError):
            raise refusal from None

    return draw
