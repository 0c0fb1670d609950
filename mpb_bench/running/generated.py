"""A suite's `{ generate = "uniform", n = [20, 50], ... }`, in which each list is a sweep."""

import inspect
import itertools
import math
from dataclasses import replace
from typing import Any

from ..catalog.generators import generate
from ..errors import InputError, unknown_name
from ..problem.instance import Instance
from ..problem.limits import check_runs
from ..problem.validation import whole_number

_KEYS = ["generate", *list(inspect.signature(generate).parameters)[1:]]
# These need no mark of their own in a network's name.
_UNMARKED = ("generate", "name", "n", "count", "node_data")


class Generated:
    """The networks are drawn only when they are asked for."""

    def __init__(self, table: dict[str, Any]) -> None:
        for key in table.keys() - set(_KEYS):
            raise unknown_name("argument of generate", key, _KEYS)
        if not {"generate", "n"} <= table.keys():
            raise InputError(
                'generated networks need a family and a size: generate = "uniform", n = 20'
            )
        self._axes = {key: own if isinstance(own, list) else [own] for key, own in table.items()}
        for key in (key for key, values in self._axes.items() if not values):
            raise InputError(f"the list of {key} is empty")
        count = max(whole_number("count", own, 1) for own in self._axes.get("count", [1]))
        check_runs(count * math.prod(map(len, self._axes.values())))

    def networks(self) -> list[Instance]:
        swept = [key for key, values in self._axes.items() if values[1:] and key not in _UNMARKED]
        networks = []
        for values in itertools.product(*self._axes.values()):
            arguments = dict(zip(self._axes, values, strict=True))
            family = arguments.pop("generate")
            set_name = arguments.pop("name", family)
            name = "-".join([set_name, *(f"{key}{_text(arguments[key])}" for key in swept)])
            try:
                drawn = generate(family, name=name, **arguments)
            except TypeError as error:
                raise InputError(f"an argument of generate has the wrong type: {error}") from None
            networks += [replace(network, set_name=set_name) for network in drawn]
        return networks


def _text(value: object) -> str:
    return "-".join(map(str, value)) if isinstance(value, list) else str(value)
