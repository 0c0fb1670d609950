import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import network, networks

import mpb_bench as mpb

PROTOCOLS = ["flood", "internal-nodes", "rbop", "lbop", "lbip"]


def sparse_and_mutual(net, seed):
    """Each link goes both ways, if not at one cost, and few more exist than are needed."""
    costs = np.where(np.isfinite(net.matrix), net.matrix, net.matrix.T)
    heavier = np.maximum(costs, costs.T)
    most = mpb.solve(mpb.Instance.from_matrix(heavier, net.source), "dmst").node_powers.max()
    limit = most * np.random.default_rng(seed).choice([1, 1.5, 4])
    return mpb.Instance.from_matrix(np.where(heavier <= limit, costs, np.inf), net.source)


@pytest.mark.parametrize("spec", PROTOCOLS)
@given(net=st.builds(sparse_and_mutual, networks(40), st.integers(0, 99)))
@pytest.mark.filterwarnings("ignore:.*view held the whole network")
def test_it_reaches_every_node(spec, net):
    solution = mpb.solve(net, spec)
    assert (solution.parent >= 0).sum() == net.n - 1
    assert solution.stats["messages"] >= np.count_nonzero(solution.node_powers)


@pytest.mark.parametrize("spec", PROTOCOLS)
def test_with_a_one_way_link_it_fails_clearly(spec):
    with pytest.raises(mpb.InvalidTreeError, match=r"node 1; .* links that go both ways"):
        mpb.solve(mpb.Instance.from_matrix([[0, 1], [np.inf, 0]]), spec)


@pytest.mark.parametrize("spec", PROTOCOLS)
def test_moving_nodes_out_of_view_does_not_change_a_decision(spec):
    net = mpb.generate("ranged", 150, seed=3)[0]
    far = np.hypot(*(net.points - net.points[net.source]).T) > 2 * 1.2**0.5 + 0.2
    moved = net.points + far[:, None] * np.random.default_rng(0).uniform(-0.1, 0.1, (net.n, 2))
    before, after = (
        mpb.solve(mpb.Instance.from_points(points, net.source, max_power=1.2), spec)
        for points in (net.points, moved)
    )
    assert before.node_powers[net.source] == after.node_powers[net.source]
    assert before.power != after.power


def test_a_node_cannot_look_past_its_hops():
    mpb.protocol("nosy")(lambda node: node.costs_among([0], [2]))
    with pytest.raises(mpb.InputError, match="node 0 cannot see node 2"):
        mpb.solve(mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]], max_power=1), "nosy")


def test_flooding_a_line_by_hand():
    solution = mpb.solve(mpb.Instance.from_points([[0, 0], [1, 0], [3, 0]], max_power=4), "flood")
    assert solution.node_powers.tolist() == [1, 4, 4]
    assert solution.stats == {"messages": 3, "rounds": 3}


@given(st.builds(sparse_and_mutual, networks(20), st.integers(0, 99)))
@pytest.mark.filterwarnings("ignore:.*view held the whole network")
def test_with_a_view_of_everything_lbip_is_bip(net):
    assert mpb.solve(net, "lbip:hops=99").power == pytest.approx(mpb.solve(net, "bip").power, abs=0)


def test_more_knowledge_takes_less_power():
    nets = mpb.generate("ranged", 100, 8, seed=1)
    specs = [*PROTOCOLS, "bip", "bip+local-shrink", "bip+1-shrink"]
    flood, internal, rbop, lbop, lbip, bip, local, shrunk = (
        np.mean([mpb.solve(net, spec).power for net in nets]) for spec in specs
    )
    assert flood > internal > rbop > lbop > bip
    assert lbip < 1.25 * bip
    assert bip - local > 0.8 * (bip - shrunk)


@given(networks(30))
def test_local_shrink_never_worsens_a_tree_or_closes_a_cycle(net):
    solution = mpb.solve(net, "dmst+local-shrink")
    assert solution.power <= mpb.solve(net, "dmst+digraph").power * (1 + 1e-12)
    assert solution.stats["messages"] >= 4 * solution.stats["iterations"]


@pytest.mark.parametrize("spec", ["cluster-merge:rounds=60", "evolve:generations=3"])
def test_the_searches_beat_their_local_search(spec):
    nets = [network("uniform", 60, seed) for seed in range(4)]
    own, local = (sum(mpb.solve(n, s).power for n in nets) for s in (spec, "bip+less+r-shrink:r=3"))
    assert own < local
