"""A network as the text that a solver in another language reads. docs/programs.md describes it."""

import json
from collections.abc import Iterator

import numpy as np

from ..problem.geometry import CAP_SLACK
from ..problem.instance import Instance
from ..problem.limits import check_cost_rows
from ..problem.text import joined

VERSION = 2


def program_input(instance: Instance, seed: int, seconds: float, points: bool) -> Iterator[str]:
    """Give lines that each start with a keyword, and tell all that decides the problem."""
    yield f"mpb-instance {VERSION}\nn {instance.n}\nsource {instance.source}\n"
    yield f"seed {seed}\ntime_limit {seconds:.3f}\n"
    if instance.is_multicast:
        yield f"destinations {joined(np.flatnonzero(instance.wanted).tolist())}\n"
    yield f"fixed_cost {instance.fixed_cost!r}\n"
    # The slack is included, so that a plain `need <= reach` agrees with the verifier.
    for reach, cost in [] if instance.prices is None else instance.prices.tolist():
        yield f"level {reach * CAP_SLACK!r} {cost!r}\n"
    yield from _rule_lines(instance)
    if points and instance.positions is not None and not instance.geographic:
        yield f"alpha {instance.alpha!r}\n"
        rows = np.column_stack([instance.positions, instance.most_need * CAP_SLACK])
        yield from (f"node {node} {joined(row)}\n" for node, row in enumerate(rows.tolist()))
    else:
        check_cost_rows(instance.n)
        everyone = np.arange(instance.n)
        for node in everyone:
            yield f"row {node} {joined(instance.costs(node, everyone).tolist())}\n"
    yield "end\n"


def _rule_lines(instance: Instance) -> Iterator[str]:
    for rule in instance.problem.rules:
        options = (f"{key}={_as_one_word(value)}" for key, value in rule.options.items())
        yield " ".join(["rule", rule.name, rule.kind, *options]) + "\n"
    shown = instance._for_rules
    for name, values in shown.node_data.items():
        yield f"column {'_'.join(name.split())} {joined(values.tolist())}\n"
    for name, square in shown.link_data.items():
        for node, values in enumerate(square):
            yield f"link_column {'_'.join(name.split())} {node} {joined(values.tolist())}\n"


def _as_one_word(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")
