"""Each published number, on rows so skewed that a median or a wrong count would show."""

import numpy as np
import pandas as pd
import pytest
from frames import results
from scipy.stats import binomtest, wilcoxon

import mpb_bench as mpb

pytestmark = pytest.mark.filterwarnings("ignore")
SKEWED = [100, 110, 180]


def test_every_mean_of_the_summary_is_a_mean():
    rows = results({"a": SKEWED})
    rows = rows.assign(runtime=[1.0, 2.0, 9.0], calibrated_runtime=[2.0, 4.0, 18.0])
    (row,) = mpb.summarize(rows.assign(reference_bound=50.0)).to_dict("records")
    expected = {
        "mean_power": 130,
        "mean_gap": 0.3,
        "gap_to_bound": 1.6,
        "mean_runtime": 4,
        "mean_calibrated_runtime": 8,
        "optimal_share": 1 / 3,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_the_plotted_time_is_the_mean():
    rows = results({"a": SKEWED})
    rows = pd.concat([rows, rows.assign(n=20, instance=rows["instance"] + "b")], ignore_index=True)
    times = mpb.plot_runtime(rows.assign(runtime=[1.0, 2.0, 9.0] * 2))
    assert times.lines[0].get_ydata() == pytest.approx([4, 4])


def test_the_networks_of_one_layout_are_averaged_into_one_observation():
    rows = results({"a": [*SKEWED, 100]}).assign(layout=["one"] * 3 + ["other"])
    assert mpb.summarize(rows)["mean_gap"].item() == pytest.approx(0.15)


def test_an_interval_lies_close_around_the_mean():
    (row,) = mpb.summarize(results({"a": list(range(100, 140))})).itertuples()
    assert 0.15 < row.gap_low < row.mean_gap < row.gap_high < 0.24


def test_one_run_from_elsewhere_is_enough_to_withhold_timed_here():
    rows = results({"a": SKEWED}).assign(timed_here=[True, True, False])
    assert not mpb.summarize(rows)["timed_here"].item()


def test_a_bound_of_zero_gives_no_gap_to_the_bound():
    rows = results({"a": SKEWED}).assign(reference_bound=0.0)
    assert np.isnan(mpb.summarize(rows)["gap_to_bound"].item())


def test_variants_are_kept_apart_and_a_single_one_gets_no_column():
    rows = results({"a": SKEWED})
    assert "variant" not in mpb.summarize(rows)
    summary = mpb.summarize(rows.assign(variant=["", "", "cc2420"]))
    assert summary.set_index("variant")["mean_power"].to_dict() == {"": 105, "cc2420": 180}


def test_two_solvers_are_ranked_by_the_sign_test_without_their_ties():
    rows = results({"a": [100] * 7 + [120] * 2 + [110] * 3, "b": [110] * 12})
    ranks = mpb.mean_ranks(rows)
    assert ranks["friedman_statistic"].tolist() == pytest.approx([25 / 9] * 2)
    assert ranks["friedman_p"].tolist() == pytest.approx([binomtest(7, 9).pvalue] * 2)


def test_where_nobody_ran_everything_the_shared_networks_are_ranked():
    rows = results({"a": ["skipped", 100, 100, 100], "b": [90, 110, 110, "skipped"]})
    ranks = mpb.mean_ranks(rows).set_index("solver")
    assert ranks["mean_rank"].to_dict() == {"a": 1, "b": 2}
    assert set(ranks["networks"]) == {2}


def test_a_large_sample_has_the_continuity_correction():
    leads = np.linspace(1, 2, 1500) * np.random.default_rng(0).choice([-1, 1], 1500)
    rows = results({"a": [110.0] * len(leads), "b": (110 + leads).tolist()})
    expected = wilcoxon(leads, correction=True, method="approx").pvalue
    assert mpb.compare(rows, "b")["p_value"].item() == pytest.approx(expected, rel=1e-6)


def test_repeats_of_a_prover_are_averaged():
    rows = results({"a": [(100, 100, 100)]}).assign(lower_bound=[100.0, 90.0, 20.0])
    rows["optimal"] = [True, False, False]
    assert mpb.proof_table(rows)["mean_open_gap"].item() == pytest.approx(0.3)


def test_a_lead_that_could_be_chance_is_not_called_one():
    rows = results({"a": [100] * 5 + [111], "b": [110] * 6})
    assert "does not differ significantly from b" in mpb.verdict(rows).evidence.to_csv()


def test_a_solver_that_failed_somewhere_is_on_no_front():
    rows = results({"a": [100] * 7 + ["error"], "b": [110] * 8})
    rows["calibrated_runtime"] = rows["runtime"]
    assert mpb.verdict(rows).front == ("b",)


def test_a_rival_with_the_same_power_in_just_half_the_time_takes_the_front():
    rows = results({"a": [100] * 8, "b": [100] * 8})
    rows["runtime"] = rows["calibrated_runtime"] = rows["solver"].map({"a": 1.0, "b": 2.0})
    assert mpb.verdict(rows).front == ("a",)


def test_an_equal_mean_power_does_not_spoil_a_win_by_ranks():
    rows = results({"a": [100] * 20 + [130], "b": [101] * 20 + [110]})
    assert mpb.verdict(rows).winner == "a"
