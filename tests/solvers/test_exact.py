import json
import os
import zlib

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from networks import KINDS, network, networks, poor_tree, variant
from scipy.optimize import linprog

import mpb_bench as mpb
from mpb_bench.solvers.common.bitsets import packed
from mpb_bench.solvers.common.clock import OutOfTime
from mpb_bench.solvers.common.cost_step import cost_step_of
from mpb_bench.solvers.exact import prover
from mpb_bench.solvers.exact.bound.relaxation import Relaxation
from mpb_bench.solvers.exact.search.program import CutProgram, LpSolution, Multipliers, safe_bound
from mpb_bench.solving.context import Context

# From a poor tree and without annealing, the search itself must find the optimum.
UNAIDED = "dmst+exact:annealing=false"
# Of each kind. Set $AWKWARD_NETWORKS for a longer search.
AWKWARD_NETWORKS = int(os.environ.get("AWKWARD_NETWORKS", 24))
BARE = f"{UNAIDED},reductions=false"


def assert_proves(solution, optimum):
    assert solution.optimal
    assert solution.power == pytest.approx(optimum, rel=1e-7, abs=0)
    assert solution.lower_bound <= optimum * (1 + 1e-9)


@settings(max_examples=150)
@given(networks(11))
def test_it_agrees_with_brute_force(net):
    optimum = plain.optimum(net)
    for spec in "exact", UNAIDED, BARE:
        assert_proves(mpb.solve(net, spec), optimum)
    assert_proves(mpb.solve(net, "exact:annealing=false", start=poor_tree(net)), optimum)


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e20, 1e200])
def test_a_huge_cost_in_the_first_tree_gives_no_false_proof(huge):
    net = mpb.Instance.from_matrix(
        [[0, 2, huge, 4], [huge, 0, 5, huge], [huge, huge, 0, 3], [huge, 5, huge, 0]]
    )
    assert_proves(mpb.solve(net, "exact:annealing=false", start=[-1, 0, 0, 0]), 9)


@settings(max_examples=100)
@given(networks(32, least=18))
def test_the_reductions_change_nothing(net):
    assert_proves(mpb.solve(net, UNAIDED), mpb.solve(net, BARE).power)


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_ilp(kind):
    net = network(kind, 16, seed=5)
    assert_proves(mpb.solve(net, UNAIDED), mpb.solve(net, "ilp:dominance=false").power)


def test_it_agrees_with_the_stored_references():
    for net in mpb.load_set("paper/n25"):
        assert_proves(mpb.solve(net, UNAIDED), net.reference.power)


def test_it_proves_the_shared_optima(cases, shared):
    for case in cases:
        if case["proven"]:
            net = mpb.Instance.from_points(
                *map(case.get, ("points", "source", "alpha", "max_power"))
            )
            assert_proves(mpb.solve(net, "exact"), case["best"])
    for name, expected in json.loads((shared / "networks" / "expected.json").read_text()).items():
        if expected.get("proven") or name == "intel_lab.txt":
            solution = mpb.solve(mpb.read_instance(shared / "networks" / name), "exact")
            assert solution.optimal
            assert solution.power == pytest.approx(expected["best"], rel=1e-8)


@pytest.mark.parametrize("looks", [1, 3, 10, 100, 300, 500, 600, 700, 900])
def test_wherever_it_is_cut_off_its_bound_is_true(looks, monkeypatch):
    net = mpb.load_set("paper/n50")[0]
    mpb.solve(network("uniform", 4, 0), UNAIDED)
    clock = iter(range(looks, 0, -1))
    monkeypatch.setattr(Context, "remaining", lambda self: next(clock, 0))
    solution = mpb.solve(net, UNAIDED)
    assert solution.lower_bound <= net.reference.power * (1 + 1e-9)
    assert solution.lower_bound > 0 or looks == 1


@given(networks(5))
def test_a_broken_linear_solver_cannot_cause_a_false_proof(monkeypatch, net):
    rng = np.random.default_rng(0)

    def nonsense(self, cutoff):
        multipliers = rng.normal(0, 300, len(self.rows))
        bound, reduced_cost = safe_bound(self.cost, self.alive, self.rows, multipliers)
        x = rng.random(len(self.cost)) * self.alive
        return LpSolution(bound, x, reduced_cost, Multipliers(self.rows.copy(), multipliers))

    monkeypatch.setattr(CutProgram, "solve", nonsense)
    assert_proves(mpb.solve(net, UNAIDED), plain.optimum(net))


def test_the_bound_of_a_triangle_cover_is_one_and_a_half():
    rows = packed(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], dtype=bool))
    relaxation = CutProgram(np.ones(3))
    relaxation.load(np.ones(3, dtype=bool), rows)
    outcome = relaxation.solve(cutoff=10)
    assert 1.5 - 1e-12 < outcome.bound <= 1.5
    assert outcome.x == pytest.approx([0.5] * 3)


