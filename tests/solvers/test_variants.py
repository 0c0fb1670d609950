"""Multicast, fixed costs and levels, in the solvers that serve them natively."""

import json

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from networks import networks, variants

import mpb_bench as mpb


def close(value):
    return pytest.approx(value, rel=2e-7, abs=0)


@settings(max_examples=200)
@given(variants(9))
def test_exact_agrees_with_brute_force_and_the_checker(net):
    optimum = plain.optimum(net)
    for spec in "exact", "spt+exact:annealing=false,proof=true":
        solution = mpb.solve(net, spec)
        assert (solution.power, solution.optimal) == (close(optimum), True)
    assert optimum * (1 - 1e-8) <= mpb.check_proof(net, solution.proof) <= optimum * (1 + 1e-12)


@settings(max_examples=40)
@given(variants(7))
def test_ilp_agrees_with_brute_force(net):
    for spec in "ilp", "ilp:model=flow":
        solution = mpb.solve(net, spec)
        assert (solution.power, solution.optimal) == (close(plain.optimum(net)), True)


@given(variants(8))
def test_anneal_finds_the_optimum_and_dual_ascent_stays_below_it(net):
    solution = mpb.solve(net, "anneal+bound:rounds=3")
    optimum = plain.optimum(net)
    assert solution.power == close(optimum)
    assert optimum / net.n <= solution.lower_bound * (1 + 1e-6) and solution.lower_bound <= optimum


def test_the_shared_optima_are_met(shared):
    for case in json.loads((shared / "cases" / "variants.json").read_text()):
        keywords = ("points", "source", "alpha", "destinations", "fixed_cost", "levels")
        net = mpb.Instance.from_points(**{key: case[key] for key in keywords})
        # With levels, ties decide BIP's tree.
        assert case["levels"] or mpb.solve(net, "bip").power == close(case["bip"])
        for spec in ["exact", "ilp"][: 1 + (net.n <= 12)]:
            solution = mpb.solve(net, spec)
            assert (solution.power, solution.optimal) == (close(case["best"]), True)


@given(variants(14))
def test_the_path_heuristics_equal_their_definitions(net):
    twins = plain.spt(net), plain.path_first(net, False), plain.path_first(net, True)
    for spec, twin in zip(("spt", "spf", "mipf"), twins, strict=True):
        assert mpb.solve(net, spec).parent.tolist() == mpb.Solution(net, twin).parent.tolist(), spec


@given(networks(14))
def test_baip_equals_its_definition_and_on_a_broadcast_paths_are_links(net):
    assert mpb.solve(net, "baip").parent.tolist() == plain.baip(net)
    for paths, links in ("spf", "dmst"), ("mipf", "bip"):
        assert mpb.solve(net, paths).parent.tolist() == mpb.solve(net, links).parent.tolist()


@given(variants(7))
def test_lifetime_is_the_cheapest_tree_with_the_least_largest_power(net):
    for most in np.unique(net.matrix):
        try:
            capped = mpb.Instance.from_matrix(
                net.matrix, net.source, most, destinations=net.destinations
            )
            break
        except mpb.InputError:
            continue
    solution = mpb.solve(net, "lifetime")
    assert (solution.node_powers.max(), solution.power) == (
        close(most),
        close(plain.optimum(capped)),
    )
    assert solution.lower_bound is None


@pytest.mark.parametrize(
    "settings", [{"destinations": 300}, {"radio": "cc2420"}, {"fixed_cost": 0.01}]
)
def test_large_variants_improve_without_a_matrix(settings):
    net = mpb.generate("uniform", 3100, **settings)[0]
    assert mpb.solve(net, "anneal:steps=60000").power < mpb.solve(net, "bip").power
    assert "matrix" not in vars(net)


def test_lifetime_reports_no_tree_that_is_cheaper_than_its_answer_but_drains_more():
    arms = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    net = mpb.Instance.from_points(np.vstack([[0, 0], arms, 2 * arms]))
    solution = mpb.solve(net, "lifetime")
    assert solution.power == 5
    assert "worse_answer" not in solution.stats
