"""Brute force, as the ground truth for any problem."""

import mpb_bench as mpb
from mpb_bench.kernels import Ints, best_of_all_trees

from .common.clock import Countdown


@mpb.solver("enumerate", multicast=True, category="exact", problems=["*"])
def enumerate_trees(instance: mpb.Instance, context: mpb.Context) -> Ints:
    """Try every tree, and prove the best one optimal. It serves any problem, up to 8 nodes.

    There are up to N^(N - 2) trees, so 8 nodes take about half a minute under an objective.
    """
    best, is_finished = best_of_all_trees(instance, Countdown(context))
    if is_finished:
        context.bound(mpb.verify(instance, best))
    return best
