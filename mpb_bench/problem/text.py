"""A network as the plain text that a solver in another language reads, and the checker too.

docs/programs.md describes both forms.
"""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from .arrays import Floats
from .geometry import CAP_SLACK
from .instance import Instance

INPUT_VERSIONS = (1, 2)


def has_plain_points(instance: Instance) -> bool:
    """Say whether straight distances between its points decide its costs."""
    return instance.positions is not None and not instance.geographic


def first_form(
    instance: Instance, seed: int = 0, seconds: float = np.inf, points: bool = False
) -> Iterator[str]:
    """Give the lines. With `points` they say nothing of a fixed cost or of levels."""
    yield from _head(1, instance, seed, seconds)
    if points and instance.positions is not None:
        yield f"points {instance.alpha!r}\n"
        rows = np.column_stack([instance.positions, instance.most_need])
    else:
        yield "matrix\n"
        rows = instance.matrix
    yield from (f"{_joined(row.tolist())}\n" for row in rows)


def second_form(
    instance: Instance, seed: int = 0, seconds: float = np.inf, points: bool = True
) -> Iterator[str]:
    """Give lines that each start with a keyword, and tell all that decides the problem."""
    yield from _head(2, instance, seed, seconds)
    yield f"fixed_cost {instance.fixed_cost!r}\n"
    # The slack is included, so that a plain `need <= reach` agrees with the verifier.
    for reach, cost in [] if instance.prices is None else instance.prices.tolist():
        yield f"level {reach * CAP_SLACK!r} {cost!r}\n"
    yield from _rule_lines(instance)
    if points and has_plain_points(instance):
        yield f"alpha {instance.alpha!r}\n"
        rows = np.column_stack([np.asarray(instance.positions), instance.most_need * CAP_SLACK])
        yield from (f"node {node} {_joined(row)}\n" for node, row in enumerate(rows.tolist()))
    else:
        everyone = np.arange(instance.n)
        for node in everyone:
            yield f"row {node} {_joined(instance.costs(node, everyone).tolist())}\n"
    yield "end\n"


def _rule_lines(instance: Instance) -> Iterator[str]:
    columns: dict[str, Floats] = {}
    for rule in instance.problem.rules:
        options = (f"{key}={_as_one_word(value)}" for key, value in rule.options.items())
        yield " ".join(["rule", rule.name, rule.kind, *options]) + "\n"
        columns |= {name: own for name, own in instance.node_data.items() if name in rule.columns}
    for name, values in columns.items():
        yield f"column {'_'.join(name.split())} {_joined(values.tolist())}\n"


def _as_one_word(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")


def _head(version: int, instance: Instance, seed: int, seconds: float) -> Iterator[str]:
    yield f"mpb-instance {version}\nn {instance.n}\nsource {instance.source}\n"
    yield f"seed {seed}\ntime_limit {seconds:.3f}\n"
    if instance.is_multicast:
        yield f"destinations {_joined(np.flatnonzero(instance.wanted).tolist())}\n"


def _joined(numbers: Iterable[float]) -> str:
    return " ".join(map(repr, numbers))
