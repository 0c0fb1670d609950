import numpy as np
import plain
import pytest
from hypothesis import given
from networks import network, networks

import mpb_bench as mpb
from mpb_bench.kernels import links_of, neighbours_of
from mpb_bench.solvers.common.annealing.annealer import Annealer
from mpb_bench.solvers.common.annealing.giants import Planner, rim_of


@given(networks(9))
def test_it_finds_the_optimum_of_small_networks(net):
    assert mpb.solve(net).power == pytest.approx(plain.optimum(net), rel=1e-9, abs=0)


@given(networks(40))
def test_it_never_worsens_a_tree(net):
    start = mpb.solve(net, "bip+r-shrink")
    assert mpb.solve(net, "anneal:steps=400", start=start.parent).power <= start.power * (1 + 1e-12)


@pytest.mark.parametrize("kind", ["repeated", "capped", "sparse", "asymmetric"])
def test_it_improves_networks_too_large_for_complete_lists(kind):
    net = network(kind, 300, seed=2)
    assert mpb.solve(net, "anneal:steps=30000").power < mpb.solve(net, "bip").power


@pytest.mark.parametrize("max_power", [None, 12])
def test_it_finds_giant_transmissions_in_three_dimensions(max_power):
    net = mpb.generate("3d", 600, max_power=max_power)[0]
    solution = mpb.solve(net, "anneal:steps=40000")
    assert np.bincount(solution.parent + 1).max() > 300
    assert solution.power < 0.5 * mpb.solve(net, "bip").power
    assert mpb.solve(net, "anneal:steps=4000", start=solution.parent).power <= solution.power


@pytest.mark.parametrize("kind", ["repeated", "capped", "sparse", "asymmetric"])
def test_a_plan_with_giants_is_a_tree_that_a_cooling_keeps_whole(kind):
    net = network(kind, 300, seed=3)
    annealer = Annealer(links_of(net), np.random.default_rng(0))
    tree = mpb.solve(net, "bip")
    # Powers are overstated, so that giants always look worth their cost.
    planner = Planner(net, annealer.near, tree.parent.copy(), tree.node_powers * 20)
    plan = planner.plan(annealer.rng, lambda: True)
    cooled, held = annealer.cool(plan, np.geomspace(2, 0.1, 20)), annealer.held(plan)
    assert mpb.verify(net, cooled) <= mpb.verify(net, plan)
    assert cooled[held].tolist() == plan[held].tolist()


def test_the_rim_is_the_source_and_the_free_nodes_next_to_a_giant():
    net = mpb.Instance.from_points([[x, 0] for x in range(300)])
    giant_then_chain = np.array([-1] + [0] * 100 + list(range(100, 299)))
    assert rim_of(giant_then_chain, neighbours_of(links_of(net))).tolist() == [0, *range(101, 109)]


@pytest.mark.parametrize("n", [200, 400])
def test_a_seed_gives_one_tree_with_or_without_a_generous_limit(n):
    net = mpb.generate("uniform", n)[0]
    runs = [(0, None), (0, 600), (1, None)]
    first, again, other = (
        mpb.solve(net, "anneal:steps=5000", *run).parent.tolist() for run in runs
    )
    assert first == again != other


def test_each_improvement_is_reported():
    solution = mpb.solve(mpb.generate("uniform", 100)[0], "anneal:steps=20000")
    seconds, powers = zip(*solution.trace, strict=True)
    assert len(powers) > 3
    assert list(seconds) == sorted(seconds)
    assert list(powers) == sorted(powers, reverse=True)
    assert powers[-1] == pytest.approx(solution.power)


@pytest.mark.parametrize(
    ("spec", "limit"), [("anneal:steps=1e12", 0.1), ("anneal:seconds=0.1", None)]
)
def test_time_ends_the_search(spec, limit):
    assert (
        0 < mpb.solve(mpb.generate("uniform", 50)[0], spec, time_limit=limit).stats["steps"] < 1e8
    )


@pytest.mark.parametrize("settings", [{}, {"destinations": 40}, {"radio": "cc2420"}])
def test_windows_improve_a_large_network_without_its_matrix(settings):
    net = mpb.generate("uniform", 3200, **settings)[0]
    assert mpb.solve(net, "anneal:steps=6000").power < mpb.solve(net, "bip").power
    assert "matrix" not in vars(net)
