"""What release 3d7d0c0 wrote still opens, and what was written against it still runs."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import FIXTURES, cli

import mpb_bench as mpb
from mpb_bench.store import stored_rivals


@pytest.fixture(autouse=True)
def _released_files(_own_folder_and_registry):
    shutil.copytree(FIXTURES / "3d7d0c0", ".", dirs_exist_ok=True)


def assert_holds_the_released_rows(folder):
    expected = pd.read_csv("rows.csv", dtype={"digest": str})
    rows = mpb.load_results(folder)
    rows = rows[rows["digest"].isin(expected["digest"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[list(expected)], expected, check_dtype=False)
    assert rows["calibrated_runtime"].isna().all()


@pytest.mark.usefixtures("unrendered_figures")
def test_a_result_folder_opens_migrates_merges_and_reports():
    assert_holds_the_released_rows("results")
    for row in mpb.load_results("results").itertuples():
        assert mpb.load_solution("results", row).power == row.power
    cli("merge", FIXTURES / "a4d8dd1" / "results", "--out", "results")
    assert_holds_the_released_rows("results")
    assert "mpb-bench 0.2.0" in mpb.write_report("results").read_text("utf-8")


def test_the_suite_gives_the_same_powers_and_columns():
    rows = mpb.run(suite="suite.toml", out="again", jobs=1)
    assert set(pd.read_csv("rows.csv")) <= set(rows)
    both = rows.merge(pd.read_csv("rows.csv"), on=["instance", "solver"])
    assert len(both) == 16
    assert both["power_x"].tolist() == pytest.approx(both["power_y"].tolist())


def test_sets_references_and_certificates_hold():
    nets = mpb.load_set("set.jsonl")
    assert {net.digest for net in nets} == set(pd.read_csv("rows.csv")["digest"])
    assert all(net.reference.checked for net in nets)
    assert mpb.read_instance("sites.csv", fixed_cost=2).reference.proven
    bound = mpb.check_proof(nets[0], Path("tree.proof").read_bytes())
    assert bound == pytest.approx(nets[0].reference.power)


def test_a_tree_as_json_has_what_it_had():
    mpb.write_tree(mpb.solve(mpb.load_set("set.jsonl")[0], "bip"), "now.json")
    now, then = (json.loads(Path(name).read_text()) for name in ("now.json", "tree.json"))
    assert (now | {"runtime": 0}).items() >= (then | {"runtime": 0}).items()


def test_standings_open(monkeypatch):
    now = mpb.load_standings("paper/n10").query("solver == 'bip'")
    monkeypatch.setattr(stored_rivals, "standings_file", lambda _: Path("n10.standings"))
    assert mpb.load_standings("paper/n10")["power"].tolist() == now["power"].tolist()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_program_that_follows_the_second_manual_runs():
    second = (FIXTURES / "second_program.py").read_text()
    exec(second, {"__name__": "__main__"})
