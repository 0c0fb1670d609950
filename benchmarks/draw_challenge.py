"""Draws the networks of the challenge, without their records, into a folder.

The stored networks never change. This shows how they were chosen.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

import mpb_bench as mpb
from mpb_bench.catalog.challenge import MIX_REPEATS_AFTER, challenge_network

SEED = 2026
COUNT = 36
# The least and the most nodes, and how strongly the sizes crowd towards the least.
TIERS = {"small": (150, 400, 1), "medium": (401, 2000, 2), "large": (2001, 10_000, 3)}
SIMPLE = ("bip+1-shrink", "dmst+1-shrink", "bip+sweep")
LEAST_DISAGREEMENT = 0.02
MOST_IN_ONE_TRANSMISSION = 0.8


def is_open(network: mpb.Instance) -> bool:
    """Say whether the simple solvers disagree, and no one transmission does nearly all."""
    trees = sorted((mpb.solve(network, spec) for spec in SIMPLE), key=lambda tree: tree.power)
    best = trees[0]
    alone = network.costs(network.source, np.flatnonzero(network.wanted)).max()
    return bool(
        trees[-1].power > (1 + LEAST_DISAGREEMENT) * best.power
        and alone > best.power
        and best.node_powers.max() < MOST_IN_ONE_TRANSMISSION * best.power
    )


def drawn(tier: str, first: int) -> list[mpb.Instance]:
    """Give each place in the mix the first of its draws that is open."""
    least, most, crowding = TIERS[tier]
    sizes = least * (most / least) ** np.linspace(0, 1, COUNT) ** crowding
    sizes = np.maximum(sizes.round().astype(int), least + np.arange(COUNT))
    networks = []
    for place, n in enumerate(np.random.default_rng([SEED, first]).permutation(sizes).tolist()):
        indices = itertools.count(first + place, MIX_REPEATS_AFTER)
        draws = (challenge_network(n, index, SEED, f"{tier}-n{n}") for index in indices)
        networks.append(next(filter(is_open, draws)))
    return sorted(networks, key=lambda network: network.n)


if __name__ == "__main__":
    for number, name in enumerate(TIERS):
        file = Path(sys.argv[1], f"{name}.jsonl")
        mpb.save_set(drawn(name, number * COUNT), file, family="challenge", seed=SEED)
