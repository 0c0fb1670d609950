import json
import platform
import tempfile

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from networks import network, networks, poor_tree

import mpb_bench as mpb
from mpb_bench.solvers.ilp.cbc import cbc_path, interpret

VALUES = np.array([0.5, 1.0])


@settings(max_examples=80)
@given(networks(8))
def test_both_models_agree_with_brute_force(net):
    optimum = plain.optimum(net)
    for spec in "ilp", "ilp:model=flow":
        solution = mpb.solve(net, spec)
        assert solution.optimal
        assert solution.power == pytest.approx(optimum, rel=2e-7, abs=0)


@settings(max_examples=40)
@given(networks(7))
def test_a_poor_first_tree_does_not_blunt_it(monkeypatch, net):
    monkeypatch.setattr(
        "mpb_bench.solvers.common.start.first_tree", lambda *_: np.array(poor_tree(net))
    )
    solution = mpb.solve(net, "ilp")
    assert solution.optimal
    assert solution.power == pytest.approx(plain.optimum(net), rel=2e-7, abs=0)


def test_it_proves_the_shared_optima(cases, shared):
    for case in json.loads((shared / "cases" / "csplib.json").read_text()):
        matrix = [[np.inf if cost is None else cost for cost in row] for row in case["matrix"]]
        for spec in "ilp", "exact":
            solution = mpb.solve(mpb.Instance.from_matrix(matrix, case["source"]), spec)
            assert (solution.power, solution.optimal) == (case["best"], True)
    for case in cases:
        if len(case["points"]) <= 25:
            net = mpb.Instance.from_points(case["points"], case["source"])
            solution = mpb.solve(net, "ilp")
            assert (solution.power, solution.optimal) == (pytest.approx(case["best"]), True)


@pytest.mark.parametrize("model", ["cut", "flow"])
@pytest.mark.parametrize("seconds", [0.01, 0.5, 2])
def test_at_its_time_limit_it_has_a_tree_and_an_honest_bound(model, seconds):
    net = mpb.load_set("paper/n100")[2]
    solution = mpb.solve(net, f"ilp:model={model}", time_limit=seconds)
    assert not solution.optimal
    assert 0 < solution.lower_bound < net.reference.power


def test_a_stopped_run_gives_the_bound_in_its_log_rounded_down():
    outcome = interpret(
        "Stopped on time - objective value 990.0", "Lower bound:   812.346\n", VALUES, False
    )
    assert (outcome.optimal, outcome.bound) == (False, pytest.approx(812.345))


def test_without_an_incumbent_the_fractional_values_are_dropped():
    headline = "Stopped on time (no integer solution - continuous used) - objective value 700"
    assert interpret(headline, "", VALUES, False).values is None


def test_a_false_infeasible_proves_nothing():
    assert interpret("Integer infeasible - objective value 1e50", "", VALUES, False) == (
        None,
        0,
        False,
        False,
    )


def test_a_space_in_the_temporary_folder_does_no_harm(tmp_path, monkeypatch):
    folder = tmp_path / "my temp"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    solution = mpb.solve(network("uniform", 10, 1), "ilp")
    assert solution.optimal
    assert solution.stats["levels"] > 0
    assert not list(folder.iterdir())


def test_on_apple_silicon_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "arm64")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match="brew install cbc"):
        cbc_path()
