import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import PAPER_MATRIX, networks

import mpb_bench as mpb
from mpb_bench.problem.powers import flooded

NET = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]], max_power=4)


def test_the_papers_example_tree_costs_31_17():
    net = mpb.Instance.from_matrix(PAPER_MATRIX, source=5)
    assert mpb.verify(net, [3, 5, 3, 5, 0, -1]) == pytest.approx(31.17)


def test_a_node_pays_once_for_all_its_children():
    solution = mpb.Solution(NET, [-1, 0, 0, 2])
    assert solution.node_powers.tolist() == [4, 0, 1, 0]
    assert solution.power == 5


@pytest.mark.parametrize(
    ("parent", "reason"),
    [
        (None, "array of parent indices"),
        (["a"] * 4, "array of parent indices"),
        ([-1, 0, 1], "length 3"),
        ([0, 0, 1, 2], "source 0 must have the parent -1"),
        ([-1, 0, -1, 2], "node 2 has no parent"),
        ([-1, 0, -2, 2], "out of range"),
        ([-1, 0, 4, 2], "out of range"),
        ([-1, 0, 3, 2], "cycle cuts node 2, 3"),
        ([-1, 1, 1, 2], "cycle"),
        ([-1, 0, 0.5, 2], "not a whole number"),
        ([-1, 0, np.nan, 2], "not a whole number"),
        ([-1, 0, 1, 0], "no link from node 0 to its child 3"),
    ],
)
def test_a_bad_tree_is_refused_with_the_reason(parent, reason):
    with pytest.raises(mpb.InvalidTreeError, match=reason):
        mpb.verify(NET, parent)


@given(networks(5), st.randoms(use_true_random=False))
def test_the_verifier_agrees_with_a_plain_one(net, random):
    parent = [-1 if node == net.source else random.randrange(net.n) for node in range(net.n)]
    reached = {net.source}
    for _ in range(net.n):
        reached |= {child for child, node in enumerate(parent) if node in reached}
    power = plain.powers(net, parent).sum()
    if len(reached) == net.n and power < np.inf:
        assert mpb.verify(net, parent) == pytest.approx(power, rel=1e-12, abs=0)
    else:
        with pytest.raises(mpb.InvalidTreeError):
            mpb.verify(net, parent)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e13])
def test_optimal_needs_a_bound_within_a_millionth(scale):
    net = mpb.Instance.from_matrix([[0, scale], [scale, 0]])
    bounds = None, scale * (1 - 2e-6), scale * (1 - 5e-7), scale * 2
    verdicts = [mpb.Solution(net, [-1, 0], lower_bound=bound).optimal for bound in bounds]
    assert verdicts == [False, False, True, False]


@pytest.mark.parametrize("powers", [[[1, 1]], ["1", "1"], [1, -1], [1, np.inf], [1, np.nan]])
def test_powers_are_finite_numbers_that_are_not_negative(powers):
    with pytest.raises(mpb.InvalidTreeError):
        mpb.Powers(powers)


def test_powers_that_reach_nobody_new_are_still_paid():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]])
    assert mpb.verify(net, mpb.Powers([9, 1, 2, 3])) == 15


def test_a_node_that_the_flood_misses_has_no_parent_and_pays_nothing():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [5, 0]], destinations=[1])
    parent, paid = flooded(net, np.array([1.0, 0.0, 7.0]))
    assert (parent.tolist(), paid.tolist()) == ([-1, 0, -1], [1, 0, 0])


def test_parents_may_be_floats_only_if_they_are_whole():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    assert mpb.verify(net, [-1.0, 0.0, 1.0]) == 2
    for odd in 0.5, np.nan, 1e300:
        with pytest.raises(mpb.InvalidTreeError, match="node 2"):
            mpb.verify(net, [-1.0, 0.0, odd])


def test_a_power_that_is_short_in_its_last_digit_pays_for_the_link():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    short = np.nextafter(1.0, 0)
    assert mpb.verify(net, mpb.Powers([short, short, 0])) == 2


@pytest.mark.parametrize(
    ("parent", "cause"), [([0, -1, 0], "a cycle"), ([-1, -1, 0], "a missing parent")]
)
def test_a_multicast_names_what_cuts_a_destination_off(parent, cause):
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]], source=1, destinations=[2])
    with pytest.raises(mpb.InvalidTreeError, match=cause):
        mpb.verify(net, parent)


def test_a_rule_sees_the_depths_and_the_children_of_the_pruned_tree():
    seen = []

    @mpb.constraint("watching")
    def watching(tree):
        seen.append((tree.depth.tolist(), tree.children))
        return 0

    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]], destinations=[2])
    mpb.verify(mpb.with_problem(net, "watching"), [-1, 0, 1, 2])
    assert seen[-1] == ([0, 1, 2, -1], ([1], [2], [], []))
