import math
import warnings

import numpy as np
import pandas as pd
import pytest
from frames import results
from pytest import approx
from scipy.stats import binomtest
from scipy.stats import t as student

import mpb_bench as mpb
from mpb_bench.analysis.statistics.anytime import anytime_curves, on_one_clock
from mpb_bench.analysis.statistics.conditions import MIXED
from mpb_bench.analysis.statistics.intervals import mean_interval
from mpb_bench.analysis.statistics.preparing import ComparisonWarning, validate_results
from mpb_bench.analysis.statistics.signed_ranks import holm, signed_rank_test
from mpb_bench.analysis.statistics.summary import changes_from_bip

pytestmark = pytest.mark.filterwarnings("error")


def test_repeats_are_averaged_before_networks():
    row = mpb.summarize(results({"a": [(100, 110, 120), 130]})).iloc[0]
    assert row[["mean_power", "mean_gap", "mean_runtime"]].tolist() == approx([120, 0.2, 1.5])
    assert row["no_interval"] == "too few networks"
    assert row["optimal_share"] == approx((1 / 3 + 0) / 2)


def test_failing_on_the_hard_network_does_not_flatter():
    table = results({"a": [100, 150], "b": [100, (100, "crash")], "c": [100, "skipped"]})
    with pytest.warns(ComparisonWarning, match="b, c"):
        summary = mpb.summarize(table)
    assert summary["mean_gap"].tolist() == approx([0.25, np.nan, np.nan], nan_ok=True)
    assert summary[["solved", "failures", "skipped"]].values.tolist() == [
        [2, 0, 0],
        [1, 1, 0],
        [1, 0, 1],
    ]
    assert summary["optimal_share"].tolist() == approx([0.5, 0.75, math.nan], nan_ok=True)


def test_a_timeout_counts_by_the_tree_it_left():
    table = results({"a": [110], "b": ["timeout"]}).assign(status="timeout")
    with pytest.warns(ComparisonWarning):
        summary = mpb.summarize(table)
    assert summary[["solved", "failures", "timeouts"]].values.tolist() == [[1, 0, 1], [0, 1, 1]]


def test_an_unproven_reference_is_never_called_optimal():
    row = mpb.summarize(results({"a": [100, 100]}, proven=False)).iloc[0]
    assert row["gap_to"] == "best known"
    assert math.isnan(row["optimal_share"])


def test_the_wilcoxon_test_by_hand():
    table = results(
        {"a": [100, 100, 100, 100, 102, 100], "b": [101, 103, 104, 105, 100, 100 + 1e-11]}
    )
    row = mpb.compare(table).iloc[0]
    assert row[["wins", "ties", "losses"]].tolist() == [4, 1, 1]
    # The loss has rank 2 of 5. Of the 32 sign patterns, 3 have a rank sum of at most 2.
    assert row[["effect_size", "p_value"]].tolist() == approx([(13 - 2) / 15, 2 * 3 / 32])


def test_a_failure_is_the_worst_loss_and_two_failures_tie():
    row = mpb.compare(
        results({"a": [100, 100, "error", "crash"], "b": [101, 190, 500, "error"]})
    ).iloc[0]
    assert row[["wins", "ties", "losses", "effect_size"]].tolist() == [2, 1, 1, (1 + 2 - 3) / 6]
    assert math.isnan(row["mean_change"])


def test_networks_that_one_did_not_try_are_left_out_with_a_warning():
    with pytest.warns(ComparisonWarning, match="fewer networks"):
        row = mpb.compare(results({"a": [100, "skipped"], "b": [125, 100, 100]}), "a").iloc[0]
    assert row[["networks", "left_out", "mean_change"]].tolist() == approx([1, 2, -0.2])


def test_holm_by_hand():
    corrected = holm(np.array([0.04, 0.01, np.nan, 0.03, 0.9]))
    assert corrected == approx([0.09, 0.04, np.nan, 0.09, 0.9], nan_ok=True)


