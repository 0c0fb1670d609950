"""What release 7b05000 wrote still opens, and means what it meant."""

import shutil
from pathlib import Path

import pytest
from helpers import FIXTURES, assert_holds_the_released_rows, cli

import mpb_bench as mpb


@pytest.fixture(autouse=True)
def _released_files(_own_folder_and_registry):
    shutil.copytree(FIXTURES / "7b05000", ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("unrendered_figures")
def test_a_result_folder_under_rules_opens_whole_and_survives_a_write():
    assert_holds_the_released_rows("results")
    cli("drop", "results", "-s", "bip")
    cli("drop", "results", "-s", "bip", "--undo")
    assert_holds_the_released_rows("results")
    assert "priced" in mpb.write_report("results").read_text("utf-8")


def test_its_rows_gain_the_conditions_and_the_marks():
    rows = mpb.load_results("results").set_index(["variant", "solver"]).sort_index()
    within_hops = rows[rows["hops_limit"].notna()]
    assert within_hops[["alpha", "hops_limit"]].drop_duplicates().to_numpy().tolist() == [[3, 2]]
    assert within_hops["destinations"].between(2, 3).all()
    priced = rows.loc["under priced:toll=0.5"]
    assert priced["bound_claimed"].to_dict() == {"bip": False, "boast": True}
    assert priced["ignored_rules"].to_dict() == {"bip": True, "boast": False}


@pytest.mark.parametrize("problem", ["duty-cycle", "symmetric", "hops:limit=2"])
def test_the_references_of_a_built_in_rule_stay_proven(problem):
    for plain in mpb.load_set("set.jsonl"):
        net = mpb.with_problem(plain, problem)
        assert net.reference.proven
        assert net.reference.power == pytest.approx(mpb.solve(net, "enumerate").power)


def test_the_reference_of_a_users_rule_stays_proven_while_the_rule_is_the_same():
    def reference():
        mpb.load_plugin("rule.py")
        return mpb.with_problem(mpb.read_instance("sites.csv"), "priced").reference

    assert (reference().power, reference().proven) == (53.5, True)
    Path("rule.py").write_text(Path("rule.py").read_text().replace("paid.sum()", "paid.max()"))
    assert not reference().proven


def test_a_certificate_of_version_2_holds():
    net = mpb.load_set("paper/n25")[0]
    bound = mpb.check_proof(net, Path("tree.proof").read_bytes())
    assert bound == pytest.approx(net.reference.power, rel=2e-6)
