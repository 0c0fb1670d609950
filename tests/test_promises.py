"""What the released commit wrote still opens, and what was written against it still runs."""

import inspect
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from helpers import FIXTURES, ROOT, cli, write

import mpb_bench as mpb
from mpb_bench import kernels
from mpb_bench.cli.app import app

RELEASED = FIXTURES / "a4d8dd1"


@pytest.fixture(autouse=True)
def _released_files(_own_folder_and_registry):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)


def assert_holds_the_released_rows(folder):
    expected = pd.read_csv("rows.csv", dtype={"digest": str})
    rows = mpb.load_results(folder)[list(expected)]
    pd.testing.assert_frame_equal(rows, expected, check_dtype=False)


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


def test_a_tree_as_json_is_as_it_was():
    mpb.write_tree(mpb.solve(mpb.read_instance("sites.csv"), "bip"), "now.json")
    now, then = (
        json.loads(Path(name).read_text()) | {"runtime": 0} for name in ("now.json", "tree.json")
    )
    assert now == then


@pytest.mark.parametrize("kind", ["matrix", "points"])
def test_a_program_in_another_language_gets_the_same_input(kind):
    net = mpb.load_set("set.jsonl")[0]
    tree = " ".join(map(str, net.reference.parent))
    code = (
        f"import sys; open('got', 'w').write(sys.stdin.read()); print('{tree}'); print('bound 1')"
    )
    command = json.dumps([sys.executable, "-c", code])
    suite = write(
        "c.toml", f'solvers = ["c"]\n[executables.c]\ncommand = {command}\ninput = "{kind}"'
    )
    row = mpb.run(net, suite=suite, out=None).iloc[0]
    assert (row["power"], row["lower_bound"]) == (net.reference.power, 1)
    assert Path("got").read_text() == Path(f"input-{kind}.txt").read_text()


@pytest.mark.parametrize("release", ["a4d8dd1", "3d7d0c0", "f717dd9"])
def test_every_released_parameter_and_flag_is_still_in_its_place(release):
    commands = typer.main.get_command(app).commands
    for name, released in json.loads((FIXTURES / release / "surface.json").read_text()).items():
        if name.startswith("mpb-bench "):
            assert set(released) <= {flag for p in commands[name[10:]].params for flag in p.opts}
        elif released and name != "row columns":
            owner = kernels if name.startswith("kernels.") else mpb
            now = [
                [p.name, p.kind.name]
                for p in inspect.signature(
                    getattr(owner, name.rpartition(".")[2])
                ).parameters.values()
            ]
            in_order = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
            assert now[: len(in_order)] == in_order
            assert all(p in now for p in released), name


@pytest.mark.filterwarnings("ignore")
def test_a_program_that_uses_each_released_name_runs():
    program = (ROOT / "tests" / "fixtures" / "released_program.py").read_text()
    released = [name for name in json.loads(Path("surface.json").read_text()) if " " not in name]
    assert [name for name in released if f"mpb.{name}" not in program] == []
    namespace = {"__name__": "__main__"}
    exec(program, namespace)
    assert namespace["best"].power == 41
    assert np.isfinite(namespace["rows"]["power"]).all()