def test_the_friedman_test_by_hand():
    ranks = mpb.mean_ranks(
        results({"a": [100, 100, 100], "b": [101, 102, 100], "c": [102, 101, 103]})
    )
    assert ranks["mean_rank"].tolist() == approx([3.5 / 3, 6.5 / 3, 8 / 3])
    statistic = (12 / 36 * (3.5**2 + 6.5**2 + 8**2) - 36) / (1 - 6 / 72)
    assert ranks.loc[0, ["friedman_statistic", "friedman_p"]].tolist() == approx(
        [statistic, math.exp(-statistic / 2)]
    )


def test_without_a_tree_a_solver_ranks_last():
    with pytest.warns(ComparisonWarning, match="ranked last"):
        ranks = mpb.mean_ranks(results({"a": [100, "crash", "error"], "b": [101, 900, 900]}))
    assert ranks[["solver", "mean_rank", "missing"]].values.tolist() == [
        ["b", approx(4 / 3), 0],
        ["a", approx(5 / 3), 2],
    ]


def test_all_equal_results_show_no_difference():
    table = results({name: [110, 110, 110] for name in "abc"})
    assert mpb.compare(table)[["ties", "effect_size", "p_holm"]].values.tolist() == [[3, 0, 1]] * 3
    assert mpb.mean_ranks(table)[["mean_rank", "friedman_p"]].values.tolist() == [[2, 1]] * 3
    assert mpb.summarize(table)[["gap_low", "gap_high"]].isna().all(axis=None)


def test_two_versions_of_a_solver_are_not_averaged_under_one_name():
    rows = results({"a": [(100, 120)]}).assign(code=["old", "new"], finished=[1, 2])
    means = mpb.summarize(rows).set_index("solver")["mean_power"]
    assert means.to_dict() == {"a": 120, "a@old": 100}


@pytest.mark.parametrize(("runtime", "names"), [(0.1, ["a"]), (1.0, ["a (1 s)", "a (9 s)"])])
def test_time_limits_are_kept_apart_if_one_was_used(runtime, names):
    rows = results({"a": [(100, 120)]}).assign(time_limit=[1, 9], runtime=runtime)
    assert mpb.summarize(rows)["solver"].tolist() == names


def test_a_failing_solvers_profile_never_reaches_1():
    profile = mpb.performance_profile(results({"a": [100, "error"], "b": [150, 200]}))
    assert profile.values.tolist() == [["a", 1, 0.5], ["b", 1, 0.5], ["b", 1.5, 1]]


def test_an_anytime_curve_starts_when_every_network_has_a_tree():
    traces = results({"a": [150, 130], "b": [100, "error"]}).assign(
        id=range(4), seconds=[1, 2, 1, np.nan]
    )
    traces = pd.concat([traces, traces.iloc[[0]].assign(seconds=3, gap=0.1)], ignore_index=True)
    curves = anytime_curves(on_one_clock(traces)[0])
    assert curves.values.tolist() == [["a", 2, approx(0.4)], ["a", 3, approx(0.2)]]


def test_the_papers_table_has_the_usual_change_against_bip():
    table = results({"bip": [100, 200], "bip+sweep": [100, 170], "bip+1-shrink": [100, 140]})
    row = mpb.paper_table(table).set_index("solver").loc["bip+1-shrink"]
    assert row[["change", "paper_power"]].tolist() == approx([-0.15, 10.6])
    moves = mpb.paper_moves(table.assign(iterations=[0, 0, 0, 0, 0, 3])).iloc[0]
    assert moves[["moves_after_bip", "beats_sweep", "loses_to_sweep"]].tolist() == [1.5, 1, 0]


@pytest.mark.parametrize(
    ("powers", "headline"),
    [
        ({"a": [100] * 8, "b": range(101, 109)}, "a wins: over 8 networks"),
        ({"a": [100] * 3, "b": [101] * 3}, "3 networks are too few"),
        ({"a": [100], "b": [100]}, "A tie over 1 network"),
        ({"a": [100]}, "Only a ran"),
        ({"a": ["error"], "b": ["crash"]}, "No solver produced a tree"),
    ],
)
def test_the_verdict_claims_no_more_than_the_tests_show(powers, headline):
    table = results(powers)
    with warnings.catch_warnings(action="ignore"):
        assert headline in mpb.verdict(table).headline


