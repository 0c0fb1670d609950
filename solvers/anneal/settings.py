"""The tuned numbers of `anneal`. Each one is also an option of the solver."""

from dataclasses import dataclass
from typing import Annotated

import mpb_bench as mpb

from ..common.population import Count, Factor, Schedule, Share

MOST_SIBLINGS = 100


@dataclass(frozen=True)
class Settings(Schedule):
    """Temperatures and the allowance are in units of power / sqrt(nodes * transmitters)."""

    raising: Share = 0.4
    """The share of ruins that raise a transmitter. The others lower some."""
    raise_size: Factor = 0.25
    """The median raise, in receivers, as a share of two more than the node's parent has."""
    silencing: Share = 0.5
    """The mean share of the transmitters in range that a raise silences."""
    lowering_fully: Share = 0.7
    """The chance that a lowered transmitter falls silent."""
    lowering_more: Annotated[float, mpb.Range(0, 0.99)] = 0.5
    """The chance that one more transmitter is lowered."""
    long_range_size: Factor = 10.0
    """A long-range transmitter has so many times the mean receivers. It is seldom ruined."""
    noise: Share = 0.2
    """The mean spread of the random factor on a link's cost, in a repair."""
    sharing: Factor = 1.0
    """How much each further orphan that a path's first hop covers takes off its cost."""
    path_nodes: Annotated[int, mpb.Range(0, 500)] = 15
    """The fewest nodes that a path search may visit. With 0, a path is one link."""
    siblings: Annotated[int, mpb.Range(0, MOST_SIBLINGS)] = 20
    """So many of an orphan's former siblings are tried as its parent."""
    most_paths: Count = 40
    """A repair gives up after so many paths."""
    allowance: Factor = 2.5
    """The power that a repair may overspend, in the hope that pruning wins it back."""
    start_noise: Annotated[float, mpb.Range(0, 20)] = 3.0
    """A new tree is BIP's, with each sender's costs scaled by up to e to this power."""
    crossing_size: Annotated[int, mpb.Range(2, 10**6)] = 80
    """The most levels that a crossover copies."""
    planning: Share = 0.25
    """The share of the first trees that get planned wide discs, where those pay."""
    expected_gain: Share = 0.11
    """What the search saves on short hops, and so what a planned disc must save."""
    weighting: Annotated[float, mpb.Range(0, 0.6)] = 0.3
    """The share of the budget for the weighting search, on a matrix with few costs."""
    listing: Factor = 10.0
    """The links that each step earns, by which the lists of neighbours may grow."""
