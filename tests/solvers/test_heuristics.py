import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import PAPER_MATRIX, network, networks

import mpb_bench as mpb
from mpb_bench.kernels.links import link_cost, links_of
from mpb_bench.solvers.common.expanding import expand_best, nearest_first, no_bounds


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def test_the_papers_worked_example():
    net = mpb.Instance.from_matrix(PAPER_MATRIX, source=5)
    powers = [mpb.solve(net, spec).power for spec in ("bip", "dmst", "exact")]
    assert powers == close([14.45, 15.75, 13.52])
    shrunk = mpb.solve(net, "1-shrink", start=[3, 5, 3, 5, 0, -1])
    assert shrunk.parent.tolist() == [2, 5, 3, 5, 5, -1]
    assert (shrunk.power, shrunk.stats) == (close(14.93), {"iterations": 2})


def test_powers_match_an_independent_implementation(cases):
    for case in cases:
        net = mpb.Instance.from_points(*map(case.get, ("points", "source", "alpha", "max_power")))
        for spec, power in case.get("heuristics", {}).items():
            assert mpb.solve(net, spec).power == close(power), (case["name"], spec)


@given(networks(8))
def test_kernels_see_the_costs_that_the_verifier_sees(net):
    seen = [[link_cost(links_of(net), i, j) for j in range(net.n)] for i in range(net.n)]
    assert np.array(seen) == pytest.approx(net.matrix, rel=1e-15, abs=0)


def test_kernels_see_great_circle_costs():
    net = mpb.Instance.from_points([[8, 47], [-120, 37]], alpha=3, geographic=True)
    assert link_cost(links_of(net), 0, 1) == close(net.matrix[0, 1])


@given(networks(25))
def test_bip_and_dmst_equal_their_definitions(net):
    assert mpb.solve(net, "bip").parent.tolist() == plain.grow(net, incremental=True)
    assert mpb.solve(net, "dmst").parent.tolist() == plain.grow(net, incremental=False)


@given(networks(25), st.booleans())
def test_digraph_and_sweep_equal_their_definitions(net, incremental):
    start = plain.grow(net, incremental)
    assert mpb.solve(net, "digraph", start=start).parent.tolist() == plain.digraph(net, start)
    assert mpb.solve(net, "sweep", start=start).parent.tolist() == plain.sweep(net, start)


@settings(max_examples=200)
@given(networks(40), st.booleans(), st.sampled_from([1, 2, 3, 99]))
def test_shrink_equals_its_definition(net, incremental, r):
    start = plain.grow(net, incremental)
    solution = mpb.solve(net, "1-shrink" if r == 1 else f"r-shrink:r={r}", start=start)
    assert (solution.parent.tolist(), solution.stats["iterations"]) == plain.shrink(net, start, r)


@given(networks(25))
def test_r_shrink_is_never_worse_than_1_shrink(net):
    one = mpb.solve(net, "bip+1-shrink")
    assert mpb.solve(net, "bip+r-shrink:r=1").parent.tolist() == one.parent.tolist()
    assert mpb.solve(net, "bip+r-shrink:r=4").power <= one.power


def test_more_sweeps_can_save_more():
    nets = mpb.load_set("paper/n100")
    savings = [
        mpb.solve(n, "dmst+sweep").power - mpb.solve(n, "dmst+sweep:passes=9").power for n in nets
    ]
    assert min(savings) >= 0
    assert max(savings) > 0


@given(networks(25))
def test_each_move_of_less_is_the_one_that_saves_most(net):
    parent = np.array(plain.grow(net, incremental=False))
    links = links_of(net, tabulate=True)
    bounds = no_bounds(links, nearest_first(net))
    has_moved = True
    while has_moved:
        least = plain.best_expansion(net, parent.tolist())
        has_moved = expand_best(links, bounds, parent)
        assert mpb.verify(net, parent) == close(least)


@pytest.mark.parametrize("family", ["uniform", "clustered", "shadowed"])
def test_the_bounds_that_less_keeps_change_no_move(family):
    (net,) = mpb.generate(family, 150, 1, seed=3)
    links = links_of(net, tabulate=True)
    nearest = nearest_first(net)
    parent = mpb.solve(net, "dmst").parent.copy()
    while expand_best(links, no_bounds(links, nearest), parent):
        pass
    assert mpb.solve(net, "dmst+less").parent.tolist() == parent.tolist()


@given(
    st.sampled_from(["uniform", "capped", "asymmetric"]), st.integers(1, 14), st.integers(0, 999)
)
def test_ewma_equals_its_definition(kind, n, seed):
    net = network(kind, n, seed)
    solution = mpb.solve(net, "ewma")
    planned = plain.ewma(net)
    assert (solution.node_powers <= planned).all()
    assert solution.power <= mpb.solve(net, "dmst").power * (1 + 1e-12)


def test_less_and_acs_beat_1_shrink_on_average():
    nets = mpb.generate("uniform", 25, count=15, seed=1)
    means = {
        s: np.mean([mpb.solve(n, s).power for n in nets])
        for s in ("bip+1-shrink", "bip+less", "acs")
    }
    assert means["acs"] < means["bip+less"] < means["bip+1-shrink"]


@pytest.mark.parametrize("improver", ["sweep", "r-shrink:r=3", "anneal:steps=200000"])
@pytest.mark.parametrize("start", ["bip", "dmst"])
def test_points_need_no_matrix(start, improver):
    net = mpb.generate("clustered", 1500)[0]
    assert mpb.solve(net, f"{start}+{improver}").power < mpb.solve(net, start).power
    assert "matrix" not in vars(net)


@pytest.mark.parametrize("spec", ["ewma", "acs", "ilp", "exact"])
def test_solvers_that_need_the_matrix_refuse_a_huge_network(spec):
    net = mpb.Instance.from_points(np.random.default_rng(0).random((500_000, 2)))
    with pytest.raises(mpb.TooLargeError, match="GB"):
        mpb.solve(net, spec)


@pytest.mark.parametrize("r", [1, 3])
def test_a_giant_with_many_newcomers_shrinks_as_the_plain_description_says(r):
    """Its children are then sorted only as far as needed."""
    points = np.random.default_rng(r).random((130, 2))
    points[-1] = 4
    net = mpb.Instance.from_points(points)
    start = mpb.solve(net, "dmst").parent.tolist()
    assert (
        mpb.solve(net, f"r-shrink:r={r}", start=start).parent.tolist()
        == plain.shrink(net, start, r)[0]
    )