def test_the_exact_p_value_survives_the_rescaling_of_a_large_sample():
    """With 1,200 leads of one size it is a sign test, whose counts would overflow a float."""
    leads = np.repeat([1.0, -1.0], [640, 560])
    assert signed_rank_test(leads) == approx((80 / 1200, binomtest(640, 1200).pvalue))


def test_no_p_value_is_above_one():
    assert signed_rank_test(np.array([1.0, -1.0])) == (0, 1)
    assert signed_rank_test(np.array([])) == (0, 1)
    assert holm(np.array([0.6, 0.9])).tolist() == [1, 1]


def test_a_comparison_does_not_depend_on_the_unit_of_each_network():
    rows = results({"a": [100, 100, 100, 150, 120], "b": [110, 130, 140, 145, 120]})
    unit = rows["instance"].map({"net0": 1, "net1": 1e-3, "net2": 1e-12, "net3": 1e9, "net4": 1})
    scaled = rows.assign(power=rows["power"] * unit, reference=rows["reference"] * unit)
    pd.testing.assert_frame_equal(mpb.compare(scaled), mpb.compare(rows))


def test_a_layout_counts_once_in_the_mean_change_and_a_tie_counts_as_none():
    rows = results({"a": [110, 130, 100], "b": [100, 100, 100]})
    rows["layout"] = rows["instance"].map({"net0": "x", "net1": "x", "net2": "y"})
    (pair,) = mpb.compare(rows).itertuples()
    assert (pair.layouts, pair.mean_change) == (2, approx(0.1))


def test_groups_by_family_join_their_sets_and_the_small_networks_come_first():
    rows = results({"a": [100] * 3, "b": [110] * 3})
    rows["set"] = rows["instance"].map({"net0": "big/n90", "net1": "tiny/n5", "net2": "tiny/n6"})
    rows["n"] = rows["set"].str.partition("/n")[2].astype(int)
    table = mpb.compare(rows, by="family")
    assert table[["family", "networks"]].to_numpy().tolist() == [["tiny", 2], ["big", 1]]


@pytest.mark.parametrize(
    "values", [[1, 2, 3, 4, 5, 6, 7, 8], [0, 0, 0, 1, 2, 3, 5, 8, 13, 21, 90]], ids=["even", "tail"]
)
def test_halls_transformation_takes_an_intervals_ends_to_students_quantile(values):
    values = np.array(values, float)
    count = len(values)
    spread = values.std(ddof=1)
    skewness = np.mean((values - values.mean()) ** 3) / spread**3
    doubt = math.sqrt(6 / np.count_nonzero(values))
    low, high, _ = mean_interval(values)
    for distance, skew in (high - values.mean(), skewness), (values.mean() - low, -skewness):
        statistic = -distance / spread * math.sqrt(count)
        bend = max(skew + doubt, 0) / (3 * math.sqrt(count))
        transformed = statistic + bend * statistic**2 + bend**2 * statistic**3 / 3 + bend / 2
        assert transformed == approx(student.ppf(0.025, count - 1))


def test_the_gap_to_the_bound_and_the_change_from_bip_by_hand():
    rows = results({"bip": [200, 100], "a": [100, 100], "b": [100, "error"]}, proven=False)
    with pytest.warns(ComparisonWarning, match="no tree on some networks from b"):
        summary = mpb.summarize(rows.assign(reference_bound=80.0)).set_index("solver")
    assert summary["gap_to_bound"][["bip", "a"]].tolist() == approx([0.875, 0.25])
    assert summary.loc["b", ["mean_power", "mean_runtime", "gap_to_bound"]].isna().all()
    changes = changes_from_bip(validate_results(rows))
    assert changes[["bip", "a", "b"]].tolist() == approx([0, -0.25, np.nan], nan_ok=True)


@pytest.mark.parametrize(("variant", "winner"), [("", None), (MIXED, "a")])
def test_one_costly_network_decides_a_mean_only_where_all_have_one_scale(variant, winner):
    rows = results({"a": [100] * 19 + [101], "b": [110] * 19 + [100]}).assign(variant=variant)
    rows.loc[rows["instance"] == "net19", ["power", "reference"]] *= 1e6
    assert mpb.verdict(rows).winner == winner
