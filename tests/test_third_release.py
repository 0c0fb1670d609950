"""What release f717dd9 wrote still opens, and means what it meant."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import FIXTURES, assert_holds_the_released_rows, cli

import mpb_bench as mpb
from mpb_bench.store import stored_rivals


@pytest.fixture(autouse=True)
def _released_files(_own_folder_and_registry):
    shutil.copytree(FIXTURES / "f717dd9", ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("unrendered_figures")
def test_a_result_folder_keeps_its_calibrated_times_and_says_how_they_were_made():
    assert_holds_the_released_rows("results")
    cli("merge", "results", "--out", "merged")
    assert_holds_the_released_rows("merged")
    assert "the first workload" in mpb.write_report("merged").read_text("utf-8")


def test_the_suite_gives_the_same_powers_and_columns():
    rows = mpb.run(suite="suite.toml", out="again", jobs=1)
    assert set(pd.read_csv("rows.csv")) <= set(rows)
    both = rows.merge(pd.read_csv("rows.csv"), on=["instance", "solver", "digest"])
    assert len(both) == 24
    assert both["power_x"].tolist() == pytest.approx(both["power_y"].tolist())


def test_sets_references_records_and_certificates_hold():
    nets = mpb.load_set("set.jsonl")
    assert [net.digest for net in nets] == [n.digest for n in mpb.generate("challenge", 20, 6, 3)]
    plan = mpb.read_instance("sites.csv", radio="cc2420", environment="indoor", margin=3)
    # This was written with AVX-512, where one level differed in its last bit.
    assert plan.digest not in Path("sites.csv.reference").read_text()
    assert plan.reference.finder == "A finder"
    cli("certify", "set.jsonl", "--from", "records.jsonl")
    best = pd.read_csv("rows.csv").groupby("instance")["power"].min()
    nets = mpb.load_set("set.jsonl")
    assert [net.reference.power for net in nets] == pytest.approx(best.tolist())
    assert mpb.check_proof(nets[0], Path("tree.proof").read_bytes()) == pytest.approx(best.iloc[0])


def test_standings_open(monkeypatch):
    now = mpb.load_standings("paper/n10").query("solver == 'bip'")
    monkeypatch.setattr(stored_rivals, "standings_file", lambda _: Path("n10.standings"))
    assert mpb.load_standings("paper/n10")["power"].tolist() == now["power"].tolist()
