import dataclasses
import math
from types import SimpleNamespace

import numpy as np
import plain
import pytest
from hypothesis import given
from networks import network, networks, variants

import mpb_bench as mpb
from mpb_bench.solvers.anneal.annealer import Annealer
from mpb_bench.solvers.anneal.settings import Settings
from mpb_bench.solvers.anneal.starts import noisy_bip
from mpb_bench.solvers.common.budget import Budget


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
def test_it_improves_a_large_network_without_its_matrix(settings):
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
def test_on_any_kind_of_network_it_is_no_worse_than_simple_solvers_and_repeats(seed):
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


def annealer_of(net, steps, **settings):
    clock = SimpleNamespace(elapsed=lambda: 0.0, remaining=lambda: math.inf)
    budget = Budget(clock, steps, math.inf)
    annealer = Annealer(net, Settings(**settings), budget, np.random.default_rng(0))
    start = mpb.solve(net, "bip").parent.copy()
    annealer.make_room_for(start)
    annealer.load(start)
    return annealer


@given(variants(40))
def test_the_state_holds_a_tree_at_its_power_after_any_steps(net):
    annealer = annealer_of(net, 2000)
    for turn in range(1, 11):
        annealer.cool(3.0, 1.0, until=turn / 11)
        annealer.cross(mpb.Solution(net, noisy_bip(annealer)).parent.copy())
        present = annealer.present()
        assert mpb.verify(net, present.parent) <= present.power * (1 + 1e-12)
        assert annealer.state.nodes["power"].sum() >= present.power * (1 - 1e-12)
        assert mpb.verify(net, annealer.best().parent) <= present.power * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_without_noise_a_new_tree_is_bips(seed):
    net = mpb.generate("uniform", 60, 1, seed)[0]
    grown = noisy_bip(annealer_of(net, 1, start_noise=0))
    assert grown.tolist() == mpb.solve(net, "bip").parent.tolist()


def test_on_a_huge_square_a_plan_finds_the_inscribed_disc():
    net = mpb.Instance.from_points(np.random.default_rng(0).random((20_000, 2)))
    found = mpb.solve(net, "anneal:steps=20000")
    assert found.node_powers.max() == pytest.approx(0.5**2, rel=0.15)


def test_each_tuned_number_is_an_option_that_changes_the_search():
    net = mpb.generate("3d", 150, 1, 1, alpha=3)[0]
    fields = dataclasses.fields(Settings)
    assert len(fields) <= 30
    defaults = ",".join(f"{field.name}={field.default}" for field in fields)
    usual, spelt_out, lowering_alone = (
        mpb.solve(net, f"anneal:steps=300{options}").parent.tolist()
        for options in ("", f",{defaults}", ",raising=0,path_nodes=0")
    )
    assert usual == spelt_out != lowering_alone
    with pytest.raises(mpb.InputError, match="raising"):
        mpb.solve(net, "anneal:raising=2")
