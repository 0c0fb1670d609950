"""The small, awkward networks on which `check-solver` tries a solver, with their optima."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError, RuleError
from ..kernels.enumeration import best_of_all_trees
from ..plugins.posing import with_rules
from ..problem.arrays import Floats, frozen
from ..problem.feasibility import require_a_tree
from ..problem.instance import Instance
from ..problem.reference import Reference
from ..problem.rules import Problem
from ..problem.tree import verify
from ..problem.validation import checked_link_data

_SIZES = (3, 4, 5, 7, 9)
# Trying every tree of the next size would take seconds for each case.
_MOST_UNDER_RULES = 6


def edge_cases() -> Iterator[tuple[str, Instance]]:
    """Give each case with its kind. The smallest come first, as their faults are easy to read."""
    rng = np.random.default_rng(48)
    yield "one node", Instance.from_points([[0, 0]])
    yield "one node", Instance.from_matrix([[0]])
    yield "two nodes", Instance.from_points([[0, 0], [3, 4]], source=1)
    yield "two nodes", Instance.from_matrix([[0.0, 2.0], [np.inf, 0.0]])
    yield "repeated points", Instance.from_points([[1, 1]] * 3, source=1)
    for n in _SIZES:
        points = rng.uniform(0, 5, (n, 2)).round(1)
        source = int(rng.integers(n))
        costs = rng.integers(1, 30, (n, n)).astype(float)
        lattice = [[k % 3, k // 3] for k in range(n)]
        yield "ordinary points", Instance.from_points(points, source)
        yield "ties", Instance.from_points(lattice, source)
        yield "ties", Instance.from_matrix(np.ones((n, n)), source)
        yield "repeated points", Instance.from_points(points[np.arange(n) // 2], source)
        yield "3-D and alpha = 4", Instance.from_points(rng.integers(0, 4, (n, 3)), source, 4)
        caps = rng.integers(1, 3, n)
        yield "maximum power", Instance.from_points(lattice, source, max_power=caps)
        sparse = _thinned(np.minimum(costs, costs.T), rng)
        yield "missing links", Instance.from_matrix(sparse, source)
        yield "asymmetric costs", Instance.from_matrix(costs, source)
        yield "asymmetric costs", Instance.from_matrix(costs // 10, source)
        for scale in 1e-9, 1e11:
            yield "extreme scales", Instance.from_matrix(costs * scale, source)
            yield "extreme scales", Instance.from_points(points * scale**0.5, source)
        yield "extreme scales", Instance.from_matrix(10.0 ** rng.integers(-9, 14, (n, n)), source)
        yield from _variants(points, costs, source, rng)


def cases_under(problem: Problem) -> Iterator[tuple[str, Instance]]:
    """Give the cases that have an allowed tree. Under rules, each has its optimum as reference."""
    for kind, instance in edge_cases():
        if not problem.is_plain and instance.n > _MOST_UNDER_RULES:
            continue
        try:
            instance = with_columns_for(instance, problem)
            require_a_tree(instance)
            if not problem.is_plain:
                best, _ = best_of_all_trees(instance)
                instance = replace(instance, reference=Reference(verify(instance, best), best))
        except RuleError:
            # A rule may read coordinates, which a matrix lacks.
            if instance.points is not None:
                raise
            continue
        except InputError:
            continue
        yield kind, instance


def with_columns_for(instance: Instance, problem: Problem) -> Instance:
    rng = np.random.default_rng(instance.n)
    names = [name for rule in problem.rules for name in rule.columns]
    columns = {name: frozen(rng.integers(1, 4, instance.n).astype(float)) for name in names}
    link_names = [name for rule in problem.rules for name in rule.link_columns]
    of_links = {name: rng.integers(1, 4, (instance.n, instance.n)) for name in link_names}
    link_data = checked_link_data(of_links, instance.n)
    return with_rules(replace(instance, node_data=columns, link_data=link_data), problem)


def _variants(
    points: Floats, costs: Floats, source: int, rng: np.random.Generator
) -> Iterator[tuple[str, Instance]]:
    n = len(points)
    some = rng.permutation(n)[: n // 2].tolist()
    stranded = np.pad(costs, (0, 1), constant_values=np.inf)
    levels = [(1.0, 3.0), (4.0, 2.5), (9.0, 4.0), (50.0, 7.0)]
    yield "multicast", Instance.from_points(points, source, destinations=some)
    yield "multicast", Instance.from_matrix(stranded, source, destinations=some)
    yield "fixed cost", Instance.from_points(points[np.arange(n) // 2], source, fixed_cost=2)
    yield "power levels", Instance.from_points(points, source, levels=levels)
    everything = {"destinations": some, "fixed_cost": 0.5, "levels": levels}
    yield "power levels", Instance.from_matrix(costs, source).variant(**everything)


def _thinned(costs: Floats, rng: np.random.Generator) -> Floats:
    """Take most links away, but keep a path through all the nodes."""
    kept = np.triu(rng.random(costs.shape) < 0.2)
    path = rng.permutation(len(costs))
    kept[path[:-1], path[1:]] = True
    return np.where(kept | kept.T, costs, np.inf)


def least_power(instance: Instance) -> float:
    """Give the optimum of a tiny network: a shortest path over the sets of reached nodes."""
    everyone = frozenset(range(instance.n))
    queue = [(0.0, [instance.source])]
    seen = set()
    while True:
        power, nodes = heapq.heappop(queue)
        reached = frozenset(nodes)
        if reached.issuperset(np.flatnonzero(instance.wanted).tolist()):
            return power
        if reached not in seen:
            seen.add(reached)
            for row in instance.matrix[nodes]:
                for cost in {float(row[node]) for node in everyone - reached} - {np.inf}:
                    grown = reached.union(np.flatnonzero(row <= cost).tolist())
                    heapq.heappush(queue, (power + cost, sorted(grown)))


def as_code(instance: Instance) -> str:
    """Give Python that makes the instance again."""
    settings: dict[str, object] = {"source": instance.source}
    for key in "alpha", "max_power", "destinations", "fixed_cost", "levels":
        value = getattr(instance, key)
        if value is not None and (key != "fixed_cost" or value):
            settings[key] = np.asarray(value).tolist()
    if instance.points is None:
        maker = "from_matrix"
        values = instance.needs(*np.ogrid[: instance.n, : instance.n])
    else:
        maker = "from_points"
        values = instance.points
    keywords = ", ".join(f"{key}={value}" for key, value in settings.items())
    arguments = f"{values.tolist()}, {keywords}".replace("inf", "np.inf")
    if columns := {name: own.tolist() for name, own in instance.node_data.items()}:
        arguments += f", node_data={columns}"
    if of_links := {name: own.tolist() for name, own in instance.link_data.items()}:
        arguments += f", link_data={of_links}"
    code = f"mpb.Instance.{maker}({arguments})"
    return f"mpb.with_problem({code}, {str(instance.problem)!r})" if instance.problem else code