@pytest.mark.parametrize("seed", range(20))
def test_the_simplex_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    members = rng.random((40, 70)) < 0.15
    cost = rng.integers(1, 4, 70) * 10.0
    members[:, 0] = True
    alive = (rng.random(70) < 0.8) | (np.arange(70) == 0)
    cost[0] = 900
    relaxation = CutProgram(cost, perturbation=1e-9)
    relaxation.load(alive, packed(members[:25]))
    relaxation.solve(cutoff=1e4)
    relaxation.add(packed(members[25:]))
    best = linprog(cost[alive], -1.0 * members[:, alive], -np.ones(40)).fun
    assert best * (1 - 1e-6) < relaxation.solve(cutoff=1e4).bound <= best * (1 + 1e-12)


@pytest.mark.parametrize(
    ("costs", "step"),
    [
        ([4, 6, 10], 2),
        ([0.25, 1.5], 0.25),
        ([3e-9, 6e-9], 3e-9),
        ([1, 2**0.5], 0),
        ([1, 2 + 1e-9], 0),
        ([2, 5, 1e15], 0),
    ],
)
def test_the_cost_step_divides_every_cost(costs, step):
    assert cost_step_of(np.array(costs, float), sum(costs)) == pytest.approx(step, rel=1e-12, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_bound_comes_from_dual_ascent_and_is_checked(monkeypatch, kind):
    def out_of_time(self):
        raise OutOfTime

    monkeypatch.setattr(Relaxation, "_add_first_cuts", out_of_time)
    shares = []
    for seed in range(8):
        net = variant(network(kind, 8, seed), seed)
        optimum = plain.optimum(net)
        found = mpb.solve(net, "dmst+bound:proof=true")
        assert found.lower_bound <= optimum * (1 + 1e-12)
        assert mpb.check_proof(net, found.proof) == pytest.approx(found.lower_bound, rel=1e-6)
        shares.append(found.lower_bound / optimum if optimum else 1)
    assert np.mean(shares) > 0.7


def test_further_rounds_raise_the_bound():
    net = mpb.load_set("paper/n75")[0]
    once, often = (mpb.solve(net, f"bip+bound:rounds={k}").lower_bound for k in (1, 30))
    assert 1.02 * once < often <= net.reference.power


@pytest.mark.parametrize("place", range(3))
def test_two_threads_prove_the_same_optimum(place):
    net = mpb.load_set("paper/n50")[place]
    found = mpb.solve(net, "exact:threads=2,annealing=false,proof=true")
    assert found.power == pytest.approx(net.reference.power, rel=1e-9)
    assert mpb.check_proof(net, found.proof) == pytest.approx(found.power, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_true_and_checked_on_many_awkward_networks(kind):
    tight = 0
    for seed in range(AWKWARD_NETWORKS):
        scale = [1.0, 1e-8, 1e12][seed % 3]
        net = variant(network(kind, 1 + seed % 8, seed, scale), seed)
        optimum = plain.optimum(net)
        found = mpb.solve(net, "dmst+bound:rounds=12,proof=true", seed)
        assert found.lower_bound <= optimum * (1 + 1e-12)
        checked = mpb.check_proof(net, found.proof)
        assert checked == pytest.approx(found.lower_bound, rel=1e-6, abs=0)
        tight += found.lower_bound >= 0.97 * optimum
    assert tight > 0.8 * AWKWARD_NETWORKS


@settings(max_examples=60)
@given(networks(24, least=8))
def test_branching_on_the_bound_agrees_with_the_simplex_search(monkeypatch, net):
    monkeypatch.setattr(prover, "_FEW_LEVELS", 0)
    monkeypatch.setattr(prover, "_FEW_PAIRS", 0)
    found = mpb.solve(net, f"{UNAIDED},proof=true")
    assert_proves(found, mpb.solve(net, BARE).power)
    assert mpb.check_proof(net, found.proof) == pytest.approx(found.power, rel=1e-6, abs=0)


def test_splits_on_many_nodes_prove_the_stored_optima(monkeypatch):
    monkeypatch.setattr(prover, "_FEW_LEVELS", 0)
    monkeypatch.setattr(prover, "_FEW_PAIRS", 0)
    splits = []
    for net in mpb.load_set("paper/n50")[10:15]:
        found = mpb.solve(net, f"{UNAIDED},proof=true")
        assert_proves(found, net.reference.power)
        assert mpb.check_proof(net, found.proof) == pytest.approx(found.power, rel=1e-6)
        branches = json.loads(zlib.decompress(found.proof)).get("branches", [])
        splits += [branch["split"] for branch in branches if "split" in branch]
    assert max(map(len, splits)) > 2


def test_the_bound_of_a_large_network_is_close_and_needs_no_matrix():
    net = mpb.generate("uniform", 500, alpha=3)[0]
    found = mpb.solve(net, "anneal:steps_per_node=100+bound:rounds=40")
    assert found.lower_bound > 0.94 * found.power
    assert "matrix" not in vars(net)
