"""The verdict among the standings, for solvers whose power and time are made up."""

import numpy as np
import pandas as pd
import pytest
from frames import results
from helpers import plugin
from scipy.stats import wilcoxon

import mpb_bench as mpb
from mpb_bench.analysis.statistics.anytime import (
    anytime_curves,
    integrals_of,
    on_one_clock,
    target_curves,
)
from mpb_bench.analysis.statistics.signed_ranks import signed_rank_test

pytestmark = pytest.mark.filterwarnings("ignore")
LARGEST_BUDGET = "anneal"


@pytest.fixture(scope="module")
def field():
    return mpb.load_standings("large")


def like(field, model, power=1.0, time=1.0, name="mine", category=""):
    rows = field[field["solver"] == model].assign(
        solver=name, configuration=name, category=category, session=1, timed_here=True
    )
    seconds = rows["calibrated_runtime"] * time
    return rows.assign(power=rows["power"] * power, runtime=seconds, calibrated_runtime=seconds)


def verdict(*parts):
    return mpb.verdict(pd.concat(parts))


def test_the_best_on_twelve_of_twelve_wins(field):
    found = verdict(field, like(field, "anneal", power=0.95))
    assert found.winner == "mine"
    assert found.evidence["rival"].str.contains("per_node").sum() <= 1


def test_the_ladder_is_taken_at_the_first_rung_with_as_much_time(field):
    mine = like(field, "anneal:steps_per_node=64", power=0.9, time=1.3)
    rivals = verdict(field, mine).evidence["rival"]
    assert [rival for rival in rivals if "per_node" in rival] == ["anneal:steps_per_node=250"]


@pytest.mark.parametrize(("time", "winner"), [(1.9, "mine"), (2.1, None)])
def test_over_twice_the_largest_budget_wins_nothing(field, time, winner):
    found = verdict(field, like(field, LARGEST_BUDGET, power=0.95, time=time))
    assert found.winner == winner
    assert ("unequal time budgets" in found.headline) == (winner is None)
    assert ("mpb-bench run -i large/" in str(found)) == (winner is None)


def test_a_longer_anneal_that_ran_here_lifts_the_trade(field):
    longer = like(field, LARGEST_BUDGET, time=5, name="anneal:steps_per_node=5000")
    assert verdict(field, longer, like(field, LARGEST_BUDGET, power=0.95, time=5)).winner == "mine"


def test_rows_without_a_speed_are_judged_by_power_alone(field):
    old = like(field, LARGEST_BUDGET, power=0.95, time=100).assign(calibrated_runtime=np.nan)
    found = verdict(field, old)
    assert found.winner == "mine"
    assert "not compared" in str(found)


def test_a_quick_construction_is_on_the_front_and_first_of_its_kind(field):
    found = verdict(field, like(field, "bip+less", time=0.05, category="construction"))
    assert "mine" in found.front
    assert "bip+less" not in found.front
    assert found.headline.startswith("mine needs less power than bip")
    assert "number 1 of 9 in its category, construction" in found.headline


@pytest.mark.parametrize(("time", "is_on_it"), [(1.9, True), (2.1, False)])
def test_no_ratio_below_two_takes_a_solver_off_the_front(time, is_on_it):
    rows = results({"quick": [100] * 9, "slow": [110] * 9})
    rows["calibrated_runtime"] = np.where(rows["solver"] == "slow", time, 1.0)
    assert ("slow" in mpb.verdict(rows).front) == is_on_it


def test_a_longer_limit_counts_against_a_stored_runtime_if_the_rival_was_pressed():
    mine = results({"mine": [100] * 40}).assign(time_limit=60.0, timed_here=False)
    for used, winner in (0.9, None), (0.1, "mine"):
        rival = results({"rival": [110] * 40}).assign(time_limit=1.0, runtime=used, timed_here=True)
        assert verdict(mine, rival).winner == winner


def test_a_winner_has_no_more_power_in_any_variant():
    rows = results({"mine": [100] * 36 + [112] * 4, "rival": [110] * 40})
    assert mpb.verdict(rows).winner == "mine"
    rows["variant"] = np.where(rows["instance"].str[3:].astype(int) < 36, "", "cc2420")
    found = mpb.verdict(rows)
    assert found.winner is None
    assert found.headline == "No solver wins in all 2 conditions: mine wins in 1."


def test_a_solver_that_proves_its_optima_is_the_reference():
    rows = results({"prover": [100] * 5 + ["skipped"] * 15, "a": [101] * 20, "b": [110] * 20})
    found = mpb.verdict(rows.assign(optimal=rows["power"].eq(100)))
    assert found.winner == "a"
    assert found.headline.endswith("beats every other heuristic.")


