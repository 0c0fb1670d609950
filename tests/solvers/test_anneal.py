import plain
import pytest
from hypothesis import given
from networks import network, networks

import mpb_bench as mpb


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


def test_a_seed_gives_one_tree_with_or_without_a_generous_limit():
    net = mpb.generate("uniform", 200)[0]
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
