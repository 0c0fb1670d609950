"""What people do to a DataFrame before they hand it to the statistics."""

import io
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest

import mpb_bench as mpb
from mpb_bench.analysis.statistics.intervals import mean_interval

pytestmark = pytest.mark.filterwarnings("ignore")
FIELD = mpb.load_standings(["paper/n10", "paper/n25"])
ROWS = FIELD[FIELD["solver"].isin(["bip", "bip+less", "dmst"])]
RESHAPINGS = {
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0),
    "csv": lambda rows: pd.read_csv(io.StringIO(rows.to_csv(index=False))),
    "nullable": lambda rows: rows.convert_dtypes(),
    "arrow": lambda rows: rows.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda rows: rows.astype(object),
    "categories": lambda rows: rows.astype(dict.fromkeys(["solver", "set", "status"], "category")),
    "indexed": lambda rows: rows.set_index(["solver", "instance"]),
}


@cache
def usual_answer(function):
    return function(ROWS)


@pytest.mark.parametrize("reshape", RESHAPINGS.values(), ids=RESHAPINGS)
def test_the_form_of_the_rows_changes_no_answer(reshape):
    rows = reshape(ROWS)
    for table in mpb.summarize, mpb.compare, mpb.mean_ranks, mpb.paper_table:
        pd.testing.assert_frame_equal(table(rows), usual_answer(table))
    assert str(mpb.verdict(rows)) == str(usual_answer(mpb.verdict))
    assert mpb.publication_table(rows) == usual_answer(mpb.publication_table)


@pytest.mark.parametrize("key", ["n", "set", ["set", "n"], "variant", "status"])
def test_a_group_needs_no_key_column(key):
    winners = ROWS.groupby(key).apply(lambda group: mpb.verdict(group).winner)
    assert set(winners) == {"bip+less"}


def test_a_solver_left_out_of_a_renaming_is_refused():
    with pytest.raises(mpb.InputError, match="100 rows have no solver"):
        mpb.summarize(ROWS.assign(solver=ROWS["solver"].map({"bip": "BIP", "dmst": "MST"})))


def test_a_parameter_plot_after_renaming():
    rows = mpb.run(mpb.load_set("paper/n10")[:3], "bip+r-shrink", grid={"r": [1, 2]}, out=None)
    figure = mpb.plot_option(rows.assign(solver="Ours, r = " + rows["r"].astype(str)), "r")
    assert figure.axes[0].lines[0].get_xdata().tolist() == [1, 2]


def test_a_grouped_table_as_markdown():
    table = ROWS.groupby("solver").agg({"gap": ["mean", "std"]})
    assert mpb.to_markdown(table).startswith("| solver | gap mean | gap std |")


def test_a_plot_changes_no_setting_and_still_saves_no_type_3_font(tmp_path):
    mpb.plot_gap(ROWS).figure.savefig(tmp_path / "gap.pdf")
    assert matplotlib.rcParams["pdf.fonttype"] == 3
    assert b"/Type3" not in (tmp_path / "gap.pdf").read_bytes()


@pytest.mark.parametrize("size", [10, 20, 50, 250])
@pytest.mark.parametrize("share", [0.13, 0.5, 1])
def test_an_interval_that_is_shown_seldom_misses(size, share):
    rng = np.random.default_rng(size)
    gaps = np.where(rng.random((600, size)) < share, rng.exponential(1, (600, size)), 0.0)
    misses = [own.low > share or own.high < share for own in map(mean_interval, gaps)]
    assert np.mean(misses) <= 0.06


def test_a_normal_sample_gets_about_students_interval():
    values = np.random.default_rng(0).normal(size=400)
    low, high, _ = mean_interval(values)
    assert high - low == pytest.approx(2 * 1.966 * values.std(ddof=1) / 20, rel=0.03)


def test_an_interval_that_is_left_out_has_its_reason():
    summary = mpb.summarize(FIELD[FIELD["n"] == 10]).set_index("solver")
    assert summary.loc["anneal", "no_interval"] == "too few differ"
    assert summary["gap_high"].isna()[["anneal", "bip"]].tolist() == [True, False]
