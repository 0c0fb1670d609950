"""What the released commit wrote still opens, and what was written against it still runs."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, ROOT, assert_holds_the_released_rows, cli, write

import mpb_bench as mpb

RELEASED = FIXTURES / "a4d8dd1"


@pytest.fixture(autouse=True)
def _released_files(_own_folder_and_registry):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)


def test_a_result_folder_opens_whole_and_is_left_as_it_was():
    assert_holds_the_released_rows("results")
    rows = mpb.load_results("results", superseded=True)
    assert rows["superseded"].sum() == len(rows) / 2
    row = rows[rows["status"] == "ok"].iloc[0]
    tree = mpb.load_solution("results", row)
    assert (tree.power, tree.node_powers.max()) == (row["power"], row["largest_node_power"])
    assert (
        Path("results/results.sqlite").read_bytes()
        == (RELEASED / "results/results.sqlite").read_bytes()
    )


@pytest.mark.usefixtures("unrendered_figures")
def test_it_is_migrated_by_a_write_and_merges_and_reports():
    cli("drop", "results", "-s", "bip")
    cli("drop", "results", "-s", "bip", "--undo")
    assert_holds_the_released_rows("results")
    cli("merge", RELEASED / "results", FIXTURES / "store-v1", "--out", "both")
    assert (
        len(mpb.load_results("both"))
        == len(pd.read_csv("rows.csv").query("solver != 'echo:tries=2'")) + 8
    )
    assert "mpb-bench 0.1.0" in mpb.write_report("both").read_text()


def test_the_suite_runs_and_gives_the_same_powers():
    rows = mpb.run(suite="suite.toml", out="again", jobs=1).merge(
        pd.read_csv("rows.csv"), on=["instance", "solver", "seed"]
    )
    assert len(rows) == 100
    assert rows["power_x"].tolist() == pytest.approx(rows["power_y"].tolist(), nan_ok=True)


def test_sets_and_references_keep_their_digests_and_proofs():
    nets = [*mpb.load_set("set.jsonl"), mpb.read_instance("sites.csv")]
    assert {net.digest for net in nets} == set(pd.read_csv("rows.csv")["digest"])
    assert all(net.reference.proven for net in nets)
    drawn = mpb.generate("uniform", 6, 7, seed=5, max_power=(9, 30))
    assert [net.digest for net in drawn] == [net.digest for net in nets[:7]]


def test_a_tree_as_json_has_what_it_had():
    mpb.write_tree(mpb.solve(mpb.read_instance("sites.csv"), "bip"), "now.json")
    now, then = (
        json.loads(Path(name).read_text()) | {"runtime": 0} for name in ("now.json", "tree.json")
    )
    assert now.items() >= (then | {"version": 2}).items()


def test_a_program_that_reads_the_first_form_is_refused_with_the_upgrade_step():
    command = json.dumps([sys.executable, "-c", "pass"])
    suite = write("c.toml", f'solvers = ["c"]\n[executables.c]\ncommand = {command}')
    with pytest.raises(mpb.InputError, match="version = 2"):
        mpb.run(mpb.load_set("set.jsonl")[0], suite=suite, out=None)


@pytest.mark.filterwarnings("ignore")
def test_a_program_that_follows_the_first_manual_runs():
    program = (ROOT / "tests" / "fixtures" / "released_program.py").read_text()
    namespace = {"__name__": "__main__"}
    exec(program, namespace)
    assert namespace["best"].power == 41
    assert np.isfinite(namespace["rows"]["power"]).all()