def test_among_25_equals_a_winner_is_rare():
    rng = np.random.default_rng(0)
    rows = results({f"s{k}": [110] * 12 for k in range(25)})
    winners = [
        mpb.verdict(rows.assign(power=rng.uniform(110, 120, len(rows)))).winner for _ in range(8)
    ]
    assert winners == [None] * 8


def test_the_primal_integral_and_the_targets_by_hand():
    traces = results({"a": [150] * 3, "b": ["error"]}).assign(
        id=[1, 1, 1, 2],
        instance="net",
        seconds=[1, 2, 6, np.nan],
        gap=[0.5, 0.1, 0, np.nan],
        time_limit=10,
    )
    expected = (2 * 0.25 + 4 * 0.1) / 10
    assert integrals_of(traces)["primal_integral"].tolist() == pytest.approx([expected, 0.25])
    curve = target_curves(on_one_clock(traces)[0])
    assert curve[["seconds", "share"]].to_numpy().ravel() == pytest.approx([2, 2 / 9, 6, 1])


def test_only_runs_with_a_limit_have_a_primal_integral():
    net = mpb.load_set("paper/n25")[0]
    mpb.load_plugin(
        plugin("star.py", "mpb.solver('star')(lambda instance, context: star(instance))")
    )
    mpb.run(net, "star", "out", time_limit=5)
    mpb.run(net, "bip", "out")
    table = mpb.primal_integrals("out")
    gap = mpb.load_results("out").set_index("solver")["gap"]["star"]
    assert table["solver"].tolist() == ["star"]
    assert table["primal_integral"].item() == pytest.approx(min(gap, 0.25), abs=0.01)


def test_the_proof_table_by_hand():
    rows = results({"ilp": [100, 125, "timeout"], "bip": [120] * 3}).assign(
        lower_bound=[100, 100, np.nan, *[np.nan] * 3], runtime=[1.0, 2, 7, 0, 0, 0], time_limit=7.0
    )
    rows["optimal"] = rows["lower_bound"].eq(rows["power"])
    (row,) = mpb.proof_table(rows).itertuples()
    assert (row.solver, row.proven) == ("ilp", 1)
    assert row.shifted_mean_runtime == pytest.approx((2 * 8 * 8) ** (1 / 3) - 1)
    assert row.mean_open_gap == pytest.approx((0 + 0.2 + 1) / 3)
    assert mpb.plot_proofs(rows).lines[0].get_ydata().max() == 1


def test_the_p_value_of_a_very_large_sample_is_that_of_scipy():
    leads = np.random.default_rng(0).normal(0.03, 1, 3000)
    assert signed_rank_test(leads)[1] == pytest.approx(wilcoxon(leads).pvalue, rel=1e-3)


def test_the_proof_table_is_ordered_by_proofs_and_then_by_time():
    rows = results({"few": [100, 110], "slow": [100, 100], "quick": [100, 100]})
    rows = rows.assign(lower_bound=100.0, optimal=rows["power"].eq(100), time_limit=9.0)
    rows["runtime"] = rows["solver"].map({"few": 0.1, "slow": 5.0, "quick": 4.0})
    assert mpb.proof_table(rows)["solver"].tolist() == ["quick", "slow", "few"]


def test_the_command_for_equal_time_scales_the_steps_of_the_largest_budget(field):
    mine = like(field, LARGEST_BUDGET, power=0.95, time=3)
    steps = int(verdict(field, mine).notes[-1].rpartition("anneal:steps_per_node=")[2])
    assert steps == pytest.approx(3 * 1000, rel=0.01)


def test_without_steps_the_command_for_equal_time_gives_the_solvers_own_seconds(field):
    mine = like(field, LARGEST_BUDGET, power=0.95, time=3).assign(runtime=77.0)
    found = verdict(field.assign(steps=np.nan), mine)
    assert found.notes[-1].endswith("anneal:seconds=77")


def test_a_solver_with_more_time_and_more_power_is_told_both(field):
    found = verdict(field, like(field, LARGEST_BUDGET, power=1.05, time=3))
    assert "5.0% more power than anneal, but took 3.0 times" in found.headline


def test_an_anytime_curve_needs_a_tree_on_every_network_and_a_common_clock():
    rows = results({"a": [120, "error"], "b": [120, 110]})
    traces = rows.assign(id=range(4), seconds=[1, np.nan, 1, 2], timed_here=True)
    points, clock = on_one_clock(traces.assign(calibrated_seconds=traces["seconds"] * 3))
    assert clock == "calibrated time"
    (curve,) = anytime_curves(points).itertuples()
    assert (curve.solver, curve.seconds, curve.gap) == ("b", 6, pytest.approx(0.15))
    points, clock = on_one_clock(traces.assign(timed_here=rows["solver"].eq("b")))
    assert (clock, set(points["solver"])) == ("time", {"b"})
