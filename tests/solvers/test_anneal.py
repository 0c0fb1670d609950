import numpy as np
import plain
import pytest
from hypothesis import given
from networks import network, networks

import mpb_bench as mpb
from mpb_bench.kernels import links_of, neighbours_of
from mpb_bench.solvers.common.annealing.annealer import Annealer
from mpb_bench.solvers.common.annealing.giants import Planner, rim_of
from mpb_bench.solvers.common.local_search import expand_lazily, nearest_first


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
    cooled = annealer.cool(plan, np.geomspace(2, 0.1, 20))
    held = annealer.held(plan)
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


def varied(seed, n):
    """A network of any placement, with any mix of the variants."""
    rng = np.random.default_rng(seed)
    placement = rng.choice(["uniform", "clustered", "3d", "grid", "streets"])
    net = mpb.generate(str(placement), n, 1, seed, alpha=float(rng.choice([1, 2, 3.5])))[0]
    if rng.random() < 0.3:
        net = mpb.Instance.from_points((net.points * 3).round(), alpha=net.alpha)
    connecting = mpb.solve(net, "dmst").node_powers.max()
    changes = [
        {"destinations": rng.permutation(n)[: rng.integers(1, n)]},
        {"fixed_cost": connecting * 3},
        {"max_power": connecting * 4},
        {"levels": [[connecting / 2, 1], [connecting * 2, 1.5]]},
    ]
    net = net.variant(**{k: v for own in changes if rng.random() < 0.4 for k, v in own.items()})
    if rng.random() < 0.3:
        costs = net.matrix * rng.integers(1, 3, (n, n)) * (rng.random((n, n)) > 0.002).clip(1e-3)
        net = mpb.Instance.from_matrix(costs, net.source, destinations=net.destinations)
    return net


@pytest.mark.parametrize("seed", range(30))
def test_on_any_kind_of_network_it_is_no_worse_than_its_starts_and_repeats(seed):
    net = varied(seed, 60 if seed % 3 == 0 else 300)
    found, again = (mpb.solve(net, "anneal:steps_per_node=60", seed) for _ in range(2))
    alone = net.costs(net.source, np.flatnonzero(net.wanted)).max()
    simple = [mpb.solve(net, spec).power for spec in ("bip+1-shrink", "dmst+1-shrink")]
    assert found.power <= min(alone, *simple) * (1 + 1e-9)
    assert np.array_equal(found.parent, again.parent)


def test_a_fixed_cost_gets_discs_that_beat_baip():
    net = mpb.generate("uniform", 1000, alpha=3, fixed_cost=0.4)[0]
    assert mpb.solve(net, "anneal:steps=200000").power < mpb.solve(net, "baip+1-shrink").power


@pytest.mark.parametrize("destinations", [None, range(1, 300)])
def test_in_space_it_finds_the_giant(destinations):
    net = mpb.generate("3d", 600)[0].variant(destinations=destinations)
    assert mpb.solve(net, "anneal:steps=100000").power <= mpb.solve(net, "bip+less").power


@pytest.mark.parametrize("seed", range(3))
def test_with_unit_costs_it_finds_the_fewest_transmitters(seed):
    linked = np.random.default_rng(seed).random((45, 45)) < 0.06
    linked |= linked.T | np.eye(45, k=1, dtype=bool)
    net = mpb.Instance.from_matrix(np.where(linked, 1.0, np.inf))
    assert mpb.solve(net, "anneal").power == mpb.solve(net, "exact:annealing=false").power


def test_steps_per_node_and_the_whole_limit():
    net = mpb.generate("uniform", 30)[0]
    assert mpb.solve(net, "anneal:steps_per_node=100").stats == {"steps": 3000}
    assert mpb.solve(net, "anneal:whole_limit=true").stats == mpb.solve(net, "anneal").stats
    with pytest.raises(mpb.InputError, match="not both"):
        mpb.solve(net, "anneal:steps=5,steps_per_node=5")


@pytest.mark.parametrize(("n", "seed"), [(300, 5), (300, 6), (700, 3)])
def test_between_clusters_it_is_no_worse_than_expanding_sweeps(n, seed):
    net = mpb.generate("clustered", n, 1, seed)[0]
    assert mpb.solve(net, "anneal:steps_per_node=150").power <= mpb.solve(net, "bip+less").power


def test_with_one_level_it_is_no_worse_than_baip_and_keeps_no_matrix():
    net = mpb.generate("clustered", 600, 1, 4)[0]
    net = net.variant(levels=[[2 * mpb.solve(net, "dmst").node_powers.max(), 1]])
    found = mpb.solve(net, "anneal:steps_per_node=80")
    assert "matrix" not in vars(net)
    assert found.power <= mpb.solve(net, "baip+1-shrink").power


def test_it_tries_baip_even_where_a_rough_cover_has_too_many_transmitters():
    net = mpb.generate("clustered", 300, 1, 314182, alpha=3)[0]
    net = net.variant(levels=[[1.3**3 * mpb.solve(net, "dmst").node_powers.max(), 1]])
    found = mpb.solve(net, "anneal:steps_per_node=40")
    assert found.power <= mpb.solve(net, "baip+1-shrink").power


@given(networks(12))
def test_lazy_sweeps_that_price_every_node_are_those_of_less(net):
    links = links_of(net, tabulate=True)
    parent = mpb.solve(net, "bip").parent.copy()
    while expand_lazily(links, nearest_first(net), parent, np.full(net.n, np.inf)):
        pass
    assert parent.tolist() == mpb.solve(net, "bip+less").parent.tolist()


def test_on_a_huge_square_a_plan_finds_the_inscribed_disc():
    net = mpb.Instance.from_points(np.random.default_rng(0).random((30_000, 2)))
    tree = mpb.solve(net, "bip+1-shrink")
    planner = Planner(net, neighbours_of(links_of(net), 16), tree.parent.copy(), tree.node_powers)
    plan = mpb.Solution(net, planner.plan(np.random.default_rng(0), lambda: True))
    assert plan.node_powers.max() == pytest.approx(0.5**2, rel=0.15)
    assert plan.power < 0.91 * tree.power
