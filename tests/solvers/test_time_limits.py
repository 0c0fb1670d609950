"""The clock is a counter here, so nothing depends on the machine's speed."""

import itertools

import numpy as np
import pytest

import mpb_bench as mpb
from mpb_bench.kernels import grow, links_of
from mpb_bench.plugins.discovery import available_solvers
from mpb_bench.solving.context import Context

PROTOCOLS = {"flood", "internal-nodes", "rbop", "lbop", "lbip"}
SPECS = sorted(
    {f"dmst+{name}" if kind == "improver" else name for kind, name in available_solvers()}
)
SPECS.remove("enumerate")  # It refuses all but tiny networks.


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.filterwarnings("ignore:.*view held the whole network")
def test_when_time_is_up_it_stops_with_a_valid_tree_or_says_why_not(spec, monkeypatch):
    net = mpb.generate("uniform", 12_000, max_power=0.02)[0]
    mpb.solve(mpb.generate("uniform", 5)[0], spec)
    clock = iter([1e-3])
    monkeypatch.setattr(Context, "remaining", lambda self: next(clock, 0.0))
    if spec in PROTOCOLS:
        with pytest.raises(TimeoutError, match="time was up"):
            mpb.solve(net, spec)
    else:
        assert mpb.solve(net, spec).power > 0
        assert "matrix" not in vars(net)


@pytest.mark.parametrize("spec", ["baip", "mipf", "spf", "spt"])
def test_a_construction_that_is_cut_short_finishes_as_bip_and_says_so(spec, monkeypatch):
    net = mpb.generate("uniform", 2500, destinations=1200)[0]
    bip = mpb.solve(net, "bip").power
    mpb.solve(mpb.generate("uniform", 5)[0], spec)
    # Each look at the clock takes 10 seconds, so BIP seems to take most of the limit.
    clock = itertools.count(1000, 10)
    monkeypatch.setattr(Context, "elapsed", lambda self: next(clock))
    monkeypatch.setattr(Context, "remaining", lambda self: 15)
    found = mpb.solve(net, spec)
    assert found.stats["cut_short"]
    assert found.power < 1.5 * bip


@pytest.mark.parametrize("n", [60, 900])
def test_growing_on_from_a_part_of_bips_tree_keeps_that_part(n):
    net = mpb.generate("clustered", n)[0]
    tree = mpb.solve(net, "bip").parent
    begun = np.where(tree == net.source, tree, -1)
    grown = grow(links_of(net), incremental=True, begun=begun)
    assert (grown[begun >= 0] == net.source).all()
    assert mpb.verify(net, grown) < 1.1 * mpb.verify(net, tree)


def test_ilp_refuses_a_model_that_would_take_gigabytes():
    net = mpb.generate("uniform", 2000)[0]
    with pytest.raises(mpb.TooLargeError, match="at most 300"):
        mpb.solve(net, "ilp")
    assert mpb.solve(net, "ilp", time_limit=60).stats["cut_short"]


@pytest.mark.parametrize("spec", ["exact", "ilp", "bip+bound"])
def test_costs_too_small_to_scale_are_refused(spec):
    costs = mpb.generate("uniform", 12)[0].matrix * 1e-310
    with pytest.raises(mpb.InputError, match="too small"):
        mpb.solve(mpb.Instance.from_matrix(costs), spec)


@pytest.mark.parametrize("seed", range(5))
def test_a_bound_is_rounded_up_to_the_step_of_the_costs(seed):
    costs = np.random.default_rng(seed).integers(1, 30, (25, 25)) * 0.5
    net = mpb.Instance.from_matrix(costs)
    bound = mpb.solve(net, "bip+bound").lower_bound
    assert bound / 0.5 == pytest.approx(round(bound / 0.5), abs=1e-9)
    assert bound <= mpb.solve(net, "exact").power * (1 + 1e-9)
