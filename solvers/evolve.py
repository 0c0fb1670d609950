"""A genetic search over orders of the nodes."""

from typing import Annotated

import numpy as np

import mpb_bench as mpb
from mpb_bench.kernels import (
    Floats,
    Ints,
    Links,
    family_of,
    kernel,
    link_cost,
)

from .common.hybrid import POLISH, Hybrid

_OUTSIDE = -2
_SAME = 1e-12


@mpb.solver(
    "evolve",
    warm_up=True,
    category="metaheuristic",
    credit=mpb.Credit(cites=("marks2002",), own_reading=True, added=POLISH),
)
def evolve(
    instance: mpb.Instance,
    context: mpb.Context,
    population: Annotated[int, mpb.Range(2)] = 20,
    generations: Annotated[int, mpb.Range(1)] = 15,
    polish: bool = True,
) -> Ints:
    """Evolve orders of the nodes, each decoded into a tree that our local search polishes.

    In its turn, a node is attached to the tree by the least extra power, and all that this raise
    covers comes along. So every order gives a valid tree. A child takes its order from one parent
    in a region of the network and from the other elsewhere, and mutation moves a node forward.
    Each tree is written back as an order, and replaces the worst.
    O(N^2) a tree and a move; needs the matrix.

    The search over orders is the paper's. The operators, and BIP's tree as the first, are this
    project's reading. By default it is a hybrid: we polish each tree with `less` and `r-shrink`.
    `polish=false` leaves that out.

    References
    ----------
    Marks, Das, El-Sharkawi, Arabshahi and Gray, "Minimum power broadcast trees for wireless
    networks: optimizing using the viability lemma", IEEE ISCAS 2002.
    """
    hybrid = Hybrid(instance, context, polish)
    rng = context.rng
    # A gene is a node's turn, from 0 to 1.
    genes = np.empty((population, instance.n))
    powers = np.full(population, np.inf)
    for born in hybrid.turns(population * generations):
        is_a_child = born >= population
        turns = _child(genes, powers, hybrid.nearest, rng) if is_a_child else rng.random(instance.n)
        order = np.argsort(turns, kind="stable")
        start = _decoded(hybrid.links, order) if born else hybrid.best.parent.copy()
        parent, node_powers = hybrid.finish(start)
        power = node_powers.sum()
        worst = int(powers.argmax())
        is_a_twin = is_a_child and (abs(powers - power) <= _SAME * power).any()
        if power < powers[worst] and not is_a_twin:
            genes[worst] = _encoded(hybrid.links, parent)
            powers[worst] = power
    return hybrid.best.parent


def _child(genes: Floats, powers: Floats, nearest: Ints, rng: np.random.Generator) -> Floats:
    n = genes.shape[1]
    rivals = rng.integers(len(genes), size=(2, 2))
    mother, father = (genes[pair[powers[pair].argmin()]] for pair in rivals)
    turns = mother.copy()
    region = nearest[rng.integers(n), : rng.integers(n) + 1]
    turns[region] = father[region]
    mutated = rng.integers(n, size=rng.integers(3))
    turns[mutated] *= rng.random(len(mutated))
    return np.asarray(turns)


@kernel
def _decoded(links: Links, order: Ints) -> Ints:
    """Attach the nodes in this order. One that no link leads to yet waits for a later pass."""
    parent = np.full(links.n, _OUTSIDE)
    power = np.zeros(links.n)
    inside = np.empty(links.n, np.int64)
    parent[links.source] = -1
    inside[0] = links.source
    count = 1
    while count < links.n:
        for node in order:
            if parent[node] != _OUTSIDE:
                continue
            best = -1
            least = np.inf
            for sender in inside[:count]:
                extra = link_cost(links, sender, node) - power[sender]
                if extra < least:
                    best = sender
                    least = extra
            if best >= 0:
                power[best] = link_cost(links, best, node)
                for other in range(links.n):
                    if parent[other] == _OUTSIDE and link_cost(links, best, other) <= power[best]:
                        parent[other] = best
                        inside[count] = other
                        count += 1
    return parent


@kernel
def _encoded(links: Links, parent: Ints) -> Floats:
    """Order the nodes level by level, and within a level the costliest links first."""
    level = family_of(parent, links.source).level
    turns = np.zeros(links.n)
    costs = np.zeros(links.n)
    for node in range(links.n):
        if parent[node] >= 0:
            costs[node] = link_cost(links, parent[node], node)
    deepest = level.max() + 1
    costliest = 2 * costs.max() + 1e-300
    for node in range(links.n):
        turns[node] = (level[node] + 0.5 - costs[node] / costliest) / deepest
    return turns
