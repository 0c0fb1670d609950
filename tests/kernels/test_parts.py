import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import large, networks, variants

import mpb_bench as mpb
from mpb_bench import kernels


@given(st.lists(st.tuples(st.integers(-1, 9), st.integers(0, 4))))
def test_the_queue_gives_the_least_key_and_the_lowest_of_equals(actions):
    queue = kernels.empty_queue(10)
    model = {}
    for item, key in actions:
        if item >= 0:
            kernels.enqueue(queue, item, float(key))
            model[item] = key
        else:
            least = min(model, key=lambda own: (model[own], own), default=-1)
            assert kernels.dequeue(queue) == least
            model.pop(least, None)


@given(networks(15))
def test_a_probe_knows_who_lies_below_whom(net):
    parent = plain.grow(net, incremental=False)
    tree = kernels.branches_of(np.array(parent))
    for node, root in np.ndindex(net.n, net.n):
        below = root in [node, *plain.ancestors(parent, node)]
        assert (kernels.probe(tree, node, root) < 0) == below


@given(variants(7))
def test_kernels_see_the_final_costs(net):
    links = kernels.links_of(net)
    seen = [[kernels.link_cost(links, i, j) for j in range(net.n)] for i in range(net.n)]
    assert np.array(seen) == pytest.approx(net.matrix, rel=1e-14, abs=0)


@given(large())
def test_the_index_changes_no_tree(net):
    """A matrix takes the plain path, which each solver's tests check against its definition."""
    links = kernels.links_of(net)
    twin = mpb.Instance.from_matrix(all_costs(links), net.source)
    for spec in "bip", "dmst", "dmst+digraph", "dmst+sweep", "bip+1-shrink", "dmst+r-shrink:r=3":
        fast = mpb.solve(net, spec)
        slow = mpb.solve(twin, spec)
        assert (fast.parent.tolist(), fast.stats) == (slow.parent.tolist(), slow.stats), spec


@pytest.mark.parametrize("decimals", [2, 9])
def test_the_index_changes_no_tree_that_has_a_giant(decimals):
    points = np.random.default_rng(3).normal(size=(2000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True) * np.linspace([1], [1.02], 2000)
    net = mpb.Instance.from_points(np.vstack([[0, 0, 0], points.round(decimals)]))
    twin = mpb.Instance.from_matrix(all_costs(kernels.links_of(net)), net.source)
    parent = mpb.solve(net, "bip").parent
    assert np.bincount(parent + 1).max() > 1000
    assert parent.tolist() == mpb.solve(twin, "bip").parent.tolist()


@kernels.kernel
def all_costs(links):
    costs = np.empty((links.n, links.n))
    for i in range(links.n):
        for j in range(links.n):
            costs[i, j] = kernels.link_cost(links, i, j)
    return costs
